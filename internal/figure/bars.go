package figure

import (
	"math"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/view"
)

// leastBars is the narrowest chart of regions.
const leastBars = 55 * sheet.MM

// bars shows a map whose regions have no places, in their table's order.
func bars(on *space.Space, o *view.Overlay, width float64) block {
	low, high := 0.0, 0.0
	for _, v := range o.Values {
		if size := float64(v); !math.IsNaN(size - size) {
			low, high = min(low, size), max(high, size)
		}
	}
	c := chart{x: axis{0.5, float64(on.Domain.Len()) + 0.5}, y: spanning(low, high)}
	c.H = min(max(0.3*width, leastBar), 110)
	down := c.y.ticksDown(1.4 * c.H)
	left := max(sideWidth(down), sideWidth(nil)+small.Width("−00")) // mostly the same in every panel
	c.W = width - left
	across := wholeTicks(c.x.ticksAcross(c.W))
	drawing := block{c.H, func(p *sheet.Page, corner sheet.Point) {
		c.X, c.Y = corner.X+left, corner.Y
		bar := func(row int, pen sheet.Pen) {
			x := float64(on.Position(row) + 1)
			p.Stroke(sheet.Line(c.point(x, 0), c.point(x, float64(o.Values[row]))), pen)
		}
		thickness := 0.8 * c.W / float64(on.Domain.Len())
		for row, v := range o.Values {
			if v != 0 && !math.IsNaN(float64(v-v)) {
				bar(row, sheet.Pen{Colour: pale, Width: max(thickness, 0.25)})
			}
		}
		for row, v := range o.Values {
			if o.Shows(v) {
				bar(row, sheet.Pen{Colour: view.SignColour(float64(v)).Solid(), Width: max(thickness, 0.5)})
			}
		}
		c.drawZero(p)
		c.drawSide(p, onLeft, down, o.Unit)
		c.drawBottom(p, across)
	}}
	return stack(blank(small.Height()/2), drawing, c.x.bottomLabels(c.W, across, "region").indented(left))
}

// wholeTicks leaves out those between two things that are counted.
func wholeTicks(ticks []tick) (whole []tick) {
	for _, t := range ticks {
		if math.Abs(t.value-math.Round(t.value)) < 1e-6 {
			whole = append(whole, tick{t.value, view.Decimal(t.value, 0)})
		}
	}
	return whole
}
