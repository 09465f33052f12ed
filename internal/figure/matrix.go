package figure

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/view"
)

// matrix is a connectome laid out as a grid, with its first layer below the diagonal and its last above.
type matrix struct {
	*view.Connectome
	shortener

	style        sheet.Style
	across, down float64 // a cell's size
	names        map[string]string
	numberWidth  float64
	nameWidth    float64 // with the bracket
	levels       int     // over which the columns' numbers are staggered
}

// Connectivity draws a connectome as a grid of colours.
func Connectivity(c *view.Connectome, pageWidth float64) *Figure {
	m, room := &matrix{Connectome: c}, inner(pageWidth)
	m.fit(room)
	left := m.nameWidth + m.numberWidth + gap
	width := float64(len(m.Order)) * m.across
	left += (room - left - width) / 2
	grid := block{float64(len(m.Order))*m.down + m.columnLabelHeight(), m.draw}

	keyLeft := min(left, max(0, room-250))
	keyWidth := min(max(width, 250), room-keyLeft)
	header := paragraph(m.Heading, heading, room-keyLeft).spaced(2 * gap).indented(keyLeft)
	legend := stack(m.colourBar(keyWidth).spaced(2*gap), m.verdicts(keyWidth)).indented(keyLeft)
	page := onePage(pageWidth, header, grid.indented(left).spaced(gutter), legend)
	return &Figure{[]*sheet.Page{page}, view.Sentences(m.Caption, m.sentence())}
}

// fit takes the largest type that leaves the cells square. Where none does, the rows are as high as the smallest.
func (m *matrix) fit(width float64) {
	const largestCell, bracket = 42, 3 * gap
	const overhang = 2 * gap // on both sides together: a narrow column's number is wider than it
	k := float64(len(m.Order))
	for _, m.style = range []sheet.Style{plain, small, tiny} {
		m.names, m.nameWidth, m.shortener = map[string]string{}, 0, shortener{}
		for _, s := range m.Spans() {
			if s.Network != "" {
				m.names[s.Network] = m.shorten(s.Network, m.style, 0.24*width)
				m.nameWidth = max(m.nameWidth, m.style.Width(m.names[s.Network])+bracket)
			}
		}
		m.numberWidth = m.style.Widest(result.NamesOf(m.Order)...)
		m.across = min((width-m.nameWidth-m.numberWidth-gap-overhang)/k, largestCell)
		if m.across >= 1.1*m.style.Height() {
			break
		}
	}
	m.down, m.levels = max(m.across, m.style.Height()), int(math.Ceil(m.style.Height()/m.across))
}

// namesColumns reports whether a single column has room for its network's name.
func (m *matrix) namesColumns() bool { return m.levels == 1 }

func (m *matrix) columnLabelHeight() float64 {
	height := float64(m.levels) * (m.numberWidth + gap)
	if m.namesColumns() {
		height += m.nameWidth
	}
	return height
}

func (m *matrix) draw(p *sheet.Page, corner sheet.Point) {
	k := len(m.Order)
	whole := sheet.Box{X: corner.X, Y: corner.Y, W: float64(k) * m.across, H: float64(k) * m.down}
	cells := make([]*view.Connection, k*k)
	for _, one := range m.Layers[0].Connections {
		cells[one.To*k+one.From] = &one
	}
	for _, one := range m.Layers[len(m.Layers)-1].Connections {
		cells[one.From*k+one.To] = &one
	}
	for n, one := range cells {
		m.drawCell(p, whole, n/k, n%k, one)
	}
	for _, s := range m.Spans()[1:] {
		share := float64(s.From) / float64(k)
		pen := sheet.Pen{Colour: black, Width: min(0.4, m.across/12)}
		p.Stroke(sheet.Line(whole.At(0, share), whole.At(1, share)), pen)
		p.Stroke(sheet.Line(whole.At(share, 0), whole.At(share, 1)), pen)
	}
	p.Stroke(sheet.Rectangle(whole), axisPen)
	m.drawNumbers(p, whole)
	m.drawNetworks(p, whole)
}

