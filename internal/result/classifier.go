package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Classifier is what a result records of the one that labelled it.
type Classifier struct {
	File    string   `json:"file"`
	SHA256  string   `json:"sha256"` // of the file
	Cut     float64  `json:"cut"`
	Runs    int      `json:"training_runs"`
	People  int      `json:"training_people"`
	HeldOut *HeldOut `json:"held_out"` // nil if those were too few
}

// HeldOut is how many components of each label a classifier was scored on, and how they fared.
type HeldOut struct {
	Signal       int     `json:"signal"`
	Noise        int     `json:"noise"`
	SignalKept   float64 `json:"signal_kept"`
	NoiseRemoved float64 `json:"noise_removed"`
}

// Phrase completes "with each person held out, it".
func (h HeldOut) Phrase() string {
	of := func(share float64, all int, label artefact.Label) string {
		if all < prose.FewestForPercent {
			return fmt.Sprintf("%s %s components", prose.Share(share, all), label)
		}
		return fmt.Sprintf("%s of the %s", prose.Percent(share), label)
	}
	return "kept " + of(h.SignalKept, h.Signal, artefact.Signal) + " and removed " + of(h.NoiseRemoved, h.Noise,
		artefact.Noise)
}

// ByDoubt returns the components, first those that a user should check. Those are the ones
// whose probability of noise is between one half and the cut, and then the nearest to that range.
func (c *Components) ByDoubt() []int {
	order := make([]int, c.Len())
	for i := range order {
		order[i] = i
	}
	if c.Classifier == nil {
		return order
	}
	logOdds := func(p float64) float64 { return math.Log(p) - math.Log1p(-min(p, 1-1e-15)) }
	cut := logOdds(c.Classifier.Cut)
	certainty := func(i int) float64 {
		odds := logOdds(c.NoiseProbability[i])
		if odds > cut && c.Verdicts[i].Label != artefact.Noise {
			return 0 // it looks like noise, and only a guard keeps it
		}
		return max(0, -odds, odds-cut)
	}
	slices.SortStableFunc(order, func(a, b int) int {
		likelier := cmp.Compare(c.NoiseProbability[b], c.NoiseProbability[a])
		return cmp.Or(cmp.Compare(certainty(a), certainty(b)), likelier)
	})
	return order
}
