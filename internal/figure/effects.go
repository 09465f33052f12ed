package figure

import (
	"math"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// Effects draws a panel for each component, all on one scale, with a mark and an interval for each term.
func Effects(e *view.Effects, pageWidth float64) *Figure {
	const leastPanel, leastSlot = 38 * sheet.MM, 9
	room := inner(pageWidth)
	narrowest := max(leastPanel, 30+leastSlot*float64(len(e.Terms)))
	columns, _ := evenColumns(len(e.Panels), narrowest, room)
	width := min(columnWidth(room, columns), 2.2*narrowest)
	c := chart{Box: sheet.Box{H: min(0.6*width, 110)}, x: slotAxis(len(e.Terms)), y: spanning(e.Range...)}
	ticks := c.y.ticksDown(c.H)
	left := sideWidth(ticks)
	c.W = width - left

	var names []string
	for _, term := range e.Terms {
		names = append(names, term.Words)
	}
	short := &shortener{}
	labels := slotLabels(names, make([]string, len(names)), c.W, short).indented(left)
	var panels []panel
	for _, own := range e.Panels {
		drawing := block{c.H, func(p *sheet.Page, corner sheet.Point) {
			c.X, c.Y = corner.X+left, corner.Y
			c.drawZero(p)
			for n, estimate := range own.Estimates {
				c.drawEstimate(p, float64(n), estimate, e.Terms[n].Colour)
			}
			c.drawSide(p, onLeft, ticks, e.Unit)
			c.drawBottom(p, slotTicks(len(names)))
		}}
		panels = append(panels, panel{titleOf(own.Title, own.Note, width).spaced(2 * gap), stack(drawing, labels)})
	}
	pages := frame{blank(0), blank(0), 1.5 * gutter}.pages(pageWidth, inRows(panels, room, columns))
	return &Figure{pages, view.Sentences(e.Caption, short.sentence())}
}

// drawEstimate is a filled mark for what passed, and a hollow one for what did not.
func (c chart) drawEstimate(p *sheet.Page, x float64, e view.Estimate, colour view.RGB) {
	if !math.IsNaN(e.Low + e.High) {
		c.drawInterval(p, x, e.Low, e.High)
	}
	if math.IsNaN(e.Value) {
		p.Write(c.point(x, 0), "n/a", tiny.Anchored(sheet.Centre))
		return
	}
	mark, fill := sheet.Circle(c.point(x, e.Value), 2.4), white
	if e.Passed {
		fill = colour.Solid()
	}
	p.Fill(mark, fill)
	p.Stroke(mark, axisPen)
	if e.Mark != "" {
		beside := c.point(x, e.Value)
		p.Write(at(beside.X+3, beside.Y-tiny.Height()/2), e.Mark, tiny)
	}
}
