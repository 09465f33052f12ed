package figure

import (
	"math"

	"gonum.org/v1/plot/vg"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// Responses draws a panel for each component, with a line and a band for each condition.
func Responses(r *view.Responses, pageWidth float64) *Figure {
	const leastPanel = 50 * sheet.MM
	room := inner(pageWidth)
	columns, _ := evenColumns(len(r.Panels), leastPanel, room)
	width := min(columnWidth(room, columns), 2.2*leastPanel)
	var panels []panel
	for _, own := range r.Panels {
		panels = append(panels, panel{titleOf(own.Title, own.Note, width).spaced(2 * gap), responseBody(r, own, width)})
	}
	var entries []entry
	for n, s := range r.Key {
		entries = append(entries, sampleLine(responsePen(n, s.Colour), s.Words))
	}
	header := key(room, entries...).spaced(gutter)
	return &Figure{frame{header, blank(0), 1.5 * gutter}.pages(pageWidth, inRows(panels, room, columns)), r.Caption}
}

// responsePen has dashes once the colours have run out.
func responsePen(n int, colour view.RGB) sheet.Pen {
	pen := sheet.Pen{Colour: colour.Solid(), Width: 1.1}
	if round := n / len(view.Palette); round > 0 {
		pen.Dashes = []vg.Length{vg.Length(4 / float64(round)), 1.5}
	}
	return pen
}

func responseBody(r *view.Responses, own view.ResponsePanel, width float64) block {
	c := chart{Box: sheet.Box{H: min(0.6*width, 130)}, x: axis{0, max(r.Seconds, 1)}, y: spanning(own.Range...)}
	down := c.y.ticksDown(c.H)
	left := sideWidth(down)
	c.W = width - left
	across := c.x.ticksAcross(c.W)
	drawing := block{c.H, func(p *sheet.Page, corner sheet.Point) {
		c.X, c.Y = corner.X+left, corner.Y
		opacity := min(0.25, 0.6/float64(len(own.Responses))) // so that many bands do not hide the lines
		for _, one := range own.Responses {
			eachStretch(len(one.Times), func(t int) bool { return !math.IsNaN(one.Low[t] + one.High[t]) }, func(from, to int) {
				p.Fill(c.band(one.Times[from:to], one.Low[from:to], one.High[from:to]), one.Colour.Faded(opacity))
			})
		}
		c.drawZero(p)
		for n, one := range own.Responses {
			c.drawCurve(p, one.Times, one.Values, responsePen(n, one.Colour))
		}
		c.drawSide(p, onLeft, down, r.Unit)
		c.drawBottom(p, across)
	}}
	return stack(drawing, c.x.bottomLabels(c.W, across, "time from the onset (s)").indented(left))
}