// drawCell takes nil for a cell without a value.
func (m *matrix) drawCell(p *sheet.Page, whole sheet.Box, row, column int, one *view.Connection) {
	cell := sheet.Box{W: m.across, H: m.down}
	cell.X, cell.Y = whole.X+float64(column)*cell.W, whole.Y+float64(row)*cell.H
	colour := view.Grey
	if one != nil {
		colour = m.Colour(float64(one.Value))
	}
	// It reaches under the next cells, so that no viewer shows a seam.
	under := cell
	under.W, under.H = min(cell.W+1, whole.Right()-cell.X), min(cell.H+1, whole.Bottom()-cell.Y)
	p.Fill(sheet.Rectangle(under), colour.Solid())
	if one == nil {
		return
	}
	style := small.Anchored(sheet.Centre)
	style.White = one.Size() > 0.75*m.Reach
	centre, radius := cell.At(0.5, 0.5), min(0.36*cell.W, 2.4)
	if cell.W >= 26 {
		p.Write(centre, view.Decimal(float64(one.Value), m.Decimals), style)
		centre = at(centre.X, centre.Y-style.Height()/2-radius-1)
	}
	drawMark(p, one.Mark, centre, radius)
}

// drawMark is a dot for the familywise error, and a ring for the false discovery rate alone.
func drawMark(p *sheet.Page, mark view.Mark, centre sheet.Point, radius float64) {
	if mark != "" {
		p.Fill(sheet.Circle(centre, radius), black)
	}
	if mark == view.FDR {
		p.Fill(sheet.Circle(centre, 0.7*radius), white)
	}
}

func (m *matrix) drawNumbers(p *sheet.Page, whole sheet.Box) {
	style := m.style.Anchored(sheet.Right)
	for place, i := range m.Order {
		middle := whole.At((float64(place)+0.5)/float64(len(m.Order)), (float64(place)+0.5)/float64(len(m.Order)))
		p.Write(at(whole.X-gap, middle.Y), result.Name(i), style)
		drop := float64(place%m.levels) * (m.numberWidth + gap)
		p.Write(at(middle.X, whole.Bottom()+gap+drop), result.Name(i), style.Turned(math.Pi/2))
	}
}

func (m *matrix) drawNetworks(p *sheet.Page, whole sheet.Box) {
	style, offset := m.style.Anchored(sheet.Right), m.numberWidth+2.5*gap
	for _, s := range m.Spans() {
		if s.Network == "" {
			continue
		}
		from, to := float64(s.From)+0.15, float64(s.To)-0.15
		x, top, bottom := whole.X-offset, whole.Y+from*m.down, whole.Y+to*m.down
		p.Stroke(sheet.Line(at(x, top), at(x, bottom)), axisPen)
		p.Write(at(x-1.5*gap, (top+bottom)/2), m.names[s.Network], style)
		if m.namesColumns() {
			y, left, right := whole.Bottom()+offset, whole.X+from*m.across, whole.X+to*m.across
			p.Stroke(sheet.Line(at(left, y), at(right, y)), axisPen)
			p.Write(at((left+right)/2, y+1.5*gap), m.names[s.Network], style.Turned(math.Pi/2))
		}
	}
}

func (m *matrix) colourBar(width float64) block {
	const thickness = 5
	c := chart{Box: sheet.Box{W: min(width-gutter, 150), H: thickness}, x: axis{m.Low, m.Reach}}
	var ticks []tick
	for _, value := range slices.Compact([]float64{m.Low, 0, m.Reach}) {
		ticks = append(ticks, tick{value, view.Significant(value, 6)})
	}
	bar := block{thickness, func(p *sheet.Page, corner sheet.Point) {
		c.X, c.Y = corner.X, corner.Y
		gradient(p, c.Box, func(share float64) view.RGB { return m.Colour(m.Low + share*(m.Reach-m.Low)) })
		c.drawBottom(p, ticks)
	}}
	return stack(paragraph(m.ScaleTitle(), small, width).spaced(gap), bar, c.x.bottomLabels(c.W, ticks, ""))
}

// verdicts is the key of a test's colours and marks.
func (m *matrix) verdicts(width float64) block {
	if m.Key == nil {
		return blank(0)
	}
	marked := func(mark view.Mark, text string) entry {
		return entry{func(p *sheet.Page, b sheet.Box) { drawMark(p, mark, b.At(0.5, 0.5), 2.2) }, text}
	}
	marks := []entry{marked(view.FWE, view.PassedFWE)}
	if m.HasRates {
		marks = append(marks, marked(view.FDR, view.PassedFDR))
	}
	verdict := key(width, marks...)
	if m.Nothing != "" {
		verdict = paragraph(m.Nothing, small, width)
	}
	return stack(key(width, swatches(m.Key)...).spaced(gap), verdict)
}
