package pipeline

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/quality"
)

// sampleSeries returns a few hundred voxels' series over one segment. It passes over those that are constant or not finite.
func (d *Data) sampleSeries(segment nuisance.Segment) (sample [][]float64) {
	const most = 256
	voxels, _ := d.X.Dims()
	// The golden ratio spreads any first few over the brain, and keeps to no plane of it.
	stride := int(float64(voxels) / math.Phi)
	for voxels > 1 && new(big.Int).GCD(nil, nil, big.NewInt(int64(stride)), big.NewInt(int64(voxels))).Int64() != 1 {
		stride++
	}
	order := make([]int, min(voxels, most))
	for n := range order {
		order[n] = n * stride % voxels
	}
	sample = slices.Collect(slices.Chunk(make([]float64, len(order)*segment.Length), segment.Length))
	for t := range segment.Length {
		volume := d.X.Column(segment.Start + t)
		for n, voxel := range order {
			sample[n][t] = float64(volume[voxel])
		}
	}
	return slices.DeleteFunc(sample, func(series []float64) bool {
		varies := slices.ContainsFunc(series, func(v float64) bool { return v != series[0] })
		return !varies || !(math.Abs(floats.Sum(series)) <= math.MaxFloat64)
	})
}

// checkHistory looks in the raw data for what was done to them before: filtering, and joining in time.
func (d *Data) checkHistory() {
	for n, segment := range d.removed {
		sample := d.sampleSeries(segment)
		if n == 0 {
			d.passband = quality.FindPassband(sample)
		}
		if step := quality.FindStep(sample); step > 0 {
			d.Warnf("%s: most %s jump to a new level at volume %d, as where runs were joined in time, and a component will be that step; "+
				"give a design file with a chunks column, or choose one run with --volumes", d.Name(), d.Mask.Noun().Many, d.inFile(segment.Start+step))
		}
	}
	if d.passband == nil {
		return
	}
	band := fmt.Sprintf("%.2g to %.2g cycles a volume", d.passband.Low, d.passband.High)
	if d.TR > 0 {
		band = fmt.Sprintf("%.2g to %.2g Hz", d.passband.Low/d.TR, d.passband.High/d.TR)
	}
	d.Noticef("%s, to about %s: counted as %d degrees of freedom, not %d",
		result.BandPassedNotice, band, d.noiseFreedom(), d.Freedom)
}

// noiseFreedom is the number of dimensions that the noise has: Freedom, or what cleaning leaves of an earlier filter's band.
func (d *Data) noiseFreedom() int {
	if d.passband == nil {
		return d.Freedom
	}
	left := 0
	for _, segment := range d.removed {
		from, to := d.passband.Cosines(segment.Length)
		left += to - max(from, segment.Cosines) - (len(segment.Basis) - segment.Cosines - d.censoredIn(segment))
		left -= d.censoredIn(segment) * (to - from) / segment.Length // the neighbours of a filtered volume tell most of it
	}
	return max(1, min(left, d.Freedom))
}

// timeline counts the drifts among the dimensions, as sparse-pca's estimate of the noise does.
func (d *Data) timeline() decomposition.Timeline {
	dimensions := d.noiseFreedom()
	for _, segment := range d.removed {
		dimensions += segment.Cosines
	}
	return decomposition.Timeline{
		Runs: d.Cleaning.Runs, Dimensions: min(dimensions, d.Volumes), IgnoreOrder: d.passband != nil,
	}
}

// estimateComponents counts within an earlier filter's band, outside which there is no noise to compare with.
func (d *Data) estimateComponents(ctx context.Context) (int, error) {
	if d.passband == nil {
		return decomposition.EstimateComponents(ctx, d.X, d.Freedom)
	}
	x := quality.Decimate(d.X, *d.passband)
	_, volumes := x.Dims()
	return decomposition.EstimateComponents(ctx, x, min(d.noiseFreedom(), volumes))
}
