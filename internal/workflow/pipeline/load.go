package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/mask"
)

// Data is a run in memory, cleaned and scaled.
type Data struct {
	*Run
	X       *mask.Matrix
	Used    *space.Space // the voxels of X
	Cleaned *clean.Result

	components int // how many to look for
	overview   *space.Overview
}

// ComputeMask reads the run once to find its brain, unless it has a mask.
func (r *Run) ComputeMask(ctx context.Context) error {
	if r.Mask != nil {
		return nil
	}
	defer r.Time("mask")()
	_, overview, err := space.Extract(ctx, r.series, r.keep, &space.Space{Domain: r.Domain()}, r.Step("mask"))
	if err != nil {
		return err
	}
	if r.Mask, err = r.Domain().FindMask(overview); err != nil {
		return r.errorf("%w; give --mask", err)
	}
	r.Warnf("no mask was given, so one of %d voxels was computed from the mean image; check mask.nii.gz, or give --mask", r.Mask.Len())
	return r.checkMemory(r.Mask.Len())
}

// Load reads, smooths, cleans and scales the run.
func (r *Run) Load(ctx context.Context) (*Data, error) {
	if err := r.ComputeMask(ctx); err != nil {
		return nil, err
	}
	d := &Data{Run: r}
	if err := d.read(ctx); err != nil {
		return nil, err
	}
	if err := d.clean(ctx); err != nil {
		return nil, d.explain(ctx, err)
	}
	return d, nil
}

// Mean is the run's mean over its whole domain.
func (d *Data) Mean() []float32 { return d.overview.Mean }

// explain names the run in an error from a step that knows no files.
func (r *Run) explain(ctx context.Context, err error) error {
	return cmp.Or(ctx.Err(), r.errorf("%w", err))
}

func (d *Data) read(ctx context.Context) (err error) {
	defer d.Time("read")()
	d.X, d.overview, err = space.Extract(ctx, d.series, d.keep, d.Mask, d.Step("read"))
	d.Add(d.series.Header().Warnings...)
	return err
}

func (d *Data) clean(ctx context.Context) (err error) {
	defer d.Time("clean")()
	if bright := brightStart(d.X); bright > 0 {
		from, _, _ := result.ParseRange(d.Settings.Volumes, math.MaxInt)
		d.Warnf("%s: the first volumes are brighter than the rest, as before the signal has settled; consider --skip %d",
			d.Name(), max(from, d.Settings.Skip)+bright)
	}
	if err := d.Mask.Smooth(ctx, d.X, d.Settings.Smooth); err != nil {
		return err
	}
	if d.Cleaned, err = clean.Clean(ctx, d.X, d.Cleaning); err != nil {
		return err
	}
	d.Used = d.Mask.Subset(d.Cleaned.Kept)
	if c := d.Cleaned; c.Constant+c.NotFinite > 0 {
		d.Warnf("%s: dropped %d of the mask's %d voxels: %d constant, %d with NaN or infinite values",
			d.Name(), c.Constant+c.NotFinite, d.Mask.Len(), c.Constant, c.NotFinite)
	}
	if d.components = cmp.Or(d.Settings.Components, DefaultComponents); d.components == Auto {
		if d.components, err = decomposition.EstimateComponents(ctx, d.X, d.Freedom); err != nil {
			return err
		}
	}
	if d.Cleaning.Scale == clean.Noise {
		_, err = d.Cleaned.ScaleByNoise(ctx, d.X, min(d.components, d.Freedom))
	}
	return err
}

// brightStart counts the first volumes whose mean stands well above that of the volumes after them.
func brightStart(x *mask.Matrix) int {
	voxels, volumes := x.Dims()
	means := make([]float64, min(volumes, 40))
	for t := range means {
		column := x.Column(t)
		for voxel := 0; voxel < voxels; voxel += voxels/4000 + 1 {
			if v := float64(column[voxel]); math.Abs(v) <= math.MaxFloat32 {
				means[t] += v
			}
		}
	}
	median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
	level, deviations := median(means), make([]float64, len(means))
	for t, m := range means {
		deviations[t] = math.Abs(m - level)
	}
	bar := level + max(0.02*math.Abs(level), 8*median(deviations))
	return slices.IndexFunc(means, func(m float64) bool { return m <= bar })
}

// Whiten reduces the data to the number of components that the settings ask for.
func (d *Data) Whiten(ctx context.Context) (*decomposition.Whitened, error) {
	defer d.Time("whiten")()
	w, err := decomposition.Whiten(ctx, d.X, min(d.components, d.Freedom), d.Cleaned.Axes)
	if err != nil {
		return nil, d.explain(ctx, err)
	}
	if err := d.CheckRank(w.Components()); err != nil {
		return nil, err
	}
	if w.Components() < d.components {
		d.Warnf("%s: the cleaned data have rank %d, so there are that many components instead of %d", d.Name(), w.Components(), d.components)
	}
	return w, nil
}
