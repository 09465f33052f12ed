package quality

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/spectrum"
	"github.com/fmrica/fmrica/internal/stats"
)

// FindStep looks in some voxels' raw series for a volume at which most of them jump to a new level
// and stay there, as where runs were joined in time. It returns the volume, or 0 if there is none.
// A jerk of the head moves mostly the edges, and by little compared with the run's other changes.
func FindStep(series [][]float64) int {
	const (
		window  = 20 // volumes on each side
		tried   = 3  // of the largest changes
		clearly = 1.5
	)
	if len(series) == 0 || len(series[0]) < 2*window {
		return 0
	}
	volumes := len(series[0])
	change, candidates := make([]float64, volumes), []int{}
	for _, v := range series {
		steps := stats.Differences(v)
		usual := floats.Norm(steps, 1)
		for t, step := range steps {
			change[t+1] += math.Sqrt(math.Abs(step) / usual) // the root gives the few large ones less say
		}
	}
	for t := window; t <= volumes-window; t++ {
		candidates = append(candidates, t)
	}
	slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(change[b], change[a]) })
	sizes := make([]float64, len(series))
	for _, t := range candidates[:min(tried, len(candidates))] {
		for i, v := range series {
			before, varianceBefore := stat.MeanVariance(v[t-window:t], nil)
			after, varianceAfter := stat.MeanVariance(v[t:t+window], nil)
			jump := (v[t] - v[t-1]) * math.Copysign(1, after-before)
			sizes[i] = max(0, min(jump, math.Abs(after-before))) / math.Sqrt((varianceBefore+varianceAfter)/2+1e-300)
		}
		if stats.Median(sizes) > clearly {
			return t
		}
	}
	return 0
}

// Breathing returns how many times larger some translations' summed changes are with their narrowest
// peak among the frequencies of breathing than without it, for a displacement that has rest besides.
// The chest moves the field, and so the image along one axis; a short TR resolves that (Fair et al. 2020).
func Breathing(translations [3][]float64, rest, tr float64) float64 {
	const (
		longestTR = 1.5
		slowest   = 0.15 // Hz
		width     = 0.12
		fewest    = 40 // volumes
	)
	n := len(translations[0])
	if tr <= 0 || tr > longestTR || n < fewest {
		return 1
	}
	transform, perHertz := spectrum.New(n-1), 2*float64(n-1)*tr
	with, without := rest, rest
	for _, translation := range translations {
		steps := stats.Differences(translation)
		power, span := stats.Squares(transform.Cosine(steps)), max(1, int(width*perHertz))
		var peak float64
		for from := int(slowest * perHertz); from+span <= len(power); from++ {
			peak = max(peak, floats.Sum(power[from:from+span]))
		}
		size, share := floats.Norm(steps, 1)/float64(n-1), peak/floats.Sum(power)
		with += size
		// Differences of white noise have up to twice their share of the power in such a band.
		if share > 0.6 && share > min(2.5*float64(span)/float64(n-1), 0.85) {
			size *= math.Sqrt(1 - share)
		}
		without += size
	}
	return with / without
}
