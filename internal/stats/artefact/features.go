package artefact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// Features describe a component as ICA-AROMA and FIX do, as far as that needs no template. One that cannot be measured is NaN.
type Features struct {
	HighFrequency float64 // above 0.01 Hz, the frequency that halves the power, as a share of the way to Nyquist
	Motion        float64 // the largest |r| with the motion parameters
	Spikes        float64 // the excess kurtosis of the time course's differences
	DVARS         float64 // r between the size of those differences and DVARS
	// These are shares of the significant |z|: at the mask's edge, in the one
	// slice that has most, in the brightest voxels, and below zero.
	Edge, Slice, Fluid, Negative float64
	Scatter                      float64 // the share of the significant voxels that are in tiny clusters
}

// FeatureNames are the features' columns, in the order of Fields.
var FeatureNames = []string{"high_frequency", "motion", "edge", "spikes", "dvars", "slice", "fluid", "scatter", "negative"}

// Fields points to the features.
func (f *Features) Fields() []*float64 {
	return []*float64{&f.HighFrequency, &f.Motion, &f.Edge, &f.Spikes, &f.DVARS, &f.Slice, &f.Fluid, &f.Scatter, &f.Negative}
}

// Unmeasured returns features that are all NaN.
func Unmeasured() (f Features) {
	for _, field := range f.Fields() {
		*field = math.NaN()
	}
	return f
}

// Acquisition is what the features of time courses are measured against.
type Acquisition struct {
	TR     float64        // 0 if unknown
	DVARS  []float64      // nil if unknown
	motion [2][][]float64 // at unit length about their means: the regressors, and their squares
}

// SetMotion takes the six parameters, and adds their differences and lags of ±1.
func (a *Acquisition) SetMotion(parameters [][]float64) {
	for _, p := range parameters {
		for _, v := range [][]float64{p, append([]float64{0}, stats.Differences(p)...)} {
			for _, lagged := range [][]float64{v, append([]float64{0}, v[:len(v)-1]...), append(slices.Clone(v[1:]), 0)} {
				a.motion[0], a.motion[1] = append(a.motion[0], stats.Standardise(lagged)), append(a.motion[1], stats.Standardise(stats.Squares(lagged)))
			}
		}
	}
}

// Measure returns the features of a time course, given its power from the first frequency to Nyquist.
func (a *Acquisition) Measure(course, power []float64) Features {
	f := Unmeasured()
	steps := stats.Differences(course)
	f.Spikes = stat.Moment(4, steps, nil)/math.Pow(stat.Moment(2, steps, nil), 2) - 3
	for t, v := range steps {
		steps[t] = math.Abs(v)
	}
	var sizes, dvars []float64
	for t := 1; t < len(a.DVARS); t++ {
		if v := a.DVARS[t]; !math.IsNaN(v) {
			sizes, dvars = append(sizes, steps[t-1]), append(dvars, v)
		}
	}
	f.DVARS = stat.Correlation(sizes, dvars, nil)
	if a.TR > 0 {
		f.HighFrequency = medianFrequency(power, 0.5/a.TR)
	}
	if a.motion[0] != nil {
		f.Motion = 0
		for n, own := range [][]float64{stats.Standardise(course), stats.Standardise(stats.Squares(course))} {
			for _, regressor := range a.motion[n] {
				f.Motion = max(f.Motion, math.Abs(floats.Dot(own, regressor)))
			}
		}
	}
	return f
}

// fastestDrift is where spectra begin, in Hz.
const fastestDrift = 0.01

func medianFrequency(power []float64, nyquist float64) float64 {
	first := int(fastestDrift/nyquist*float64(len(power)) + 1e-9)
	if first >= len(power) {
		return math.NaN()
	}
	upTo := floats.CumSum(make([]float64, len(power)-first), power[first:])
	if total := upTo[len(upTo)-1]; total > 0 {
		return (nyquist*float64(first+1+floats.NearestIdx(upTo, total/2))/float64(len(power)) - fastestDrift) / (nyquist - fastestDrift)
	}
	return math.NaN()
}

// Anatomy is what the features of maps are measured against, with an entry for each voxel.
type Anatomy struct {
	Edge, Fluid []bool
	// Slices has each voxel's slice along each axis that has enough of them.
	Slices [][]int32
	// Areas has the number of voxels in each of those slices, and EdgeShare the share of all that are at the edge.
	Areas     [][]int
	EdgeShare float64
	// Coarse means that a voxel is thicker than the edge, so that the rim cannot be told from the cortex.
	Coarse bool
}

// Measure sets the features of a map that need an anatomy, from what passes its cut.
func (a *Anatomy) Measure(z []float32, cut threshold.Cut, f *Evidence) {
	var total, edge, fluid, negative float64
	var bySlice [3][]float64
	for axis, areas := range a.Areas {
		bySlice[axis] = make([]float64, len(areas))
	}
	for voxel, v := range z {
		if !cut.Passes(v) {
			continue
		}
		size := math.Abs(float64(v))
		if total += size; a.Edge[voxel] {
			edge += size
		}
		negative -= min(float64(v), 0)
		if a.Fluid != nil && a.Fluid[voxel] {
			fluid += size
		}
		for axis, slice := range a.Slices {
			bySlice[axis][slice[voxel]] += size
		}
	}
	f.Coarse = a.Coarse
	f.Negative = negative / total
	if f.Edge, f.EdgeShare = edge/total, a.EdgeShare; a.Fluid != nil {
		f.Fluid = fluid / total
	}
	for axis, sums := range bySlice {
		for slice, sum := range sums {
			if !(sum/total <= f.Slice) {
				f.Slice, f.SliceShare = sum/total, float64(a.Areas[axis][slice])/float64(len(z))
			}
		}
	}
}
