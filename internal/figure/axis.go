package figure

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

const tickLength = 2

// axis is the range of values along one side of a chart.
type axis struct{ low, high float64 }

// spanning holds some values, with a little room at both ends.
func spanning(values ...float64) axis {
	low, high := slices.Min(values), slices.Max(values)
	room := 0.06 * (high - low)
	if room <= 1e-9*math.Abs(high) {
		room = max(0.1*math.Abs(high), 1e-3)
	}
	return axis{low - room, high + room}
}

func (a axis) share(v float64) float64 { return (v - a.low) / (a.high - a.low) }

type tick struct {
	value float64
	label string
}

// ticks are the multiples of the finest round step that gives no more than that many, and at least one.
func (a axis) ticks(most int) (ticks []tick) {
	most = max(most, 2)
	power := int(math.Floor(math.Log10((a.high - a.low) / float64(most+1))))
	for n := 0; ; n++ {
		exponent := power + n/3
		step := []float64{1, 2, 5}[n%3] * math.Pow10(exponent)
		first, last := math.Ceil(a.low/step-1e-9), math.Floor(a.high/step+1e-9)
		if last-first >= float64(most) {
			continue
		}
		for multiple := range int(last-first) + 1 {
			value := (first + float64(multiple)) * step
			ticks = append(ticks, tick{value, tickLabel(value, exponent)})
		}
		return ticks
	}
}

// tickLabel has the digits down to a power of ten.
func tickLabel(value float64, exponent int) string {
	if value == 0 || exponent < -5 || exponent > 5 {
		return view.Significant(value, 6)
	}
	return view.Decimal(value, max(0, -exponent))
}

func widestTick(ticks []tick) (width float64) {
	for _, t := range ticks {
		width = max(width, small.Width(t.label))
	}
	return width
}

// ticksAcross are as many as have room side by side, though a label at either end is moved inward.
func (a axis) ticksAcross(width float64) []tick {
	for most := min(int(width/22), 11); ; most-- {
		ticks := a.ticks(most)
		if most <= 2 || len(ticks) < 2 {
			return ticks
		}
		if apart := width * (a.share(ticks[1].value) - a.share(ticks[0].value)); apart > 1.5*widestTick(ticks)+gap {
			return ticks
		}
	}
}

// ticksDown are as many as have room one above another.
func (a axis) ticksDown(height float64) []tick { return a.ticks(min(int(height/14), 7)) }

// chart places values in a box.
type chart struct {
	sheet.Box
	x, y axis
}

func (c chart) point(x, y float64) sheet.Point { return c.At(c.x.share(x), 1-c.y.share(y)) }

// drawZero is a line across the chart, if that has the value 0.
func (c chart) drawZero(p *sheet.Page) {
	if c.y.low < 0 && 0 < c.y.high {
		p.Stroke(sheet.Line(c.point(c.x.low, 0), c.point(c.x.high, 0)), guidePen)
	}
}

// The sides of a chart that an axis can be on.
const (
	onLeft  = -1
	onRight = 1
)

// sideWidth is the room that an axis takes beside a chart.
func sideWidth(ticks []tick) float64 { return tickLength + widestTick(ticks) + 2*gap + small.Height() }

// drawSide keeps the label of a tick at either end within the chart's height.
func (c chart) drawSide(p *sheet.Page, side float64, ticks []tick, title string) {
	x, half := c.At((1+side)/2, 0).X, small.Height()/2
	p.Stroke(sheet.Line(at(x, c.Y), at(x, c.Bottom())), axisPen)
	for _, t := range ticks {
		y := c.point(0, t.value).Y
		p.Stroke(sheet.Line(at(x, y), at(x+side*tickLength, y)), axisPen)
		switch t.value {
		case c.y.high:
			y += half
		case c.y.low:
			y -= half
		}
		p.Write(at(x+side*(tickLength+gap/2), y), t.label, small.Anchored((1-side)/2))
	}
	upright := small.Anchored(sheet.Centre).Turned(math.Pi / 2)
	p.Write(at(x+side*(sideWidth(ticks)-half), c.At(0, 0.5).Y), upright.Shorten(title, c.H), upright)
}

// drawBottom has the line and its marks.
func (c chart) drawBottom(p *sheet.Page, ticks []tick) {
	p.Stroke(sheet.Line(c.At(0, 1), c.At(1, 1)), axisPen)
	for _, t := range ticks {
		x := c.point(t.value, 0).X
		p.Stroke(sheet.Line(at(x, c.Bottom()), at(x, c.Bottom()+tickLength)), axisPen)
	}
}

// bottomLabels go under drawBottom, and stay within the chart's width.
func (a axis) bottomLabels(width float64, ticks []tick, title string) block {
	centred := small.Anchored(sheet.Centre)
	numbers := block{tickLength + small.Height() + gap, func(p *sheet.Page, corner sheet.Point) {
		for _, t := range ticks {
			half := small.Width(t.label) / 2
			x := min(max(width*a.share(t.value), half), width-half)
			p.Write(at(corner.X+x, corner.Y+tickLength+1+small.Height()/2), t.label, centred)
		}
	}}
	return stack(numbers, paragraph(title, centred, width))
}
