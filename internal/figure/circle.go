package figure

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// circle is a ring with chords.
type circle struct {
	*ring
	shown            *view.Circle
	weakest, largest float64 // of the chords' sizes
}

// Circle draws a ring of small maps with chords. It fails if the labels cannot fit.
func Circle(shown *view.Circle, width float64) (*Figure, error) {
	c := newCircle(shown, inner(width))
	if !c.fits() {
		return nil, fmt.Errorf("a ring of %d components has no room for their names; "+
			"give a larger --width, or fewer with --select", len(c.Order))
	}
	extent := c.extent()
	drawing := block{extent.H, func(p *sheet.Page, corner sheet.Point) {
		c.draw(p, at(corner.X+inner(width)/2, corner.Y-extent.Y))
	}}
	header := paragraph(shown.Heading, heading, inner(width)).spaced(gap)
	page := onePage(width, header, drawing.spaced(gutter), c.key(inner(width)))
	return &Figure{[]*sheet.Page{page}, view.Sentences(shown.Caption, c.sentence())}, nil
}

func newCircle(shown *view.Circle, width float64) *circle {
	c := &circle{ring: newRing(shown.Connectome, width, shown.Scene != nil), shown: shown}
	if n := len(shown.Chords); n > 0 {
		c.weakest, c.largest = shown.Chords[0].Size(), shown.Chords[n-1].Size()
	}
	return c
}

// pen is as wide as a chord is strong, and thinner among many.
func (c *circle) pen(chord view.Connection) sheet.Pen {
	widest := min(max(30/math.Sqrt(float64(len(c.shown.Chords))), 1.1), 3.2)
	share := 0.5
	if c.largest > c.weakest && !math.IsInf(c.largest, 0) {
		share = (chord.Size() - c.weakest) / (c.largest - c.weakest)
	}
	pen := sheet.Pen{Colour: view.ChordColour(chord.Value).Faded(0.8), Width: widest * (0.25 + 0.75*share)}
	if chord.Mark == view.FDR {
		pen.Dashes = []vg.Length{3, 2}
	}
	return pen
}

func (c *circle) draw(p *sheet.Page, origin sheet.Point) {
	moved := func(from sheet.Point) sheet.Point { return at(origin.X+from.X, origin.Y+from.Y) }
	rim := func(turn float64) sheet.Point { return around(origin, c.inside(), turn) }
	for _, chord := range c.shown.Chords {
		a, b := c.turns[chord.From], c.turns[chord.To]
		apart := min(b-a, 1-(b-a))
		bend := c.inside() * math.Pow(1-apart, 4) * 0.8 // neighbours' chords stay near the rim
		shape := sheet.Curve(rim(a), around(origin, bend, a), around(origin, bend, b), rim(b))
		p.Stroke(shape, c.pen(chord))
	}
	var discs brain
	if c.shown.Scene != nil {
		discs = newBrain(c.shown.Scene, c.shown.White)
	}
	for place, i := range c.Order {
		centre := moved(c.centre(place))
		if c.staggered {
			p.Stroke(sheet.Line(rim(c.turns[place]), around(origin, c.radius+gap, c.turns[place])), guidePen)
		}
		if c.shown.Scene == nil {
			p.Fill(sheet.Circle(centre, c.disc/2), black)
			continue
		}
		box := sheet.Box{X: centre.X - c.disc/2, Y: centre.Y - c.disc/2, W: c.disc, H: c.disc}
		p.Paint(box, discs.thumbnail(c.shown.Maps.Overlay(i, nil)))
		p.Stroke(sheet.Circle(centre, c.disc/2), guidePen)
	}
	for _, s := range c.Spans() {
		if s.Network != "" && s.To-s.From > 1 {
			p.Stroke(c.arc(origin, s), sheet.Pen{Colour: grey, Width: 1.2})
		}
	}
	for _, l := range c.labels {
		p.Write(moved(l.At), l.Text, l.Style)
	}
}

// arc joins the components of a network.
func (c *circle) arc(origin sheet.Point, s view.Span) sheet.Shape {
	from, to := c.turns[s.From]-0.35*c.slot, c.turns[s.To-1]+0.35*c.slot
	steps := math.Ceil(360 * (to - from))
	var points []sheet.Point
	for step := range int(steps) + 1 {
		points = append(points, around(origin, c.radius+arcRoom/2.0, from+(to-from)*float64(step)/steps))
	}
	return sheet.Line(points...)
}

func (c *circle) key(width float64) block {
	if c.shown.Nothing != "" {
		return paragraph(c.shown.Nothing, plain, width)
	}
	var entries []entry
	for _, s := range c.shown.Key {
		entries = append(entries, sampleLine(sheet.Pen{Colour: s.Colour.Faded(0.8), Width: 2}, s.Words))
	}
	if c.HasRates {
		solid := sheet.Pen{Colour: black, Width: 1}
		dashed := sheet.Pen{Colour: black, Width: 1, Dashes: []vg.Length{3, 1.5}}
		entries = append(entries, sampleLine(solid, view.PassedFWE), sampleLine(dashed, view.PassedFDR))
	}
	for _, size := range slices.Compact([]float64{c.weakest, c.largest}) {
		pen := sheet.Pen{Colour: grey, Width: c.pen(view.Connection{Value: view.Number(size)}).Width}
		entries = append(entries, sampleLine(pen, c.shown.SizeName()+" = "+view.Decimal(size, c.Decimals)))
	}
	return key(width, entries...)
}
