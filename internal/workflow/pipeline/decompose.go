package pipeline

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
)

// Decompose reads and decomposes a run, and returns it ready to be written to dir.
func (r *Run) Decompose(ctx context.Context, dir, command string) (*result.Result, error) {
	d, err := r.Load(ctx)
	if err != nil {
		return nil, err
	}
	w, err := d.Whiten(ctx)
	if err != nil {
		return nil, err
	}
	done := r.Time("decompose")
	fit, err := w.Decompose(ctx, r.Settings.Fit, r.Step("decompose"))
	if err != nil {
		return nil, r.explain(ctx, err)
	}
	done()
	out, err := d.Describe(ctx, fit, dir, command)
	if err == nil && !r.Settings.NoPage {
		out.Spectrum, err = w.Spectrum(ctx, SpectrumLength(w.Components()))
	}
	return out, err
}

// SpectrumLength is how many eigenvalues a page shows for k components.
func SpectrumLength(k int) int { return k + 20 }

// Describe thresholds and tests a fit to these data, and records how it was made. dir is where it will lie.
func (d *Data) Describe(ctx context.Context, fit *decomposition.Result, dir, command string) (*result.Result, error) {
	defer d.Time("describe")()
	d.zeroCensored(fit.TimeCourses)
	out := &result.Result{
		Provenance: result.Provenance{
			Title: filepath.Base(d.Name()), Command: command, Inputs: d.InputRecord(), Settings: d.Settings.Resolved(ForRun, fit),
			Source: result.NewSource(dir, d.keep, d.overview.Signature), Timings: d.Timings,
		},
		Space: d.Used, Mean: d.overview.Mean, Fit: fit, Volumes: d.Volumes, TR: d.TR, Unit: d.Cleaned.Unit,
		Z: result.ZScored(d.Used, fit.Maps, d.Settings.Threshold), Conditions: d.Design.Conditions,
	}
	if h := d.series.Header(); h.Linkable && h.TR == d.TR && h.Frames == d.Volumes {
		out.Linkable = d.Name()
	}
	if err := cmp.Or(d.testMaps(ctx, out), d.testDesign(ctx, out)); err != nil {
		return nil, d.explain(ctx, err)
	}
	d.label(out)
	if err := out.KeepEdits(dir); err != nil {
		return nil, err
	}
	out.Methods, out.References = d.methods(out)
	return out, nil
}

// Write writes a result with the log's warnings and its own, and commits the stage.
func (l *Log) Write(ctx context.Context, stage *folder.Stage, out *result.Result) error {
	l.Add(out.ComponentWarnings()...)
	l.Step("write")(0, 1)
	out.Warnings = l.Warnings
	return out.Write(ctx, stage, page.Report)
}

// Write is Log.Write, with the denoised run first if the settings ask for it.
func (r *Run) Write(ctx context.Context, stage *folder.Stage, out *result.Result) error {
	if r.Settings.Denoise {
		done, removal := r.Time("denoise"), &denoise.Removal{Result: out, Series: r.series, Keep: r.keep, Noise: result.Noise(out.Labels())}
		if _, err := removal.Fit(ctx, r.Step("denoise")); err != nil {
			return err
		}
		path := filepath.Join(stage.Dir(), r.Domain().File(result.DenoisedStem, true))
		if err := cmp.Or(removal.Write(ctx, path, r.Step("write")), removal.WriteTable(denoise.TableOf(path))); err != nil {
			return stage.Explain(err)
		}
		done()
	}
	return r.Log.Write(ctx, stage, out)
}

// Save claims dir, decomposes the run and writes it there. amend, if not nil,
// may add to the provenance first.
func (r *Run) Save(ctx context.Context, dir string, overwrite bool, command string, amend func(*result.Provenance)) (*result.Result, error) {
	stage, err := folder.Begin(dir, folder.Options{Kind: "decompose", Overwrite: overwrite, Inputs: r.Files()})
	if err != nil {
		return nil, err
	}
	defer stage.Close()
	out, err := r.Decompose(ctx, dir, command)
	if err != nil {
		return nil, err
	}
	if amend != nil {
		amend(&out.Provenance)
	}
	return out, r.Write(ctx, stage, out)
}
