package classifier

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// explain words the features that most set a component apart from the class that it is not taken for.
func (c *Classifier) explain(row []float64, class artefact.Label) string {
	const most = 3
	var clues []clue
	for j, f := range c.Features {
		if one := f.clue(row[j], class); one.logOdds > 0 {
			clues = append(clues, one)
		}
	}
	slices.SortStableFunc(clues, func(a, b clue) int { return cmp.Compare(b.logOdds, a.logOdds) })
	var families, words []string
	for _, one := range clues {
		if len(words) < most && !slices.Contains(families, one.family) {
			families, words = append(families, one.family), append(words, one.words)
		}
	}
	return cmp.Or(prose.List(words), fmt.Sprintf("is like the training runs' %s in many small ways", class))
}

// clue is what one feature says for a class.
type clue struct {
	family, words string
	logOdds       float64
}

// clue is empty unless the value is on this class's side: far out, or a little in a feature that tells the classes apart.
func (w Weighed) clue(value float64, class artefact.Label) clue {
	const classesApart, little, far = 0.3, 0.5, 2.5 // SDs
	own, other, weight := w.Noise, w.Signal, w.Weight
	if class == artefact.Signal {
		own, other, weight = other, own, -weight
	}
	side := math.Copysign(1, own-other)
	distance := w.Standardise(value) - other
	least := far
	if math.Abs(own-other) >= classesApart {
		least = little
	}
	if math.IsNaN(value) || side*distance < least {
		return clue{}
	}
	f := featureCalled(w.Name)
	return clue{f.family, f.words(side), weight * distance}
}

// words says what a value on the high or the low side shows.
func (f *feature) words(side float64) string {
	if side > 0 {
		return f.high
	}
	return f.low
}

// OfNoise says how noise differs from signal in the feature, in words that follow "it".
func (w Weighed) OfNoise() string { return featureCalled(w.Name).words(w.Noise - w.Signal) }
