package figure

import (
	"math"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// entry of a key says what a symbol means.
type entry struct {
	symbol func(p *sheet.Page, b sheet.Box)
	text   string
}

func swatches(key []view.Swatch) (entries []entry) {
	for _, s := range key {
		fill := func(p *sheet.Page, b sheet.Box) { p.Fill(sheet.Rectangle(b), s.Colour.Solid()) }
		entries = append(entries, entry{fill, s.Words})
	}
	return entries
}
func sampleLine(pen sheet.Pen, text string) entry {
	return entry{func(p *sheet.Page, b sheet.Box) { p.Stroke(sheet.Line(b.At(0, 0.5), b.At(1, 0.5)), pen) }, text}
}

// key sets its entries side by side, in as many lines as they need.
func key(width float64, entries ...entry) block {
	const symbolWidth, apart = 12, 9
	type placed struct {
		entry
		words  block
		offset sheet.Point
	}
	var all []placed
	var next sheet.Point
	height := 0.0
	for _, e := range entries {
		length := symbolWidth + 1.5*gap + small.Width(e.text)
		if next.X > 0 && next.X+length > width {
			next = at(0, height+1)
		}
		words := paragraph(e.text, small, width-symbolWidth-1.5*gap)
		all = append(all, placed{e, words, next})
		next.X, height = next.X+length+apart, max(height, next.Y+words.height)
	}
	return block{height, func(p *sheet.Page, corner sheet.Point) {
		for _, e := range all {
			x, y := corner.X+e.offset.X, corner.Y+e.offset.Y
			e.symbol(p, sheet.Box{X: x, Y: y + 1, W: symbolWidth, H: small.Height() - 2})
			e.words.draw(p, at(x+symbolWidth+1.5*gap, y))
		}
	}}
}

// gradient fills a bar along its longer side, rightward or upward. Each step covers
// the rest of the bar, so that no viewer shows a seam.
func gradient(p *sheet.Page, bar sheet.Box, colour func(share float64) view.RGB) {
	steps := math.Ceil(max(bar.W, bar.H) / 0.75)
	for step := range int(steps) {
		rest, left := bar, 1-float64(step)/steps
		if bar.W > bar.H {
			rest.X, rest.W = bar.Right()-left*bar.W, left*bar.W
		} else {
			rest.H *= left
		}
		p.Fill(sheet.Rectangle(rest), colour((float64(step)+0.5)/steps).Solid())
	}
	p.Stroke(sheet.Rectangle(bar), guidePen)
}

// marker is a shape of a series' own, for a print in grey.
func marker(series int, centre sheet.Point, radius float64) sheet.Shape {
	shapes := []struct{ corners, turn float64 }{{}, {3, 0}, {4, 0.125}, {4, 0}, {3, 0.5}}
	shape := shapes[series%len(shapes)]
	if shape.corners == 0 {
		return sheet.Circle(centre, radius)
	}
	radius *= math.Sqrt(2 * math.Pi / shape.corners / math.Sin(2*math.Pi/shape.corners)) // for the circle's area
	var corners []sheet.Point
	for n := range int(shape.corners) {
		corners = append(corners, around(centre, radius, shape.turn+float64(n)/shape.corners))
	}
	return sheet.Polygon(corners...)
}

// around is the place at a share of a turn, clockwise from the top.
func around(centre sheet.Point, radius, turn float64) sheet.Point {
	sin, cos := math.Sincos(2 * math.Pi * turn)
	return at(centre.X+radius*sin, centre.Y-radius*cos)
}
