// Package secondlevel joins the tests of several runs' time courses against their designs. People are
// random effects, and the runs of a single person are fixed effects.
package secondlevel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/connectome"
)

// Sample says whose runs a group has.
type Sample struct {
	// Units has the runs of each subject or, if all are of one, each run by itself.
	Units     [][]int
	OnePerson bool
}

// NewSample takes the runs of each person.
func NewSample(people [][]int) Sample {
	if len(people) > 1 {
		return Sample{Units: people}
	}
	return Sample{Units: slices.Collect(slices.Chunk(people[0], 1)), OnePerson: true}
}

// Each averages a value over each unit's runs that have it. NaN stands for none.
func (s Sample) Each(value func(run int) float64) (means []float64) {
	for _, runs := range s.Units {
		var own []float64
		for _, run := range runs {
			own = append(own, value(run))
		}
		means = append(means, stats.MeanOfKnown(own))
	}
	return means
}

// Known is Each without the units that have none.
func (s Sample) Known(value func(run int) float64) []float64 {
	return slices.DeleteFunc(s.Each(value), math.IsNaN)
}

// Mean is that of Known, in which every unit weighs the same.
func (s Sample) Mean(value func(run int) float64) float64 { return stats.MeanOfKnown(s.Each(value)) }

// MeanCorrelation averages correlations as Fisher's z.
func (s Sample) MeanCorrelation(r func(run int) float64) float64 {
	return math.Tanh(s.Mean(func(run int) float64 { return connectome.Fisher(r(run)) }))
}

// Test tests a value against zero, two-sided and corrected for k components. Across people that is a t-test of
// the value. For one person it is Stouffer's sum of each run's own z, which stands in T and has no Freedom.
func (s Sample) Test(value, z func(run int) float64, k int) stats.TTest {
	if !s.OnePerson {
		test := stats.OneSample(s.Known(value), 0)
		test.P = min(1, float64(k)*test.P)
		return test
	}
	sum := s.stouffer(z)
	return stats.TTest{T: sum, Freedom: math.NaN(), P: stats.Sidak(2*distuv.UnitNormal.CDF(-math.Abs(sum)), k)}
}

func (s Sample) stouffer(z func(run int) float64) float64 {
	each := s.Known(z)
	return floats.Sum(each) / math.Sqrt(float64(len(each)))
}

// interval returns the mean of a value, and half its 95% confidence interval. Across people that comes
// from their spread, and for one person from the halves of the runs' own intervals.
func (s Sample) interval(value, half func(run int) float64, quantiles stats.Quantiles) (mean, halfWidth float64) {
	values := s.Known(value)
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	n := float64(len(values))
	if s.OnePerson {
		return stat.Mean(values, nil), floats.Norm(s.Known(half), 2) / n
	}
	mean, sd := stat.MeanStdDev(values, nil)
	return mean, quantiles.HalfInterval(sd/math.Sqrt(n), len(values)-1)
}
