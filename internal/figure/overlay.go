package figure

import (
	"image/color"
	"math"

	"github.com/fmrica/fmrica/internal/display"
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// overlay is a map with its cut and its colours, which are those of the report.
type overlay struct {
	values []float32 // for each row of a scene's space
	threshold.Cut
	unit string

	level, top           float64 // the sizes at the ends of the ramps
	positives, negatives bool    // some pass
}

func newOverlay(values []float32, cut threshold.Cut, unit string) *overlay {
	o := &overlay{values: values, Cut: cut, unit: unit, level: min(cut.Above, -cut.Below)}
	for _, v := range values {
		if o.shows(v) {
			o.top = max(o.top, math.Ceil(math.Abs(float64(v))), math.Floor(o.level)+1)
			o.positives, o.negatives = o.positives || v > 0, o.negatives || v < 0
		}
	}
	return o
}

// beyond is the cut at a size, on both sides.
func beyond(size float64) threshold.Cut { return threshold.Cut{Below: -size, Above: size} }

func (o *overlay) shows(v float32) bool { return o.Passes(v) && !math.IsInf(float64(v), 0) }

func (o *overlay) empty() bool { return !o.positives && !o.negatives }

func (o *overlay) colour(v float64) display.RGB {
	share := (math.Abs(v) - o.level) / (o.top - o.level)
	if v < 0 {
		return display.Cool.At(share)
	}
	return display.Warm.At(share)
}

// at is a row's colour, if it has one. The row may be -1.
func (o *overlay) at(row int32) (colour display.RGB, shown bool) {
	if row < 0 || !o.shows(o.values[row]) {
		return colour, false
	}
	return o.colour(float64(o.values[row])), true
}

// peak is the row with the largest magnitude among some, which may hold -1. What is shown comes first.
// It is -1 if all are 0.
func (o *overlay) peak(among []int32) (peak int32) {
	peak = -1
	largest, shown := 0.0, false
	for _, row := range among {
		if row < 0 {
			continue
		}
		size, shows := math.Abs(float64(o.values[row])), o.shows(o.values[row])
		if shows && !shown || shows == shown && size > largest {
			peak, largest, shown = row, size, shows
		}
	}
	return peak
}

const (
	barWidth  = 4
	leastBar  = 38 // holds the unit and four numbers
	tallerBar = 80
)

// barRoom is the width that the colour bars of some overlays take.
func barRoom(overlays []*overlay) (width float64) {
	for _, o := range overlays {
		width = max(width, small.Widest("−"+decimal(o.top, 0), "−0.0", o.unit))
		for _, r := range o.ranges() {
			width = max(width, small.Widest(r.labels[:]...))
		}
	}
	return gap + barWidth + gap/2 + width
}

// valueRange is a part of a colour bar, from its bottom to its top.
type valueRange struct {
	from, to float64
	labels   [2]string
}

// ranges has one for each sign that is shown, from the top down.
func (o *overlay) ranges() (all []valueRange) {
	if o.positives {
		all = append(all, valueRange{o.Above, o.top, [2]string{decimal(o.Above, 1), decimal(o.top, 0)}})
	}
	if o.negatives {
		all = append(all, valueRange{-o.top, o.Below, [2]string{decimal(-o.top, 0), decimal(o.Below, 1)}})
	}
	return all
}

// drawBar leaves out what lies between the two thresholds.
func (o *overlay) drawBar(p *sheet.Page, room sheet.Box) {
	ranges := o.ranges()
	if ranges == nil {
		return
	}
	line := small.Height()
	height := min(room.H, tallerBar)
	bar := sheet.Box{X: room.X + gap, Y: room.Y + (room.H-height)/2 + line + 1, W: barWidth}
	bar.H = (height-line-1+gap)/float64(len(ranges)) - gap
	p.Write(at(bar.X, bar.Y-1-line/2), o.unit, small)
	for _, r := range ranges {
		gradient(p, bar, func(share float64) display.RGB { return o.colour(r.from + share*(r.to-r.from)) })
		p.Write(at(bar.Right()+gap/2, bar.Bottom()-line/2), r.labels[0], small)
		p.Write(at(bar.Right()+gap/2, bar.Y+line/2), r.labels[1], small)
		bar.Y += bar.H + gap
	}
}

// signColour stands for a whole ramp.
func signColour(sign float64) color.NRGBA {
	if sign < 0 {
		return display.Cool.At(0.2).Solid()
	}
	return display.Warm.At(0.2).Solid()
}
