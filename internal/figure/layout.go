package figure

import "github.com/fmrica/fmrica/internal/figure/sheet"

const (
	margin = 3 // around a page
	gutter = 7 // between panels
	gap    = 2 // between a text and what it names
)

// pageHeight leaves room for a short caption in most journals. A poster's figure grows with its width.
func pageHeight(width float64) float64 { return max(230*sheet.MM, width*230/180) }

// block is a part of a figure whose height is known before its place is.
type block struct {
	height float64
	draw   func(p *sheet.Page, corner sheet.Point)
}

func blank(height float64) block { return block{height, func(*sheet.Page, sheet.Point) {}} }

// paragraph wraps a text. An empty one has no height.
func paragraph(text string, style sheet.Style, width float64) block {
	lines := style.Wrap(text, width)
	return block{float64(len(lines)) * style.Height(), func(p *sheet.Page, corner sheet.Point) {
		p.WriteLines(at(corner.X+style.Anchor*width, corner.Y), lines, style)
	}}
}

// stack puts blocks one below another.
func stack(blocks ...block) (all block) {
	for _, b := range blocks {
		all.height += b.height
	}
	all.draw = func(p *sheet.Page, corner sheet.Point) {
		for _, b := range blocks {
			b.draw(p, corner)
			corner.Y += b.height
		}
	}
	return all
}

// spaced adds room below a block, unless that is empty.
func (b block) spaced(room float64) block {
	if b.height > 0 {
		b.height += room
	}
	return b
}

// indented moves a block to the right.
func (b block) indented(by float64) block {
	return block{b.height, func(p *sheet.Page, corner sheet.Point) { b.draw(p, at(corner.X+by, corner.Y)) }}
}

// panel is a picture under its title.
type panel struct{ title, body block }

// columnWidth is that of each of some columns.
func columnWidth(width float64, columns int) float64 {
	return (width+gutter)/float64(columns) - gutter
}

// inRows lays out panels of a columnWidth. In a row, the bodies start level.
func inRows(panels []panel, width float64, columns int) (rows []block) {
	step := columnWidth(width, columns) + gutter
	for first := 0; first < len(panels); first += columns {
		row := panels[first:min(first+columns, len(panels))]
		var titles, bodies float64
		for _, own := range row {
			titles, bodies = max(titles, own.title.height), max(bodies, own.body.height)
		}
		rows = append(rows, block{titles + bodies, func(p *sheet.Page, corner sheet.Point) {
			for n, own := range row {
				x := corner.X + float64(n)*step
				own.title.draw(p, at(x, corner.Y))
				own.body.draw(p, at(x, corner.Y+titles))
			}
		}})
	}
	return rows
}

// evenColumns is how many columns some panels take, of at least that width. Four make two lines of two, and not three and one.
func evenColumns(panels int, narrowest, width float64) (columns, lines int) {
	columns = min(panels, max(1, int((width+gutter)/(narrowest+gutter))))
	lines = (panels + columns - 1) / columns
	return (panels + lines - 1) / lines, lines
}

// titleOf is a panel's title over its note.
func titleOf(title, note string, width float64) block {
	return stack(paragraph(title, heading, width), paragraph(note, small, width))
}

// frame is what each page of a figure has above and below its rows.
type frame struct {
	header, footer block
	between        float64 // the rows
}

// pages takes as many rows on each as fit, and at least one.
func (f frame) pages(width float64, rows []block) (pages []*sheet.Page) {
	room := pageHeight(width) - 2*margin - f.header.height - f.footer.height
	for len(rows) > 0 {
		body, taken := rows[0], 1
		for ; taken < len(rows) && body.height+f.between+rows[taken].height <= room; taken++ {
			body = stack(body, blank(f.between), rows[taken])
		}
		pages, rows = append(pages, onePage(width, f.header, body, f.footer)), rows[taken:]
	}
	return pages
}

// onePage is as high as its blocks.
func onePage(width float64, blocks ...block) *sheet.Page {
	all := stack(blocks...)
	p := &sheet.Page{Width: width, Height: all.height + 2*margin}
	all.draw(p, at(margin, margin))
	return p
}
