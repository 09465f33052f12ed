package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/prose"
)

// Circle is a connectome's first layer as chords in a ring, whose discs may have the components' maps.
type Circle struct {
	Words
	*Connectome
	Chords []Connection // the weakest first
	Key    []Swatch     // for the signs that they have

	Maps  Components
	Scene *Scene // nil if the discs are bare
	White bool   // see Options
}

// ChordColour is that of every value of one sign.
func ChordColour(value Number) RGB { return Diverging.At(0.5 + math.Copysign(0.5, float64(value))) }

// Circle takes what a test has passed. Of correlations, it takes twice as many as there are components.
// The scene may be nil.
func (c *Connectome) Circle(maps Components, scene *Scene, o Options) *Circle {
	threshold := o.Threshold
	layer := c.Layers[0]
	bySize := func(a, b Connection) int { return cmp.Compare(a.Size(), b.Size()) }
	r := &Circle{Connectome: c, Chords: slices.SortedStableFunc(slices.Values(layer.Connections), bySize), Maps: maps, White: o.White}
	meanings := []string{"r > 0", "r < 0"}
	if c.test != nil {
		r.Chords = slices.DeleteFunc(r.Chords, func(one Connection) bool { return one.Mark == "" })
		r.Heading, meanings = c.test.Name+": "+layer.Words, []string{c.test.Above, c.test.Below}
	}
	rule := ""
	switch most := 2 * len(c.Order); {
	case threshold != nil:
		r.Chords = slices.DeleteFunc(r.Chords, func(one Connection) bool { return one.Size() <= *threshold })
		rule = fmt.Sprintf("%s > %g", r.SizeName(), *threshold)
	case c.test == nil && len(r.Chords) > most:
		r.Chords, rule = r.Chords[len(r.Chords)-most:], "the largest |r|"
	}
	for n, sign := range []Number{1, -1} {
		if slices.ContainsFunc(r.Chords, func(one Connection) bool { return sign*one.Value > 0 }) {
			r.Key = append(r.Key, Swatch{ChordColour(sign), meanings[n]})
		}
	}
	discs := ""
	if scene != nil && scene.Placed() {
		r.Scene, discs = scene, scene.thumbnailWords()+" The maps are thresholded at "+maps.Maps.Rule.Phrase()+"."
	}
	r.Nothing = when(len(r.Chords) == 0, r.nothing(rule))
	r.Caption = c.caption(cmp.Or(r.Nothing, r.chordWords(rule)), discs)
	return r
}

// SizeName is what a chord's width stands for.
func (r *Circle) SizeName() string { return cmp.Or(when(r.Low == 0, r.Unit), "|"+r.Unit+"|") }

func (r *Circle) nothing(rule string) string {
	if r.test == nil {
		return "No connection has " + cmp.Or(rule, "a value") + "."
	}
	return Joined(" with ", "No connection", rule) + " passed " + r.test.corrections() + "."
}

func (r *Circle) chordWords(rule string) string {
	layer := r.Layers[0]
	count := fmt.Sprintf("%d of %s", len(r.Chords), prose.Count(len(layer.Connections), "connection"))
	which := fmt.Sprintf("%s (%s), and are wider the larger", layer.Words, Joined(", those with ", count, rule))
	if r.test == nil {
		return "Chords give " + which + " |r| is. Red is positive, and blue negative."
	}
	size := strings.Replace(r.SizeName(), r.Unit, r.test.statistic(), 1)
	return Sentences(fmt.Sprintf("Chords give what passed in %s %s is. Solid ones have %s%s.",
		which, size, familywise, when(r.HasRates, "; dashed ones passed only "+discoveryRate)), r.redAndBlue())
}
