package figure

import (
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

const (
	barWidth  = 4
	leastBar  = 38 // holds the unit and four numbers
	tallerBar = 80
)

// barRoom is the width that the colour bars of some maps take.
func barRoom(panels []view.Panel) (width float64) {
	for _, p := range panels {
		o := p.Overlay
		width = max(width, small.Widest("−"+view.Decimal(o.Top, 0), "−0.0", o.Unit))
		for _, r := range rangesOf(o) {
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

// rangesOf has one for each sign that is shown, from the top down.
func rangesOf(o *view.Overlay) (all []valueRange) {
	if o.Positives {
		all = append(all, valueRange{o.Above, o.Top, [2]string{view.Decimal(o.Above, 1), view.Decimal(o.Top, 0)}})
	}
	if o.Negatives {
		all = append(all, valueRange{-o.Top, o.Below, [2]string{view.Decimal(-o.Top, 0), view.Decimal(o.Below, 1)}})
	}
	return all
}

// drawBar leaves out what lies between the two thresholds.
func drawBar(o *view.Overlay, p *sheet.Page, room sheet.Box) {
	ranges := rangesOf(o)
	if ranges == nil {
		return
	}
	line := small.Height()
	height := min(room.H, tallerBar)
	bar := sheet.Box{X: room.X + gap, Y: room.Y + (room.H-height)/2 + line + 1, W: barWidth}
	bar.H = (height-line-1+gap)/float64(len(ranges)) - gap
	p.Write(at(bar.X, bar.Y-1-line/2), o.Unit, small)
	for _, r := range ranges {
		gradient(p, bar, func(share float64) view.RGB { return o.Colour(r.from + share*(r.to-r.from)) })
		p.Write(at(bar.Right()+gap/2, bar.Bottom()-line/2), r.labels[0], small)
		p.Write(at(bar.Right()+gap/2, bar.Y+line/2), r.labels[1], small)
		bar.Y += bar.H + gap
	}
}
