package group

import (
	"fmt"
	"math"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
)

// fewestToCompare is the number of runs from which one can stand out.
const fewestToCompare = 4

// markOutliers notes the runs that lie far from the others, on the bad side and by enough to matter.
func markOutliers(members []result.Member) {
	for _, measure := range []struct {
		of      func(result.Member) float64
		worse   float64 // the sign
		matters func(median float64) float64
		words   string
	}{
		{
			func(m result.Member) float64 { return m.MeanFD }, +1, func(median float64) float64 { return median / 2 },
			"its mean displacement of %.2f mm is far above the median of %.2f",
		}, {
			func(m result.Member) float64 { return m.Coverage }, -1, func(float64) float64 { return 0.05 },
			"it covers %.2f of the typical mask, and the median run %.2f",
		}, {
			func(m result.Member) float64 { return m.Similarity }, -1, func(median float64) float64 { return median / 10 },
			"its maps correlate with the group's at %.2f, far below the median of %.2f",
		},
	} {
		var known []float64
		for _, m := range members {
			if v := measure.of(m); !math.IsNaN(v) {
				known = append(known, v)
			}
		}
		if len(known) < fewestToCompare {
			continue
		}
		median, spread := stats.Typical(known)
		for i, m := range members {
			if measure.worse*(measure.of(m)-median) > max(stats.OutlierSDs*spread, measure.matters(median)) {
				reason := fmt.Sprintf(measure.words, measure.of(m), median)
				members[i].Outlier = strings.TrimPrefix(m.Outlier+"; "+reason, "; ")
			}
		}
	}
}
