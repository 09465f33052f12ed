package pipeline

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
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
	return r.findMask(overview)
}

func (r *Run) findMask(overview *space.Overview) (err error) {
	if r.Mask, err = r.Domain().(space.Padded).FindMask(overview, r.Inputs.TightMask); err != nil {
		return r.errorf("%w; give --mask", err)
	}
	if !r.Inputs.TightMask {
		r.Warnf("no mask was given, so one of %d voxels was computed from the mean image; check mask.nii.gz, or give --mask", r.Mask.Len())
	}
	return r.checkMemory(r.Mask.Len())
}

// Load reads, smooths, cleans and scales the run.
func (r *Run) Load(ctx context.Context) (*Data, error) {
	d := &Data{Run: r}
	if r.Mask == nil {
		if err := d.readAndMask(ctx); err != nil {
			return nil, err
		}
	}
	if d.X == nil {
		if err := d.read(ctx); err != nil {
			return nil, err
		}
	}
	d.Add(d.series.Header().Warnings...)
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
	return err
}

// readAndMask computes the mask. So as to inflate the run only once, it keeps
// the voxels that the first volume foretells, if memory allows. If those miss
// any of the mask's, it leaves X nil.
func (d *Data) readAndMask(ctx context.Context) error {
	done, held := d.Time("read"), &space.Space{Domain: d.Domain()}
	x, overview, err := space.ExtractChosen(ctx, d.series, d.keep, func(first []float32) *space.Space {
		if likely, around := d.Domain().(space.Padded).Foresee(first); d.mayHold(around.Len(), likely) {
			held = around
		}
		return held
	}, d.Step("read"))
	if done(); err != nil {
		return err
	}
	defer d.Time("mask")()
	if err := d.findMask(overview); err != nil {
		return err
	}
	if !slices.Contains(d.Mask.Within(held), false) {
		(*kernel.Matrix)(x).Compact(held.Within(d.Mask))
		d.X, d.overview = x, overview
	} else {
		runtime.GC() // so that the next read takes x's place
	}
	return nil
}

func (d *Data) clean(ctx context.Context) (err error) {
	defer d.Time("clean")()
	d.blankCensored()
	d.checkEnds()
	if err := d.Mask.Smooth(ctx, d.X, d.Settings.Smooth); err != nil {
		return err
	}
	if d.Cleaned, err = clean.Clean(ctx, d.X, d.Cleaning); err != nil {
		return err
	}
	d.Used = d.Mask.Subset(d.Cleaned.Kept)
	// A surface run is expected to be blank on the medial wall.
	if c := d.Cleaned; c.NotFinite > 0 || c.Constant > 0 && (!d.needsNoMask() || 4*c.Constant > d.Mask.Len()) {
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
