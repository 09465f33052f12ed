package glm

import (
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/tfce"
)

// judge gives the corrected p of the features of one test and measure.
type judge struct {
	*shuffler
	nulls    [][]permute.Null // for each way and family
	directed bool
}

func newJudge(s *shuffler, largest maxima, directed bool) judge {
	j := judge{s, make([][]permute.Null, len(largest)), directed}
	for w, families := range largest {
		for _, values := range families {
			j.nulls[w] = append(j.nulls[w], permute.NewNull(values))
		}
	}
	return j
}

// score turns y into its residuals, and stores each feature's score and corrected p, which is the largest
// of the ways'. Each family has its own null, so p is multiplied by their number.
// It returns the statistics, which are valid until the next call.
func (j judge) score(y kernel.Matrix, scores []float32, corrected []float64) (statistics []float32) {
	j.fit.Residualise(y)
	clear(corrected)
	for w, way := range j.ways {
		statistics = j.engine.Observed(way, y)
		for f, family := range j.families {
			tfce.New(family).Scores(statistics, scores)
			for _, row := range family.Rows {
				p := min(1, float64(len(j.families))*j.nulls[w][f].P(scores[row]))
				if j.directed && statistics[row] < 0 {
					p = 1
				}
				corrected[row] = max(corrected[row], p)
			}
		}
	}
	return statistics
}
