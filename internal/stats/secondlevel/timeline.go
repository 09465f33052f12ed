package secondlevel

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/stats"
)

// SameTimeline reports whether two runs have one design: the same conditions at the same times,
// but for the jitter of a logged onset.
func SameTimeline(a, b []design.Condition) bool {
	const alike = 0.99
	return len(a) > 0 && slices.EqualFunc(a, b, func(x, y design.Condition) bool {
		return events.Code(x.Name) == events.Code(y.Name) && len(x.Regressor) == len(y.Regressor) &&
			stat.Correlation(x.Regressor, y.Regressor, nil) > alike
	})
}

// Courses gives a run's time courses, components × volumes, with 0 where a volume is censored.
// They are asked for one run at a time, so that a large group need not be held.
type Courses func(run int) (*mat.Dense, error)

// Timeline returns the mean time courses of runs that share a timeline, in which every unit weighs the same.
// It also returns their inter-subject correlation (Hasson et al. 2004): the mean r of each unit's time
// course with the mean of the others'.
func (s Sample) Timeline(courses Courses) (mean *mat.Dense, isc []float64, err error) {
	var total *volumeSum
	for _, runs := range s.Units {
		own, err := meanOfRuns(courses, runs)
		if err != nil {
			return nil, nil, err
		}
		total = total.plus(own, 1)
	}
	k, _ := total.sum.Dims()
	each := make([][]float64, k)
	for _, runs := range s.Units {
		own, err := meanOfRuns(courses, runs)
		if err != nil {
			return nil, nil, err
		}
		others := total.plus(own, -1).mean()
		for i := range each {
			each[i] = append(each[i], stat.Correlation(own.RawRowView(i), others.RawRowView(i), weightsOf(own)))
		}
	}
	for _, r := range each {
		isc = append(isc, stats.MeanOfKnown(r))
	}
	return total.mean(), isc, nil
}

func meanOfRuns(courses Courses, runs []int) (*mat.Dense, error) {
	var total *volumeSum
	for _, run := range runs {
		own, err := courses(run)
		if err != nil {
			return nil, err
		}
		total = total.plus(own, 1)
	}
	return total.mean(), nil
}

// volumeSum is a sum of time courses, with how many of them have each volume. nil is the sum of none.
type volumeSum struct {
	sum    *mat.Dense
	counts []float64
}

// plus returns a new sum, with some time courses added or, with a sign of −1, taken away.
func (v *volumeSum) plus(courses *mat.Dense, sign float64) *volumeSum {
	next := &volumeSum{&mat.Dense{}, weightsOf(courses)}
	next.sum.Scale(sign, courses)
	floats.Scale(sign, next.counts)
	if v != nil {
		next.sum.Add(next.sum, v.sum)
		floats.Add(next.counts, v.counts)
	}
	return next
}

// mean is 0 at a volume that none has.
func (v *volumeSum) mean() *mat.Dense {
	var mean mat.Dense
	mean.Apply(func(_, t int, sum float64) float64 { return min(v.counts[t], 1) * sum / max(v.counts[t], 1) }, v.sum)
	return &mean
}

// weightsOf is 0 for a censored volume, and 1 for any other.
func weightsOf(courses *mat.Dense) []float64 {
	censored := stats.Censored(courses)
	weights := make([]float64, len(censored))
	for t, is := range censored {
		if !is {
			weights[t] = 1
		}
	}
	return weights
}
