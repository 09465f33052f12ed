package figure

import (
	"image/color"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
)

// tile is one view of a map.
type tile struct {
	width, height float64 // in the brain's millimetres
	paint         sheet.Painter
	name          string // stands below it
	sides         bool   // its left and right are the subject's
}

// strip is tiles that share a scale and a ground.
type strip struct {
	tiles []tile
	least float64 // the narrowest that a tile may be drawn
	dark  bool
}

func groundColour(dark bool) color.NRGBA {
	if dark {
		return black
	}
	return white
}

// mostInLine is how many tiles stand side by side at most.
const mostInLine = 10

// wants is the width in which the strip needs no second line.
func (s strip) wants() float64 { return float64(min(len(s.tiles), mostInLine)) * s.least }

// block wraps the tiles into lines that are about equally long.
func (s strip) block(width float64) block {
	fitting := min(max(1, int(width/s.least+1e-9)), mostInLine)
	count := (len(s.tiles) + fitting - 1) / fitting
	lines := slices.Collect(slices.Chunk(s.tiles, (len(s.tiles)+count-1)/count))
	scale := math.Inf(1)
	for _, line := range lines {
		scale = min(scale, s.scaleFor(line, width))
	}
	var blocks []block
	for _, line := range lines {
		blocks = append(blocks, s.line(line, width, scale))
	}
	return stack(blocks...)
}

const tileMargin = 1.5

// slot is the width that a tile takes with its name.
func (t tile) slot(scale float64) float64 {
	return max(scale*t.width, small.Width(t.name)+gap) + 2*tileMargin
}

// scaleFor is the largest at which a line fits. A slab's tile stays within a square or so.
func (s strip) scaleFor(line []tile, width float64) float64 {
	scale := math.Inf(1)
	for _, t := range line {
		scale = min(scale, min(width, 110*sheet.MM)/t.height, width/t.width)
	}
	for range 600 {
		taken := 0.0
		for _, t := range line {
			taken += t.slot(scale)
		}
		if taken <= width {
			break
		}
		scale *= 0.99
	}
	return scale
}

// line is one picture, in which the tiles are spread evenly.
func (s strip) line(tiles []tile, width, scale float64) block {
	spare, height := width, 0.0
	for _, t := range tiles {
		spare, height = spare-t.slot(scale), max(height, scale*t.height)
	}
	top := tileMargin
	if slices.ContainsFunc(tiles, func(t tile) bool { return t.sides }) {
		top = small.Height()
	}
	var boxes []sheet.Box
	x := 0.0
	for _, t := range tiles {
		slot := t.slot(scale) + spare/float64(len(tiles))
		w, h := scale*t.width, scale*t.height
		boxes, x = append(boxes, sheet.Box{X: x + (slot-w)/2, Y: top + (height-h)/2, W: w, H: h}), x+slot
	}
	whole := sheet.Box{W: width, H: top + height + small.Height() + tileMargin}
	ground, style := groundColour(s.dark), small
	style.White = s.dark
	return block{whole.H, func(p *sheet.Page, corner sheet.Point) {
		p.Paint(sheet.Box{X: corner.X, Y: corner.Y, W: whole.W, H: whole.H}, collage(whole, boxes, tiles, ground))
		for n, t := range tiles {
			middle, reach := corner.X+boxes[n].At(0.5, 0).X, 0.4*t.slot(scale)
			p.Write(at(middle, corner.Y+top+height+small.Height()/2+0.5), t.name, style.Anchored(sheet.Centre))
			if t.sides {
				y := corner.Y + boxes[n].Y - small.Height()/2 + 0.5
				p.Write(at(middle-reach, y), "L", style)
				p.Write(at(middle+reach, y), "R", style.Anchored(sheet.Right))
			}
		}
	}}
}

// collage paints each tile in its box.
func collage(whole sheet.Box, boxes []sheet.Box, tiles []tile, ground color.NRGBA) sheet.Painter {
	return func(across, down float64) color.NRGBA {
		place := whole.At(across, down)
		for n, b := range boxes {
			if b.X <= place.X && place.X < b.Right() && b.Y <= place.Y && place.Y < b.Bottom() {
				return tiles[n].paint((place.X-b.X)/b.W, (place.Y-b.Y)/b.H)
			}
		}
		return ground
	}
}

// round is the tile in a disc, which is clear outside.
func (t tile) round(ground color.NRGBA) sheet.Painter {
	diameter := 1.06 * max(t.width, t.height)
	inner := sheet.Box{X: (diameter - t.width) / 2, Y: (diameter - t.height) / 2, W: t.width, H: t.height}
	paint := collage(sheet.Box{W: diameter, H: diameter}, []sheet.Box{inner}, []tile{t}, ground)
	return func(across, down float64) color.NRGBA {
		if x, y := across-0.5, down-0.5; x*x+y*y > 0.25 {
			return color.NRGBA{}
		}
		return paint(across, down)
	}
}
