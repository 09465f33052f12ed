package figure

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
)

func TestAGlassBrainShowsTheLargestSizeAlongEachAxis(t *testing.T) {
	on := space.Whole(space.NewGrid(Grid(20, 20, 20)))
	values := make([]float32, on.Len())
	at := func(x, y, z int) *float32 { return &values[x+20*(y+20*z)] }
	*at(2, 15, 17), *at(16, 15, 17) = 5, -9 // left and right, at the front and the top
	c := componentsOf(on, view.Backdrop{}, values)
	for _, onWhite := range []bool{false, true} {
		o := c.Overlay(0, new(0.5))
		tiles := newGlass(c.Scene, onWhite).strip(o).tiles
		where := func(tile, sign int) (found sheet.Box) {
			var points []sheet.Point
			for n := range 200 * 200 {
				place := sheet.Point{X: float64(n%200) / 200, Y: float64(n/200) / 200}
				if colour := tiles[tile].paint(place.X, place.Y); sign > 0 && warm(colour) || sign < 0 && cool(colour) {
					points = append(points, place)
				}
			}
			if points == nil {
				return found
			}
			return bounds(points)
		}
		near(t, "the weaker, behind the stronger", where(0, 1).W, 0, 0)
		for what, want := range map[[2]int][2]float64{{0, -1}: {15, 17}, {1, 1}: {2, 17}, {1, -1}: {16, 17}, {2, 1}: {2, 15}} {
			middle := where(what[0], what[1]).At(0.5, 0.5)
			near(t, fmt.Sprint("across ", what), middle.X, (want[0]+0.5)/20, 0.035)
			near(t, fmt.Sprint("down ", what), middle.Y, 1-(want[1]+0.5)/20, 0.035)
		}
		ground, inside := tiles[2].paint(0, 0), tiles[2].paint(0.5, 0.5)
		outlined := false
		for n := range 500 {
			colour := tiles[2].paint(float64(n)/1000, 0.5)
			outlined = outlined || colour != ground && colour != inside
		}
		if ground != groundColour(!onWhite) || inside == ground || !outlined {
			t.Errorf("white %v: %v around %v, with an outline: %v", onWhite, ground, inside, outlined)
		}
	}
}

func TestAWhiteGroundLeavesWhatIsDarkWithinTheHead(t *testing.T) {
	levels := make([]uint8, 9*9*9)
	for voxel := range levels {
		c := lattice.Coordinates([3]int{9, 9, 9}, voxel)
		if max(c[0]-4, 4-c[0], c[1]-4, 4-c[1], c[2]-4, 4-c[2]) == 2 { // a hollow cube
			levels[voxel] = 200
		}
	}
	head := ground{levels: levels, shape: [3]int{9, 9, 9}}.head()
	if middle, beside, count := head.levels[4*91], head.levels[4*91+3], bytes.Count(head.levels, []byte{255}); middle != 255 || beside != 0 || count != 125 {
		t.Error(middle, beside, count)
	}
}

func TestEffectsStandAtTheirValues(t *testing.T) {
	e := &view.Effects{Unit: "β", Range: view.Numbers{-2, 2}, Terms: []view.Swatch{{Colour: view.Palette[0], Words: "go"}, {Colour: view.Palette[1], Words: "stop"}}}
	e.Panels = []view.EffectPanel{{Title: "ic03", Note: "rises in go", Estimates: []view.Estimate{{Value: 1.5, Low: 1, High: 2, Passed: true}, {Value: -1, Low: -2}}}}
	f := Effects(e, 180*sheet.MM)
	says(t, f, "ic03", "rises in go")
	p, page := printOf(f, 300), sheet.Box{W: f.Pages[0].Width, H: f.Pages[0].Height}
	mark, y := p.find(page, like(view.Palette[0].Solid())), scaleOf(0, 1, placeOf(t, f, "0").Y, placeOf(t, f, "1").Y)
	near(t, "the mark's height", mark.centre.Y, y(1.5), 0.5)
	near(t, "its slot", mark.centre.X, placeOf(t, f, "go").X, 0.5)
	near(t, "the colour of what did not pass", float64(p.find(page, like(view.Palette[1].Solid())).count), 0, 0)
	interval := p.find(sheet.Box{X: placeOf(t, f, "stop").X - 1, Y: y(1), W: 2, H: y(-2.1) - y(1)}, like(black))
	near(t, "the interval's end", interval.Bottom(), y(-2), 0.7)

	e.Panels = slices.Repeat(e.Panels, 30)
	for _, width := range []float64{50, 89, 180} {
		fitToPrint(t, Effects(e, width*sheet.MM), width*sheet.MM)
	}
}

func TestAResponseHasItsPeakAndAGapWhereItIsUnknown(t *testing.T) {
	none, own := math.NaN(), view.Swatch{Colour: view.Palette[2], Words: "go"}
	r := &view.Responses{Key: []view.Swatch{own}, Unit: "SDs", Seconds: 20}
	r.Panels = []view.ResponsePanel{{Title: "ic03", Range: view.Numbers{-1, 3}, Responses: []view.Response{{
		Swatch: own, Times: view.Numbers{0, 5, 10, 15, 20}, Values: view.Numbers{0, 2, 0, none, none},
		Low: view.Numbers{-1, 1, -1, none, none}, High: view.Numbers{1, 3, 1, none, none},
	}}}}
	f := Responses(r, 180*sheet.MM)
	top := placeOf(t, f, "ic03").Y
	line := printOf(f, 300).find(sheet.Box{Y: top, W: f.Pages[0].Width, H: f.Pages[0].Height - top}, like(own.Colour.Solid()))
	near(t, "the peak", line.Y, placeOf(t, f, "2").Y, 1)
	near(t, "the end", line.Right(), placeOf(t, f, "10").X, 1)
	r.Panels = slices.Repeat(r.Panels, 30)
	fitToPrint(t, Responses(r, 89*sheet.MM), 89*sheet.MM)
}
