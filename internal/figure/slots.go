package figure

import (
	"math"
	"strings"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// slotAxis has room for that many slots, which lie at 0, 1 and so on.
func slotAxis(slots int) axis { return axis{-0.5, float64(slots) - 0.5} }

func slotTicks(slots int) (ticks []tick) {
	for slot := range slots {
		ticks = append(ticks, tick{value: float64(slot)})
	}
	return ticks
}

// slotLabels are level if every word fits its slot, and else upright. Each name has a count, which may be empty.
func slotLabels(names, counts []string, width float64, short *shortener) block {
	const top = tickLength + gap
	slot := width / float64(len(names))
	var level []block
	height := 0.0
	for n, name := range names {
		centred := small.Anchored(sheet.Centre)
		level = append(level, stack(paragraph(name, centred, slot-gap), paragraph(counts[n], centred, slot-gap)))
		height = max(height, level[n].height)
		if small.Widest(append(strings.Fields(name), counts[n])...) > slot-gap {
			return uprightLabels(names, counts, slot, short)
		}
	}
	return block{top + height, func(p *sheet.Page, corner sheet.Point) {
		for n, label := range level {
			label.draw(p, at(corner.X+float64(n)*slot+gap/2, corner.Y+top))
		}
	}}
}

// uprightLabels leaves out as many as it must. Then the slots' order has to tell the rest.
func uprightLabels(names, counts []string, slot float64, short *shortener) block {
	const top, longest = tickLength + gap, 80
	style := small.Anchored(sheet.Right).Turned(math.Pi / 2)
	var texts []string
	for n, name := range names {
		texts = append(texts, view.Joined(", ", short.shorten(name, style, longest), counts[n]))
	}
	return block{top + style.Widest(texts...), func(p *sheet.Page, corner sheet.Point) {
		for n := 0; n < len(texts); n += int(math.Ceil(style.Height() / slot)) {
			p.Write(at(corner.X+(float64(n)+0.5)*slot, corner.Y+top), texts[n], style)
		}
	}}
}
