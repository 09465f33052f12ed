package pipeline

import (
	"context"
	"path/filepath"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// Decompose reads a run and finds its components, or its own version of given ones.
// It returns them ready to be written to dir.
func (r *Run) Decompose(ctx context.Context, dir, command string) (*result.Run, error) {
	d, err := r.Load(ctx)
	if err != nil {
		return nil, err
	}
	backdrop, err := r.templates.Backdrop(ctx, d.Used, !r.Settings.NoPage, r.Log)
	if err != nil {
		return nil, err
	}
	if r.templates.Given() == 0 {
		return d.find(ctx, backdrop, dir, command)
	}
	maps, err := r.templates.Maps(ctx, d.Used, r.Log)
	if err != nil {
		return nil, err
	}
	out, err := d.OwnMaps(ctx, d.Used, maps, backdrop, dir, command)
	if err != nil {
		return nil, err
	}
	out.Networks, err = r.templates.Name(ctx, d.Used, maps, r.Log)
	return out, err
}

func (d *Data) find(ctx context.Context, b result.Backdrop, dir, command string) (*result.Run, error) {
	w, err := d.Whiten(ctx)
	if err != nil {
		return nil, err
	}
	done := d.Time("decompose")
	fit, err := w.Decompose(ctx, d.Settings.Fit, d.Step("decompose"))
	if err != nil {
		return nil, d.explain(ctx, err)
	}
	done()
	d.Notices = append(d.Notices, d.Settings.IdleAlpha(fit)...)
	out, err := d.describe(ctx, fit, d.searchAgain(w.Components()), b, dir, command)
	if err != nil {
		return nil, err
	}
	if out.Networks, err = d.templates.Name(ctx, d.Used, fit.Maps, d.Log); err != nil {
		return nil, err
	}
	if !d.Settings.NoPage {
		out.Spectrum, err = w.Spectrum(ctx, SpectrumLength(w.Components()))
	}
	return out, err
}

// SpectrumLength is how many eigenvalues a page shows for k components.
func SpectrumLength(k int) int { return k + 20 }

// describe thresholds and tests a fit to these data, and records how it was made.
// again makes such a fit to other data, if that can be done. dir is where the result will lie.
func (d *Data) describe(
	ctx context.Context, fit *decomposition.Result, again fitter, b result.Backdrop, dir, command string,
) (*result.Run, error) {
	defer d.Time("describe")()
	d.zeroCensored(fit.TimeCourses)
	out := &result.Run{Conditions: d.Design.Conditions, Unit: d.Cleaned.Unit}
	out.Filtering = result.Filtering{HighPass: d.Cleaning.HighPass, Searched: true, BandPassed: d.passband != nil}
	out.Components = result.Components{
		Provenance: result.Provenance{
			Title: filepath.Base(d.Name()), Command: command, Inputs: d.InputRecord(),
			Settings: d.Settings.Resolved(ForRun, fit, d.Inputs.Maps != nil),
			Source:   store.NewSource(dir, d.keep, d.overview.Signature), Timings: d.Timings,
		},
		Space: d.Used, Mean: d.overview.Mean, Fit: fit, Volumes: d.Volumes, TR: d.TR, Backdrop: b,
		Z: result.ZScored(d.Used, fit.Maps, d.Settings.Threshold, b.Atlas),
	}
	if h := d.series.Header(); h.Linkable && h.TR == d.TR && h.Frames == d.Volumes {
		out.Linkable = d.Name()
	}
	if err := d.testMaps(ctx, out); err != nil {
		return nil, d.explain(ctx, err)
	}
	if err := d.testDesign(ctx, out); err != nil {
		return nil, d.explain(ctx, err)
	}
	if err := d.emptyByChance(ctx, out, again); err != nil {
		return nil, d.explain(ctx, err)
	}
	d.addPercentChange(out)
	d.label(out)
	if err := d.classify(out); err != nil {
		return nil, err
	}
	if err := store.KeepEdits(&out.Components, dir, d.Log); err != nil {
		return nil, err
	}
	out.Methods, out.References = d.methods(out)
	return out, nil
}

// Write writes a result with the run's warnings and its own, and with the denoised run if the settings ask for it.
func (r *Run) Write(ctx context.Context, to folder.Destination, out *result.Run) error {
	if r.Settings.Denoise {
		if err := r.denoise(ctx, to.Dir(), out); err != nil {
			return to.Explain(err)
		}
	}
	out.Warn(r.Log)
	r.Step("write")(0, 1)
	out.Messages = r.Messages
	return store.WriteRun(ctx, to, out, page.Run)
}

// Save claims dir, decomposes the run and writes it there. It fills in the Kind and the Inputs of the options.
// amend, if not nil, may add to the result first.
func (r *Run) Save(ctx context.Context, dir string, o folder.Options, command string, amend func(*result.Run)) (*result.Run, error) {
	o.Kind, o.Inputs = "decompose", r.Files()
	stage, err := folder.Begin(dir, o)
	if err != nil {
		return nil, err
	}
	defer stage.Close()
	out, err := r.Decompose(ctx, dir, command)
	if err != nil {
		return nil, err
	}
	if amend != nil {
		amend(out)
	}
	return out, r.Write(ctx, stage, out)
}
