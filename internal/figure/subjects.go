package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// subjectChart draws the subjects' values of one finding: in a slot for each group or each visit,
// or along a tested number.
type subjectChart struct {
	*view.Sample
	view.Chart
	names *shortener
}

func (s subjectChart) across() axis {
	if s.Along == "" {
		return slotAxis(len(s.Slots))
	}
	var xs []float64
	for _, d := range s.Dots {
		xs = append(xs, d.X)
	}
	return spanning(xs...)
}

func (s subjectChart) draw(p *sheet.Page, c chart) {
	ticks := slotTicks(len(s.Slots))
	switch {
	case s.Along != "":
		s.drawScatter(p, c)
		ticks = c.x.ticksAcross(c.W)
	case s.OverVisits:
		s.drawVisits(p, c)
	default:
		s.drawGroups(p, c)
	}
	c.drawBottom(p, ticks)
}

func (s subjectChart) colour(group int) view.RGB { return s.Groups[group].Colour }

// drawDot is smaller among many.
func (s subjectChart) drawDot(p *sheet.Page, group int, place sheet.Point, opacity float64) {
	radius := min(max(14/math.Sqrt(float64(len(s.Dots))), 0.6), 1.6)
	p.Fill(marker(group, place, radius), s.colour(group).Faded(opacity))
}

// drawDots joins those of each person who is followed.
func (s subjectChart) drawDots(p *sheet.Page, c chart, opacity float64) {
	for _, path := range s.Paths {
		var points []sheet.Point
		for _, n := range path {
			points = append(points, c.point(s.Dots[n].X, s.Values[n]))
		}
		p.Stroke(sheet.Line(points...), sheet.Pen{Colour: s.colour(s.Dots[path[0]].Group).Faded(0.75 * opacity),
			Width: 0.4})
	}
	for n, d := range s.Dots {
		s.drawDot(p, d.Group, c.point(d.X, s.Values[n]), opacity)
	}
}

func (c chart) points(xs, ys []float64) (points []sheet.Point) {
	for n, x := range xs {
		points = append(points, c.point(x, ys[n]))
	}
	return points
}

// band is the area between two curves.
func (c chart) band(xs, low, high []float64) sheet.Shape {
	lower := c.points(xs, low)
	slices.Reverse(lower)
	return sheet.Polygon(append(c.points(xs, high), lower...)...)
}

func (c chart) drawInterval(p *sheet.Page, x, low, high float64) {
	p.Stroke(sheet.Line(c.point(x, low), c.point(x, high)), sheet.Pen{Colour: black, Width: 0.9})
}

// drawGroups spreads each group's dots sideways, in the order of their values, so that few hide another.
func (s subjectChart) drawGroups(p *sheet.Page, c chart) {
	const golden = math.Phi - 1
	spread := min(0.55, 45*float64(len(s.Slots))/c.W)
	for _, t := range s.Trends {
		var values []float64
		for n, d := range s.Dots {
			if d.Group == t.Group {
				values = append(values, s.Values[n])
			}
		}
		slices.Sort(values)
		x, mean := t.X[0], t.Middle[0]
		for n, value := range values {
			aside := math.Mod(0.5+golden*float64(n), 1) - 0.5
			s.drawDot(p, t.Group, c.point(x+spread*aside, value), 0.65)
		}
		c.drawInterval(p, x, t.Low[0], t.High[0])
		p.Stroke(sheet.Line(c.point(x-0.4*spread, mean), c.point(x+0.4*spread, mean)),
			sheet.Pen{Colour: black, Width: 1.2})
	}
}

func (s subjectChart) drawVisits(p *sheet.Page, c chart) {
	s.drawDots(p, c, 0.4)
	for _, t := range s.Trends {
		for n, x := range t.X {
			c.drawInterval(p, x, t.Low[n], t.High[n])
		}
		means, colour := c.points(t.X, t.Middle), s.colour(t.Group).Solid()
		p.Stroke(sheet.Line(means...), sheet.Pen{Colour: colour, Width: 1.5})
		for _, place := range means {
			p.Fill(marker(t.Group, place, 2.4), colour)
			p.Stroke(marker(t.Group, place, 2.4), axisPen)
		}
	}
}

func (s subjectChart) drawScatter(p *sheet.Page, c chart) {
	for _, t := range s.Trends {
		p.Fill(c.band(t.X, t.Low, t.High), s.colour(t.Group).Faded(0.2))
	}
	s.drawDots(p, c, 0.65)
	for _, t := range s.Trends {
		line := c.points(t.X, t.Middle)
		p.Stroke(sheet.Line(line[0], line[len(line)-1]), sheet.Pen{Colour: s.colour(t.Group).Solid(), Width: 1.2})
	}
}

func (s subjectChart) labels(width float64) block {
	if s.Along != "" {
		return s.across().bottomLabels(width, s.across().ticksAcross(width), s.Along)
	}
	counts := make([]string, len(s.Slots))
	for n := 0; n < len(counts) && !s.OverVisits; n++ {
		counts[n] = fmt.Sprint("n = ", s.Groups[n].People)
	}
	return slotLabels(s.Slots, counts, width, s.names)
}
