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
	times                     []float64 // of the volumes
}

var fitPen = sheet.Pen{Colour: view.Diverging.At(1).Faded(0.85), Width: 0.7}

// Courses draws a row for each component: its time course over the design, and its spectrum.
func Courses(shown *view.Timeline, width float64) *Figure {
	l := newTimeline(shown, inner(width))
	times := l.course.x.bottomLabels(l.course.W, l.timeTicks, l.Time).indented(l.course.X)
	frequencies := l.spectrum.x.bottomLabels(l.spectrum.W, l.frequencyTicks, l.Frequency).indented(l.spectrum.X)
	entries := swatches(l.Key)
	if l.Brisk {
		entries = append(entries, sampleLine(fitPen, "their fit"))
	}
	f := frame{header: stack(key(inner(width), entries...).spaced(gap), l.lanes()).spaced(gutter - gap), between: 2 * gap}
	f.footer = block{max(times.height, frequencies.height), func(p *sheet.Page, corner sheet.Point) {
		times.draw(p, corner)
		frequencies.draw(p, corner)
	}}

	room := pageHeight(width) - 2*margin - f.header.height - f.footer.height
	for _, c := range l.Courses {
		room -= paragraph(c.Note, small, inner(width)).height
	}
	height := room/float64(len(l.Courses)) - heading.Height() - 1 - f.between
	height = min(max(height, 18), 55)
	var rows []block
	for _, c := range l.Courses {
		rows = append(rows, stack(titleOf(c.Title, c.Note, inner(width)).spaced(1), l.row(c, height)))
	}
	return &Figure{f.pages(width, rows), l.Caption}
}

func newTimeline(shown *view.Timeline, width float64) *timeline {
	l, volumes := &timeline{Timeline: shown}, len(shown.Courses[0].Z)
	for t := range volumes {
		l.times = append(l.times, l.Step*float64(t))
	}
	l.spectrum.W = max(0.19*width, 40)
	l.spectrum.X, l.spectrum.x = width-l.spectrum.W, axis{0, 0.5 / l.Step}
	l.course.X, l.course.x = sideWidth(nil)+small.Width("−00"), axis{0, l.Step * float64(max(volumes-1, 1))}
	l.course.W = l.spectrum.X - sideWidth(nil) - gutter - l.course.X
	l.timeTicks, l.frequencyTicks = l.course.x.ticksAcross(l.course.W), l.spectrum.x.ticksAcross(l.spectrum.W)
	return l
}

func (l *timeline) row(course view.Course, height float64) block {
	z, power, top := course.Z, course.Power, 1.0
	for _, v := range z {
		if math.Abs(v) > top {
			top = math.Ceil(math.Abs(v))
		}
	}
	return block{height, func(p *sheet.Page, corner sheet.Point) {
		c, s := l.course, l.spectrum
		c.X, c.Y, c.H, c.y = corner.X+c.X, corner.Y, height, axis{-top, top}
		s.X, s.Y, s.H, s.y = corner.X+s.X, corner.Y, height, axis{0, max(floats.Max(power), 1e-300)}
		if !l.Brisk {
			l.drawDesign(p, c)
		}
		c.drawZero(p)
		c.drawCurve(p, l.times, z, sheet.Pen{Colour: black, Width: 0.55})
		c.drawCurve(p, l.times, course.Fit, fitPen)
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

// drawCurve leaves a gap wherever a value is NaN.
func (c chart) drawCurve(p *sheet.Page, xs, ys []float64, pen sheet.Pen) {
	eachStretch(len(ys), func(t int) bool { return !math.IsNaN(ys[t]) }, func(from, to int) {
		points := c.points(xs[from:to], ys[from:to])
		if len(points) == 1 {
			p.Fill(sheet.Circle(points[0], 0.5), pen.Colour)
		} else {
			p.Stroke(sheet.Line(points...), pen)
		}
	})
}

// lanes has the regressors of a brisk design one under another, over the time courses.
func (l *timeline) lanes() block {
	const height = 9
	if !l.Brisk {
		return blank(0)
	}
	return block{height * float64(len(l.Key)), func(p *sheet.Page, corner sheet.Point) {
		for n, condition := range l.Shaded {
			c := l.course
			c.X, c.Y, c.H = corner.X+c.X, corner.Y+height*float64(n%len(l.Key)), height-1
			l.drawRegressor(p, c, condition, 1)
			p.Stroke(sheet.Line(c.At(0, 1), c.At(1, 1)), guidePen)
		}
	}}
}

// drawRegressor tints the area under one, and returns the chart on its scale.
func (l *timeline) drawRegressor(p *sheet.Page, c chart, condition view.Shaded, opacity float64) chart {
	values := condition.Regressor
	c.y = axis{floats.Min(values), floats.Max(values)}
	if c.y.low < 0 && c.y.low > -c.y.high/2 { // only the response's undershoot
		c.y.low = 0
	}
	if c.y.high > c.y.low {
		outline := []sheet.Point{c.At(1, 1), c.At(0, 1)}
		for t, v := range values {
			outline = append(outline, c.point(l.times[t], max(v, c.y.low)))
		}
		p.Fill(sheet.Polygon(outline...), condition.Colour.Faded(opacity))
	}
	return c
}

// drawDesign has the regressors behind a course. Tints are hard to tell apart, so
// a solid strip marks where one is above half its height.
func (l *timeline) drawDesign(p *sheet.Page, behind chart) {
	for _, condition := range l.Shaded {
		c, values := l.drawRegressor(p, behind, condition, 0.35), condition.Regressor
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
