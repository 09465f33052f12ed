package pipeline

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/surrogate"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/mask"
)

const (
	// surrogates is how many copies of the data are fitted to see what chance gives.
	surrogates = 5
	// smallMask is the number of rows up to which that is done. Beyond it, a few maps of noise have a voxel or two.
	smallMask = 20_000
)

// fitter finds the components of cleaned data, as the run's own were found. It may change the data.
type fitter func(ctx context.Context, x *mask.Matrix, cleaned *clean.Result) (*decomposition.Result, error)

// searchAgain is the fitter of a run whose k components were found by the method of its settings.
func (d *Data) searchAgain(k int) fitter {
	settings := d.Settings.Fit
	settings.Restarts = 1
	return func(ctx context.Context, x *mask.Matrix, cleaned *clean.Result) (*decomposition.Result, error) {
		if d.Cleaning.Scale == clean.Noise {
			if _, err := cleaned.ScaleByNoise(ctx, x, k); err != nil {
				return nil, err
			}
		}
		w, err := d.whitenLike(ctx, x, k, cleaned)
		if err != nil {
			return nil, err
		}
		return w.Decompose(ctx, settings, nil)
	}
}

// emptyByChance empties the significant maps that have no evidence. Among few rows, a fit makes
// a time course out of the noise of a handful, which are then significant in its map.
func (d *Data) emptyByChance(ctx context.Context, out *result.Run, fit fitter) error {
	if out.Stat == nil || fit == nil || d.Used.Len() > smallMask {
		return nil
	}
	defer d.Time("surrogates")()
	byChance := make([]bool, out.Len())
	chanceLevel := sync.OnceValues(func() (surrogate.Strength, error) { return d.chanceLevel(ctx, fit) })
	for i, m := range out.Stat.Each {
		if m.Voxels == 0 || m.Voxels > surrogate.MostByChance(out.Len()) || out.Follows(i) != "" {
			continue
		}
		level, err := chanceLevel()
		if ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			d.Warnf("%s: a copy with random phases cannot be fitted (%v), so maps of noise may be significant; "+
				"give fewer components", d.Name(), err)
			return nil
		}
		own := surrogate.Strength{Peak: math.Abs(m.Peak.Z), Variance: out.Fit.Components[i].VarianceExplained}
		byChance[i] = !own.Exceeds(level)
	}
	out.Stat.Empty(byChance)
	return nil
}

func (d *Data) chanceLevel(ctx context.Context, fit fitter) (surrogate.Strength, error) {
	var null []surrogate.Strength
	for seed := range uint64(surrogates) {
		strengths, err := d.fitSurrogate(ctx, fit, seed)
		if err != nil {
			return surrogate.Strength{}, err
		}
		null = append(null, strengths...)
	}
	return surrogate.ChanceLevel(null), nil
}

// fitSurrogate takes a surrogate through the steps that the data took, and returns its components' strengths.
func (d *Data) fitSurrogate(ctx context.Context, fit fitter, seed uint64) (strengths []surrogate.Strength, err error) {
	x := surrogate.New(d.X, d.removed, seed)
	if err := d.Used.Smooth(ctx, x, d.Settings.Smooth); err != nil {
		return nil, err
	}
	cleaned, err := clean.Clean(ctx, x, d.Cleaning)
	if err != nil {
		return nil, err
	}
	found, err := fit(ctx, x, cleaned)
	if err != nil {
		return nil, err
	}
	z, err := threshold.ZAgainstNoise(ctx, x, found.TimeCourses, d.noiseFreedom())
	if err != nil {
		return nil, err
	}
	threshold.ScaleToBackground(z)
	for i, c := range found.Components {
		peak := max(slices.Max(z.Column(i)), -slices.Min(z.Column(i)))
		strengths = append(strengths, surrogate.Strength{Peak: float64(peak), Variance: c.VarianceExplained})
	}
	return strengths, nil
}
