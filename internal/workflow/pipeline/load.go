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
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/stats/quality"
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
	passband   *quality.Passband // of an earlier filter, or nil
}

func (r *Run) findMask(overview *space.Overview) (err error) {
	if r.Mask, err = r.Domain().(space.Padded).FindMask(overview, r.Inputs.TightMask); err != nil {
		return r.errorf("%w; give --mask", err)
	}
	if !r.Inputs.TightMask {
		r.Warnf("no mask was given, so one of %d voxels was computed from the mean image; check mask.nii.gz, or give --mask", r.Mask.Len())
	}
	return r.footprint().check(r.Mask.Len())
}

// Load reads, smooths, cleans and scales the run.
func (r *Run) Load(ctx context.Context) (*Data, error) {
	d, err := r.Read(ctx)
	if err != nil {
		return nil, err
	}
	if err := d.Clean(ctx); err != nil {
		return nil, err
	}
	return d, d.Scale(ctx)
}

// Read is the first step of Load. It computes the mask if there is none.
func (r *Run) Read(ctx context.Context) (*Data, error) {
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
	d.checkHistory()
	d.blankCensored(d.X)
	d.checkEnds()
	return d, nil
}

// note keeps what a pass has shown, unless an earlier pass saw other values.
func (d *Data) note(overview *space.Overview) error {
	digest := overview.Digest()
	if d.Digest != "" && d.Digest != digest {
		return d.errorf("%w", space.ErrChanged)
	}
	d.overview, d.Digest = overview, digest
	return nil
}

// Varying returns the voxels of the mask that vary and are always finite. It must come before Clean.
func (d *Data) Varying() *space.Space { return d.Mask.Subset(lattice.Usable(kernel.Matrix(*d.X))) }

// Restrict narrows the mask to a part of it. It must come before Clean.
func (d *Data) Restrict(to *space.Space) {
	if to.Len() < d.Mask.Len() {
		(*kernel.Matrix)(d.X).Compact(d.Mask.Within(to))
		d.Mask = d.Mask.Intersect(to)
	}
}

// Clean is the second step of Load. It smooths, takes out drifts and confounds, and drops the voxels that are unusable.
func (d *Data) Clean(ctx context.Context) (err error) {
	defer d.Time("clean")()
	if err := d.Mask.Smooth(ctx, d.X, d.Settings.Smooth); err != nil {
		return d.explain(ctx, err)
	}
	if d.Cleaned, err = clean.Clean(ctx, d.X, d.Cleaning); err != nil {
		return d.explain(ctx, err)
	}
	d.Used = d.Mask.Subset(d.Cleaned.Kept)
	// A surface run is expected to be blank on the medial wall.
	if c := d.Cleaned; c.NotFinite > 0 || c.Constant > 0 && (d.Inputs.Mask != "" || d.Domain().Layout().Volume || 4*c.Constant > d.Mask.Len()) {
		d.Warnf("%s: dropped %d of the mask's %s: %d constant, %d with NaN or infinite values",
			d.Name(), c.Constant+c.NotFinite, d.Mask.Noun().Count(d.Mask.Len()), c.Constant, c.NotFinite)
	}
	return nil
}

// Scale is the last step of Load. It settles the number of components, on which scaling by the noise depends.
func (d *Data) Scale(ctx context.Context) (err error) {
	defer d.Time("clean")()
	d.components = cmp.Or(d.Settings.Components, DefaultComponents)
	if d.components == Auto {
		d.components, err = d.estimateComponents(ctx)
	}
	if err == nil && d.Cleaning.Scale == clean.Noise {
		_, err = d.Cleaned.ScaleByNoise(ctx, d.X, min(d.components, d.Freedom))
	}
	if err != nil {
		return d.explain(ctx, err)
	}
	return nil
}

// Mean is the run's mean over its whole domain.
func (d *Data) Mean() []float32 { return d.overview.Mean }

func (d *Data) read(ctx context.Context) error {
	defer d.Time("read")()
	x, overview, err := space.Extract(ctx, d.series, d.keep, d.Mask, d.Step("read"))
	if err != nil {
		return err
	}
	d.X = x
	return d.note(overview)
}

// readAndMask computes the mask. So as to inflate the run only once, it keeps
// the voxels that the first volume foretells, if memory allows. If those miss
// any of the mask's, it leaves X nil.
func (d *Data) readAndMask(ctx context.Context) error {
	done, held := d.Time("read"), &space.Space{Domain: d.Domain()}
	x, overview, err := space.ExtractChosen(ctx, d.series, d.keep, func(first []float32) *space.Space {
		if likely, around := d.Domain().(space.Padded).Foresee(first); d.footprint().mayHold(around.Len(), likely) {
			held = around
		}
		return held
	}, d.Step("read"))
	done()
	if err != nil {
		return err
	}
	defer d.Time("mask")()
	if err := d.note(overview); err != nil {
		return err
	}
	if err := d.findMask(overview); err != nil {
		return err
	}
	if !slices.Contains(d.Mask.Within(held), false) {
		(*kernel.Matrix)(x).Compact(held.Within(d.Mask))
		d.X = x
	} else {
		runtime.GC() // so that the next read takes x's place
	}
	return nil
}

// Whiten reduces the data to the number of components that the settings ask for.
func (d *Data) Whiten(ctx context.Context) (*decomposition.Whitened, error) {
	defer d.Time("whiten")()
	w, err := d.whitenLike(ctx, d.X, min(d.components, d.Freedom), d.Cleaned)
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

// whitenLike whitens data that lie in time as the run's do: its own, or a surrogate.
func (d *Data) whitenLike(ctx context.Context, x *mask.Matrix, k int, cleaned *clean.Result) (*decomposition.Whitened, error) {
	w, err := decomposition.Whiten(ctx, x, k, cleaned.Axes)
	if err != nil {
		return nil, err
	}
	w.Timeline = d.timeline()
	return w, nil
}
