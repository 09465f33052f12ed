package result

import (
	"cmp"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats"
)

// Judge sets the rule's verdicts. inTime gives what a component shows apart from its map.
func (c *Components) Judge(inTime func(i int) stats.Evidence) {
	var anatomy *stats.Anatomy
	if c.Stat != nil {
		anatomy = c.Space.Anatomy(c.Mean)
	}
	c.Verdicts = make([]stats.Verdict, c.Len())
	columns := make([][]float32, parallel.Workers(c.Len()))
	parallel.For(len(columns), c.Len(), func(worker, i int) {
		e := inTime(i)
		e.Significant, e.Given = -1, c.Given()
		if c.Stat != nil {
			m := c.Stat.Each[i]
			e.Significant, e.Voxels, e.Scatter, e.Peak = m.Voxels, c.Space.Len(), m.Scatter(), math.Abs(m.Peak.Z)
		}
		if anatomy != nil {
			columns[worker] = slices.Grow(columns[worker][:0], e.Voxels)[:e.Voxels]
			c.Stat.Fill(i, columns[worker])
			anatomy.Measure(columns[worker], c.Stat.Each[i].Cut, &e)
		}
		c.Verdicts[i] = stats.Judge(e)
	})
}

// Follows names what a component follows significantly, if anything.
func (c *Components) Follows(i int) string {
	const level = 0.05
	name, least := "", level
	for _, e := range c.Effects {
		if e.P[i] < least {
			if name, least = e.Term, e.P[i]; name == stats.WholeDesign {
				name = "the design"
			}
		}
	}
	for _, r := range c.Correlations {
		if r.P[i] < level {
			name = cmp.Or(name, r.Condition)
		}
	}
	return name
}

// Follows also knows of a design whose timing is off.
func (r *Run) Follows(i int) string {
	name := r.Components.Follows(i)
	if t := r.Timing; name == "" && t != nil && t.Clear && t.Component == i {
		return "the shifted design"
	}
	return name
}

// Classifier is what a result records of the one that labelled it.
type Classifier struct {
	File   string  `json:"file"`
	SHA256 string  `json:"sha256"` // of the file
	Cut    float64 `json:"cut"`
	Runs   int     `json:"training_runs"`
	People int     `json:"training_people"`
	// These are of people who were held out, and null if there were too few.
	SignalKept   *float64 `json:"signal_kept"`
	NoiseRemoved *float64 `json:"noise_removed"`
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
		if odds > cut && c.Verdicts[i].Label != stats.Noise {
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
