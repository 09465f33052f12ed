package figure

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/view"
)

// ring places a connectome's components around the origin, clockwise from the top.
type ring struct {
	*view.Connectome
	shortener
	turns []float64 // of each place in the order
	slot  float64   // the share of a turn that each has

	radius    float64 // to the outer edge of the discs
	disc      float64 // their diameter
	staggered bool    // every other disc lies further in
	labels    []sheet.Label
}

const (
	arcRoom  = 5   // between the discs and the labels, for the networks' arcs
	stagger  = 0.9 // of a disc's diameter
	bareDisc = 5   // the diameter of one that has no map
)

// newRing writes the labels level if they have room, and else along the radius.
func newRing(c *view.Connectome, width float64, withMaps bool) *ring {
	r := &ring{Connectome: c}
	r.spread()
	r.labelLevel(width, withMaps)
	if r.crowded() {
		r.labelRadially(width, withMaps)
	}
	return r
}

// spread leaves a part of a slot between networks, unless most have only one component.
func (r *ring) spread() {
	spans, between := r.Spans(), 0.0
	if 1 < len(spans) && 3*len(spans) <= 2*len(r.Order) {
		between = 0.4
	}
	slots := float64(len(r.Order)) + between*float64(len(spans))
	if len(r.Order) > 40 {
		slots += float64(len(r.Order) % 2) // or the first and the last would both be outer discs
	}
	r.slot = 1 / slots
	for n, s := range spans {
		for place := s.From; place < s.To; place++ {
			r.turns = append(r.turns, (float64(place)+0.5+between*(float64(n)+0.5))*r.slot)
		}
	}
}

// size makes the discs as large as they can be without touching.
func (r *ring) size(radius float64, withMaps bool) {
	const filled, legible = 0.94, 20
	near := filled * math.Sin(math.Pi*r.slot)
	r.radius, r.disc, r.staggered = radius, min(2*radius*near/(1+near), 0.42*radius), false
	switch {
	case !withMaps:
		r.disc = min(r.disc, bareDisc)
	case r.disc < legible && len(r.Order) > 40:
		near = filled * math.Sin(2*math.Pi*r.slot)
		r.disc, r.staggered = 2*radius*near/(1+near*(1+2*stagger)), true
	}
}

// centre is that of a place's disc.
func (r *ring) centre(place int) sheet.Point {
	radius := r.radius - r.disc/2
	if r.staggered && place%2 == 1 {
		radius -= stagger * r.disc
	}
	return around(sheet.Point{}, radius, r.turns[place])
}

// inside is the radius at which the chords end.
func (r *ring) inside() float64 {
	if r.staggered {
		return r.radius - (1+stagger)*r.disc - 1
	}
	return r.radius - r.disc
}

// labelLevel sets each name in a box that lies beyond the tangent at its disc.
func (r *ring) labelLevel(width float64, withMaps bool) {
	var texts [][]string
	var widest, highest float64
	for place, i := range r.Order {
		lines := append([]string{result.Name(i)}, plain.Wrap(r.Networks[place], max(0.13*width, 45))...)
		texts = append(texts, lines)
		w, h := labelSize(lines)
		widest, highest = max(widest, w), max(highest, h)
	}
	r.size(max(min(width/2-widest-highest/4-arcRoom, 0.4*width), 1), withMaps)
	for place, lines := range texts {
		w, h := labelSize(lines)
		outward := around(sheet.Point{}, 1, r.turns[place])
		reach := r.radius + arcRoom + math.Abs(outward.X)*w/2 + math.Abs(outward.Y)*h/2
		for n, line := range lines {
			style := plain.Anchored(sheet.Centre)
			style.Bold = n == 0
			y := outward.Y*reach - h/2 + (float64(n)+0.5)*plain.Height()
			r.labels = append(r.labels, sheet.Label{Text: line, At: at(outward.X*reach, y), Style: style})
		}
	}
}

// labelSize takes a component's number, which is bold, and the lines of its name.
func labelSize(lines []string) (width, height float64) {
	return max(heading.Width(lines[0]), plain.Widest(lines...)), float64(len(lines)) * plain.Height()
}

// crowded reports whether level labels come close to each other, or leave the ring too small.
func (r *ring) crowded() bool {
	var boxes []sheet.Box
	reach := 0.0
	for _, l := range r.labels {
		b := bounds(l.Corners())
		b = sheet.Box{X: b.X - gap, Y: b.Y + 0.01, W: b.W + 2*gap, H: b.H - 0.02}
		if slices.ContainsFunc(boxes, b.Meets) {
			return true
		}
		boxes, reach = append(boxes, b), max(reach, b.Right(), -b.Y)
	}
	return r.radius < 0.55*reach
}

// labelRadially takes the largest type that has room. On the left, a label reads inward, so that none is upside down.
func (r *ring) labelRadially(width float64, withMaps bool) {
	var style sheet.Style
	var texts []string
	for _, style = range []sheet.Style{plain, small, tiny} {
		texts, r.shortener = nil, shortener{}
		for place, i := range r.Order {
			room := max(0.17*width-style.Width(result.Name(i)), 3*style.Size)
			texts = append(texts, view.Named(i, r.shorten(r.Networks[place], style, room)))
		}
		r.size(r.roomFor(texts, style, width), withMaps)
		if 2*math.Pi*r.radius*r.slot >= 1.25*style.Height() {
			break
		}
	}
	r.labels = nil
	for place, text := range texts {
		turn := r.turns[place]
		own := style.Turned(2 * math.Pi * (0.25 - turn))
		if turn > 0.5 {
			own = style.Turned(2 * math.Pi * (0.75 - turn)).Anchored(sheet.Right)
		}
		r.labels = append(r.labels, sheet.Label{Text: text, At: around(sheet.Point{}, r.radius+arcRoom, turn), Style: own})
	}
}

// roomFor is the largest radius at which radial labels stay within a width.
func (r *ring) roomFor(texts []string, style sheet.Style, width float64) float64 {
	radius := 0.43 * width
	for place, text := range texts {
		sideways := math.Abs(around(sheet.Point{}, 1, r.turns[place]).X)
		radius = min(radius, (width-style.Height())/2/sideways-style.Width(text)-arcRoom)
	}
	return radius
}

// fits reports whether even the smallest labels have room.
func (r *ring) fits() bool { return 2*math.Pi*(r.radius+arcRoom)*r.slot >= 1.02*tiny.Height() }

// extent holds the discs and the labels.
func (r *ring) extent() sheet.Box {
	edge := r.radius + arcRoom
	points := []sheet.Point{at(-edge, -edge), at(edge, edge)}
	for _, l := range r.labels {
		points = append(points, l.Corners()...)
	}
	return bounds(points)
}

func bounds(points []sheet.Point) sheet.Box {
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = at(min(low.X, p.X), min(low.Y, p.Y)), at(max(high.X, p.X), max(high.Y, p.Y))
	}
	return sheet.Box{X: low.X, Y: low.Y, W: high.X - low.X, H: high.Y - low.Y}
}
