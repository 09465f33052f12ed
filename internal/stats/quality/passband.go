package quality

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/spectrum"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/mask"
)

// Passband is the frequencies that a filter has left in a run, in cycles a volume: from 0 to 0.5.
type Passband struct{ Low, High float64 }

// Cosines returns the range of the DCT-II's k that lie in the band, for that many volumes.
func (b Passband) Cosines(volumes int) (from, to int) {
	n := 2 * float64(volumes)
	return max(1, int(math.Round(b.Low*n))), min(volumes, int(math.Round(b.High*n)))
}

// FindPassband looks in some voxels' raw series for a filter that has taken a fifth or more of
// the frequencies. It returns nil for a run that has none, or that is too short to tell.
func FindPassband(series [][]float64) *Passband {
	const (
		fewestVolumes = 40
		averaged      = 64   // series
		stopped       = 0.02 // of the typical power: what rounding and a later regression may leave
		cutoff        = 0.25 // of the power inside, as at the nominal edge of a filter that ran both ways
	)
	if len(series) == 0 || len(series[0]) < fewestVolumes {
		return nil
	}
	power := meanPower(series[:min(len(series), averaged)])
	level := medianByWeight(power)
	passes := func(p float64) bool { return p > stopped*level }
	first, last := slices.IndexFunc(power, passes), len(power)-1
	if first < 0 {
		return nil
	}
	for !passes(power[last]) {
		last--
	}
	// The taper blurs an edge, so each moves in to where the power is near that just inside it.
	near := max(3, (last-first)/4)
	for 0 < first && first+near < last && power[first] < cutoff*stats.Median(power[first+1:][:near]) {
		first++
	}
	for last < len(power)-1 && first+near < last && power[last] < cutoff*stats.Median(power[last-near:last]) {
		last--
	}
	n := float64(len(series[0]))
	band := &Passband{(float64(first) + 0.5) / n, min((float64(last)+1.5)/n, 0.5)}
	if band.High-band.Low > 0.4 || last-first < 3 {
		return nil
	}
	outside := slices.Concat(power[:first], power[last+1:])
	if !fillsBand(series, last-first+1, stats.Median(outside)) {
		return nil
	}
	return band
}

// meanPower is the periodogram, averaged over series, from the first frequency to Nyquist. That of white noise is 1.
func meanPower(series [][]float64) []float64 {
	transform, mean := spectrum.New(len(series[0])), make([]float64, len(series[0])/2)
	window, tapered := stats.Hann(len(series[0])), make([]float64, len(series[0]))
	for pair := range slices.Chunk(series, 2) {
		var units [2][]float64
		for n, v := range pair {
			copy(tapered, v)
			nuisance.Centre(tapered)
			floats.Mul(tapered, window)
			units[n] = stats.Standardise(tapered)
		}
		floats.AddScaled(mean, 1/float64(len(series)), transform.SummedPower(units[0], units[1]))
	}
	return mean
}

// medianByWeight is the value above which half of the total lies.
func medianByWeight(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	if !(floats.Sum(sorted) > 0) {
		return math.NaN()
	}
	return stat.Quantile(0.5, stat.Empirical, sorted, sorted)
}

// fillsBand tells a filter from drifts, or a few strong sources, over white noise. A filtered run
// has about two dimensions for each frequency in its band, and all stand far above the floor outside.
func fillsBand(series [][]float64, frequencies int, floor float64) bool {
	const margin = 10
	series = series[:min(len(series), 2*frequencies+20)]
	voxels, volumes := len(series), len(series[0])
	if voxels < 20 {
		return false
	}
	// The largest eigenvalue that white noise at the floor would have, by Marchenko and Pastur.
	edge := floor * math.Pow(1+math.Sqrt(float64(voxels)/float64(volumes)), 2)
	least, dimensions := max(margin*edge, 1e-9), min(frequencies, voxels/2)
	// More series only raise each eigenvalue, by Cauchy's interlacing, and that many are mostly enough.
	return hasDimensions(series[:dimensions], dimensions, least) || hasDimensions(series, dimensions, least)
}

// hasDimensions reports whether so many eigenvalues of some series' correlations are above least.
func hasDimensions(series [][]float64, dimensions int, least float64) bool {
	x := mat.NewDense(len(series), len(series[0]), nil)
	for i, v := range series {
		x.SetRow(i, stats.Standardise(v))
	}
	var gram mat.SymDense
	var eigen mat.EigenSym
	gram.SymOuterK(1, x)
	return eigen.Factorize(&gram, false) && eigen.Values(nil)[len(series)-dimensions] > least
}

// Decimate returns the part of cleaned data that lies in a band, with a volume for each of its cosines.
// That has the band's whole spectrum and no more, as methods need that count dimensions.
func Decimate(x *mask.Matrix, band Passband) *mask.Matrix {
	_, volumes := x.Dims()
	from, to := band.Cosines(volumes)
	var resample mat.Dense
	resample.Mul(mat.DenseCopyOf(nuisance.NewCosines(to-from).Rows(0, to-from).T()), mat.DenseCopyOf(nuisance.NewCosines(volumes).Rows(from, to)))
	decimated := kernel.Product(&resample, kernel.Matrix(*x))
	return (*mask.Matrix)(&decimated)
}
