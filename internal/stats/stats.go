// Package stats has the plain statistics that its topics share. Each topic is a package below it,
// and none knows where a voxel lies.
package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// Marked returns the values that keep marks.
func Marked[T any](values []T, keep []bool) (kept []T) {
	for i, v := range values {
		if keep[i] {
			kept = append(kept, v)
		}
	}
	return kept
}

// Median leaves its argument as it is.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// Typical returns the median of values, and their SD as the median absolute deviation estimates it.
func Typical(values []float64) (centre, spread float64) {
	centre = Median(values)
	deviations := make([]float64, len(values))
	for i, v := range values {
		deviations[i] = math.Abs(v - centre)
	}
	return centre, Median(deviations) / distuv.UnitNormal.Quantile(0.75)
}

// OutlierSDs is how many of Typical's SDs make an outlier, after Iglewicz and Hoaglin.
const OutlierSDs = 3.5

// MeanOfKnown is the mean of the values that are not NaN, or NaN if there is none.
func MeanOfKnown(values []float64) float64 {
	var sum, count float64
	for _, v := range values {
		if !math.IsNaN(v) {
			sum += v
			count++
		}
	}
	return sum / count
}

// Squares returns the square of each value.
func Squares(v []float64) []float64 { return floats.MulTo(make([]float64, len(v)), v, v) }

// Differences returns the change from each value to the next.
func Differences(v []float64) []float64 {
	return floats.SubTo(make([]float64, len(v)-1), v[1:], v[:len(v)-1])
}

// Standardise returns v at unit length about its mean, or zeros if it is constant.
func Standardise(v []float64) []float64 {
	u := make([]float64, len(v))
	if floats.Max(v) > floats.Min(v) {
		copy(u, v)
		nuisance.Centre(u)
		pca.Orthonormalise(u, nil)
	}
	return u
}

// Hann returns the Hann window over that many volumes, at a mean of 1.
func Hann(volumes int) []float64 {
	window := make([]float64, volumes)
	for t := range window {
		window[t] = 1 - math.Cos(2*math.Pi*(float64(t)+0.5)/float64(volumes))
	}
	return window
}

// Censored marks the volumes that are 0 in every time course (components × volumes).
func Censored(courses *mat.Dense) []bool {
	k, volumes := courses.Dims()
	censored := slices.Repeat([]bool{true}, volumes)
	for i := range k {
		for t, v := range courses.RawRowView(i) {
			censored[t] = censored[t] && v == 0
		}
	}
	return censored
}

// Uncensored counts the other volumes.
func Uncensored(courses *mat.Dense) (volumes int) {
	for _, censored := range Censored(courses) {
		if !censored {
			volumes++
		}
	}
	return volumes
}
