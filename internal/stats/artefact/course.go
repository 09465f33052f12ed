package artefact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/spectrum"
	"github.com/fmrica/fmrica/internal/stats"
)

// Course is a time course, ready for the features that a classifier takes.
// One that cannot be measured is not finite.
type Course struct {
	Values []float64 // at unit variance about their mean
	Steps  []float64 // their differences
	Flat   bool      // it is constant, as that of an empty map is

	Shape, StepShape Shape
	// Plain is the values' periodogram. Tapered is that under a Hann window, which shows what a filter has left.
	Plain, Tapered Periodogram
}

// NewCourses takes time courses (components × volumes) of two volumes or more.
// It bridges censored volumes by straight lines, since their zeros would pass for spikes.
func NewCourses(courses *mat.Dense, tr float64) []Course {
	k, volumes := courses.Dims()
	censored, window, transform := stats.Censored(courses), stats.Hann(volumes), spectrum.New(volumes)
	resolution := 1 / (float64(volumes) * tr)
	all := make([]Course, k)
	for i := range all {
		values := stats.Standardise(bridge(courses.RawRowView(i), censored))
		floats.Scale(math.Sqrt(float64(volumes)), values)
		tapered := floats.MulTo(make([]float64, volumes), values, window)
		steps := stats.Differences(values)
		all[i] = Course{
			Values: values, Steps: steps, Flat: floats.Max(values) == floats.Min(values),
			Shape: shapeOf(values), StepShape: shapeOf(steps),
			Plain:   Periodogram{transform.Power(values), resolution},
			Tapered: Periodogram{transform.Power(tapered), resolution},
		}
	}
	return all
}

// bridge interpolates across gaps, and fills one at either end with its neighbour.
func bridge(values []float64, gaps []bool) []float64 {
	bridged, last := slices.Clone(values), -1
	for t, v := range values {
		if gaps[t] {
			bridged[t] = bridged[max(t-1, 0)]
			continue
		}
		for u := last + 1; u < t; u++ {
			bridged[u] = v
			if last >= 0 {
				bridged[u] += (values[last] - v) * float64(t-u) / float64(t-last)
			}
		}
		last = t
	}
	return bridged
}

// Autocorrelation is the mean product of values that many volumes apart.
func (c Course) Autocorrelation(lag int) float64 {
	pairs := len(c.Values) - lag
	if pairs < 1 {
		return math.NaN()
	}
	return floats.Dot(c.Values[lag:], c.Values[:pairs]) / float64(pairs)
}

// Jump is the largest step, in SDs of the steps.
func (c Course) Jump() float64 {
	return floats.Norm(c.Steps, math.Inf(1)) / stat.PopStdDev(c.Steps, nil)
}

// Bursts is the SD of the log of the steps' mean square in a sliding window.
func (c Course) Bursts() float64 {
	const window = 15 // steps
	if len(c.Steps) <= window {
		return math.NaN()
	}
	levels := make([]float64, len(c.Steps)-window+1)
	for t := range levels {
		steps := c.Steps[t : t+window]
		const least = 1e-6 // rounded numbers can stand still
		levels[t] = math.Log(max(floats.Dot(steps, steps)/window, least))
	}
	return stat.PopStdDev(levels, nil)
}

// Rhythmic reports whether the course is one slow, smooth rhythm, as the response to a block design is.
// Rest and films have none, so a classifier that learnt from them takes it for noise: it lacks the slowest waves.
func (c Course) Rhythmic() bool {
	const (
		slowest, fastest = 0.015, 0.1 // Hz: blocks that come every 10 to 67 s
		width            = 0.01       // Hz, of a peak
		share            = 0.3        // of the power, in that
		smooth           = 6          // the steps' kurtosis is below it; a head that jerks makes more
	)
	if !(c.StepShape.Kurtosis < smooth) {
		return false
	}
	total := floats.Sum(c.Plain.between(fastestDrift, math.Inf(1)))
	band := c.Plain.between(slowest, fastest+width/2)
	bins := max(1, int(math.Round(width/c.Plain.Resolution)))
	for first := 0; first+bins <= len(band); first++ {
		if floats.Sum(band[first:first+bins]) > share*total {
			return true
		}
	}
	return false
}

// Shape is the third and the fourth standardised moment of some values. A normal sample has 0 and 3.
type Shape struct{ Skewness, Kurtosis float64 }

func shapeOf(values []float64) Shape {
	mean, sd := stat.PopMeanStdDev(values, nil)
	var cubes, fourths float64
	for _, v := range values {
		z := (v - mean) / sd
		cubes, fourths = cubes+z*z*z, fourths+z*z*z*z
	}
	return Shape{cubes / float64(len(values)), fourths / float64(len(values))}
}

// Periodogram is the power from the first frequency to Nyquist.
type Periodogram struct {
	Power      []float64
	Resolution float64 // Hz
}

// Density is the mean power above low and up to high, in Hz, over that of all that is faster than drifts.
// So white noise has 1 in any band, whatever the TR. It is NaN for a band that has no frequency.
func (p Periodogram) Density(low, high float64) float64 {
	return stat.Mean(p.between(low, high), nil) / stat.Mean(p.between(fastestDrift, math.Inf(1)), nil)
}

func (p Periodogram) between(low, high float64) []float64 {
	upTo := func(hertz float64) int { return int(max(0, min(hertz/p.Resolution+1e-9, float64(len(p.Power))))) }
	return p.Power[upTo(low):upTo(high)]
}
