package glm

import (
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// corrector gives the p-values of one test and measure. Each is the largest of the ways'.
type corrector struct {
	families []*tfce.Graph
	tallies  tallies
	nulls    [][]permute.Null // for each way and family
	directed bool
}

func newCorrector(families []*tfce.Graph, tallied tallies, directed bool) corrector {
	c := corrector{families, tallied, make([][]permute.Null, len(tallied)), directed}
	for w, tally := range tallied {
		for _, largest := range tally.Largest {
			c.nulls[w] = append(c.nulls[w], permute.NewNull(largest))
		}
	}
	return c
}

// pAny is the p of the measure as a whole.
func (c corrector) pAny() (p float64) {
	for _, tally := range c.tallies {
		p = max(p, tally.PAny())
	}
	return p
}

// q has the false discovery rate of each feature that is tested, among those.
func (c corrector) q(tested []int) []float64 {
	pooled := make([]float64, len(tested))
	for n, feature := range tested {
		for _, tally := range c.tallies {
			pooled[n] = max(pooled[n], tally.PooledP(feature, len(tested)))
		}
	}
	return threshold.BenjaminiHochberg(pooled)
}

// observed is the statistics of the data as they are, for each way. Those differ in rounding.
type observed [][]float32

// observe takes the rows that are tested, and turns them into their residuals.
func (s *shuffler) observe(y kernel.Matrix) (o observed) {
	s.fit.Residualise(y)
	for _, way := range s.ways {
		o = append(o, slices.Clone(s.engine.Observed(way, y)))
	}
	return o
}

// score stores the score and the familywise p of each feature of a segment, and returns their statistics.
// Each family has its own null, so p is multiplied by their number.
func (c corrector) score(o observed, of permute.Segment, scores []float32, corrected []float64) (statistics []float32) {
	clear(corrected)
	for w := range o {
		statistics = o[w][of.Lo:of.Hi]
		for f, family := range c.families {
			tfce.New(family).Scores(statistics, scores)
			for _, row := range family.Rows {
				p := min(1, float64(len(c.families))*c.nulls[w][f].P(scores[row]))
				if c.directed && statistics[row] < 0 {
					p = 1
				}
				corrected[row] = max(corrected[row], p)
			}
		}
	}
	return statistics
}
