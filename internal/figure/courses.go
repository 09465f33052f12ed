package figure

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// timeline is what the rows of a figure of time courses share.
type timeline struct {
	*view.Timeline
	course, spectrum          chart // with X from a row's left edge
	timeTicks, frequencyTicks []tick
}

// Courses draws a row for each component: its time course over the design, and its spectrum.
func Courses(shown *view.Timeline, width float64) *Figure {
	l := newTimeline(shown, inner(width))
	times := l.course.x.bottomLabels(l.course.W, l.timeTicks, l.Time).indented(l.course.X)
	frequencies := l.spectrum.x.bottomLabels(l.spectrum.W, l.frequencyTicks, l.Frequency).indented(l.spectrum.X)
	f := frame{header: key(inner(width), swatches(l.Key)...).spaced(gutter), between: 2 * gap}
	f.footer = block{max(times.height, frequencies.height), func(p *sheet.Page, corner sheet.Point) {
		times.draw(p, corner)
		frequencies.draw(p, corner)
	}}

	room := pageHeight(width) - 2*margin - f.header.height - f.footer.height
	height := room/float64(len(l.Courses)) - heading.Height() - 1 - f.between
	height = min(max(height, 18), 55)
	var rows []block
	for _, c := range l.Courses {
		rows = append(rows, stack(paragraph(c.Title, heading, inner(width)).spaced(1), l.row(c.Z, c.Power, height)))
	}
	return &Figure{f.pages(width, rows), l.Caption}
}

func newTimeline(shown *view.Timeline, width float64) *timeline {
	l, volumes := &timeline{Timeline: shown}, len(shown.Courses[0].Z)
	l.spectrum.W = max(0.19*width, 40)
	l.spectrum.X, l.spectrum.x = width-l.spectrum.W, axis{0, 0.5 / l.Step}
	l.course.X, l.course.x = sideWidth(nil)+small.Width("−00"), axis{0, l.Step * float64(max(volumes-1, 1))}
	l.course.W = l.spectrum.X - sideWidth(nil) - gutter - l.course.X
	l.timeTicks, l.frequencyTicks = l.course.x.ticksAcross(l.course.W), l.spectrum.x.ticksAcross(l.spectrum.W)
	return l
}

func (l *timeline) row(z, power []float64, height float64) block {
	top := 1.0
	for _, v := range z {
		if math.Abs(v) > top {
			top = math.Ceil(math.Abs(v))
		}
	}
	return block{height, func(p *sheet.Page, corner sheet.Point) {
		c, s := l.course, l.spectrum
		c.X, c.Y, c.H, c.y = corner.X+c.X, corner.Y, height, axis{-top, top}
		s.X, s.Y, s.H, s.y = corner.X+s.X, corner.Y, height, axis{0, max(floats.Max(power), 1e-300)}
		l.drawDesign(p, c)
		c.drawZero(p)
		l.drawCourse(p, c, z)
		c.drawSide(p, onLeft, []tick{{-top, view.Decimal(-top, 0)}, {top, view.Decimal(top, 0)}}, "z")
		c.drawBottom(p, l.timeTicks)
		drawSpectrum(p, s, power)
		s.drawSide(p, onLeft, nil, "power")
		s.drawBottom(p, l.frequencyTicks)
	}}
}

// eachStretch visits the runs of volumes for which something holds.
func eachStretch(volumes int, holds func(t int) bool, visit func(from, to int)) {
	for from := 0; from < volumes; from++ {
		to := from
		for to < volumes && holds(to) {
			to++
		}
		if to > from {
			visit(from, to)
		}
		from = to
	}
}

// drawCourse leaves gaps at the censored volumes.
func (l *timeline) drawCourse(p *sheet.Page, c chart, z []float64) {
	eachStretch(len(z), func(t int) bool { return !math.IsNaN(z[t]) }, func(from, to int) {
		var points []sheet.Point
		for t := from; t < to; t++ {
			points = append(points, c.point(l.Step*float64(t), z[t]))
		}
		if len(points) == 1 {
			p.Fill(sheet.Circle(points[0], 0.5), black)
		} else {
			p.Stroke(sheet.Line(points...), sheet.Pen{Colour: black, Width: 0.55})
		}
	})
}

// drawDesign tints the area under each regressor. Tints are hard to tell apart, so
// a solid strip marks where one is above half its height.
func (l *timeline) drawDesign(p *sheet.Page, c chart) {
	for _, condition := range l.Shaded {
		values := condition.Regressor
		c.y = axis{floats.Min(values), floats.Max(values)}
		if c.y.low < 0 && c.y.low > -c.y.high/2 { // only the response's undershoot
			c.y.low = 0
		}
		if !(c.y.high > c.y.low) {
			continue
		}
		outline := []sheet.Point{c.At(1, 1), c.At(0, 1)}
		for t, v := range values {
			outline = append(outline, c.point(l.Step*float64(t), max(v, c.y.low)))
		}
		p.Fill(sheet.Polygon(outline...), condition.Colour.Faded(0.35))
		eachStretch(len(values), func(t int) bool { return c.y.share(values[t]) > 0.5 }, func(from, to int) {
			edge := func(t int) sheet.Point {
				return at(c.point(min(max(l.Step*(float64(t)-0.5), 0), c.x.high), 0).X, c.Bottom()-1.2)
			}
			p.Stroke(sheet.Line(edge(from), edge(to)), sheet.Pen{Colour: condition.Colour.Solid(), Width: 2})
		})
	}
}

// drawSpectrum takes the power from the lowest frequency above 0 to the highest.
func drawSpectrum(p *sheet.Page, c chart, power []float64) {
	var points []sheet.Point
	for n, value := range power {
		points = append(points, c.point(c.x.high*float64(n+1)/float64(len(power)), value))
	}
	p.Fill(sheet.Polygon(append(points, c.At(1, 1), at(points[0].X, c.Bottom()))...), pale)
	p.Stroke(sheet.Line(points...), axisPen)
}
