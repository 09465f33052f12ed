package figure

import (
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// Values draws a panel for each finding.
func Values(v *view.Values, pageWidth float64) *Figure {
	if v.Sample == nil {
		return notice(v.Words, pageWidth)
	}
	const leastPanel, leastSlot = 55 * sheet.MM, 26
	room, narrowest := inner(pageWidth), max(leastPanel, 80+leastSlot*float64(len(v.Slots)))
	if v.Along != "" {
		narrowest = 1.3 * leastPanel
	}
	columns, lines := evenColumns(len(v.Findings), narrowest, room)
	width := min(columnWidth(room, columns), max(1.7*narrowest, room/2))
	height := min(0.75*width, 170, max(pageHeight(pageWidth)/float64(lines)-85, 90))
	var panels []panel
	names := &shortener{}
	for _, f := range v.Findings {
		notes := stack(paragraph(f.Verdict, small, width), paragraph(f.EstimateWords(), small, width))
		title := stack(paragraph(f.Title, heading, width), notes).spaced(2 * gap)
		content := subjectChart{v.Sample, v.Chart(f.Values), names}
		panels = append(panels, panel{title, valuesBody(content, f, v.Estimates, width, height)})
	}
	indent := 0.0
	if columns == 1 {
		indent = (room - width) / 2
	}
	rows := inRows(panels, room, columns)
	for n := range rows {
		rows[n] = rows[n].indented(indent)
	}
	var entries []entry
	for group, s := range v.Key {
		symbol := func(p *sheet.Page, b sheet.Box) { p.Fill(marker(group, b.At(0.5, 0.5), 2), s.Colour.Solid()) }
		entries = append(entries, entry{symbol, s.Words})
	}
	title := paragraph(v.Heading, heading, room-indent).spaced(1)
	header := stack(title, key(room-indent, entries...)).spaced(gutter).indented(indent)
	pages := frame{header, blank(0), 1.5 * gutter}.pages(pageWidth, rows)
	return &Figure{pages, view.Sentences(v.Caption, names.sentence())}
}

// valuesBody is the subjects' chart, perhaps with the model's estimate on an axis of its own to the right.
func valuesBody(content subjectChart, f view.Finding, estimate bool, width, height float64) block {
	main := chart{x: content.across(), y: spanning(content.Range...)}
	ticks := main.y.ticksDown(height)
	left, right := sideWidth(ticks), 1.5*gutter
	var side chart
	var sideTicks []tick
	if estimate {
		side = chart{Box: sheet.Box{W: 12, H: height}, x: axis{-1, 1}, y: spanning(0, f.Low, f.High)}
		sideTicks = side.y.ticksDown(0.7 * height)
		right += gutter + side.W + sideWidth(sideTicks)
	}
	main.W, main.H = width-left-right, height
	drawing := block{height, func(p *sheet.Page, corner sheet.Point) {
		main.X, main.Y = corner.X+left, corner.Y
		main.drawZero(p)
		content.draw(p, main)
		main.drawSide(p, onLeft, ticks, f.Unit)
		if estimate {
			side.X, side.Y = main.Right()+gutter, corner.Y
			side.drawZero(p)
			side.drawInterval(p, 0, f.Low, f.High)
			p.Fill(sheet.Circle(side.point(0, f.Value), 2), black)
			side.drawSide(p, onRight, sideTicks, "the model's estimate")
		}
	}}
	return stack(drawing, content.labels(main.W).indented(left))
}
