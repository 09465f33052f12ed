package pipeline

import (
	"context"
	"path/filepath"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/report"
)

// Decompose reads and decomposes a run, and returns it ready to be written.
func (r *Run) Decompose(ctx context.Context, command string) (*report.Run, error) {
	d, err := r.Load(ctx)
	if err != nil {
		return nil, err
	}
	w, err := d.Whiten(ctx)
	if err != nil {
		return nil, err
	}
	done := r.Time("decompose")
	result, err := w.Decompose(ctx, r.Settings.Fit, r.Step("decompose"))
	if err != nil {
		return nil, r.explain(ctx, err)
	}
	done()
	out, err := d.Describe(result, command)
	if err == nil && !r.Settings.Output.NoPage {
		out.Spectrum, err = w.Spectrum(ctx, SpectrumLength(w.Components()))
	}
	return out, err
}

// SpectrumLength is how many eigenvalues a page shows for k components.
func SpectrumLength(k int) int { return k + 20 }

// Describe correlates a result of these data with the design, and records how it was made.
func (d *Data) Describe(result *decomposition.Result, command string) (*report.Run, error) {
	correlations, err := d.Design.Correlate(result.TimeCourses, d.Cleaning)
	if err != nil {
		return nil, d.errorf("%w", err)
	}
	record := report.Record{
		Title: filepath.Base(d.Name()), Command: command, Inputs: d.InputRecord(),
		Settings: d.Settings.Resolved(result), Warnings: d.Warnings, Timings: d.Timings,
	}
	record.Methods, record.References = d.methods(result)
	return &report.Run{
		Mask: d.Used, Mean: d.Mean, Result: result, TR: d.TR,
		Design: d.Design, Correlations: correlations, Unit: d.Cleaned.Unit, Record: record,
	}, nil
}

// Resolved is Record with what the data decided: the number of components and the absolute α.
func (s Settings) Resolved(result *decomposition.Result) map[string]any {
	record := s.Record()
	record["components"], record["auto_components"] = len(result.Components), s.Components == Auto
	if s.Fit.RelativeAlpha {
		record["alpha"] = result.Alpha
	}
	return record
}

// InputRecord is the run's files for summary.json.
func (r *Run) InputRecord() map[string]any {
	optional := func(path string) any {
		if path == "" {
			return nil
		}
		return path
	}
	return map[string]any{
		"bold": r.series.images, "mask": optional(r.Inputs.Mask), "design": append([]string{}, r.Inputs.Designs...),
		"confounds": optional(r.Inputs.Confounds), "confound_names": append([]string{}, r.confounds...), "sidecars": r.sidecars,
	}
}

// Write writes a result of this run into its folder.
func (r *Run) Write(ctx context.Context, f *report.Folder, out *report.Run) error {
	r.Step("write")(0, 1)
	added, err := f.Write(ctx, *out, r.Settings.Output)
	if err == nil {
		r.Add(added...)
	}
	return err
}

// Save claims dir, decomposes the run and writes it there. amend, if not nil,
// may add to the record first.
func (r *Run) Save(ctx context.Context, dir string, overwrite bool, command string, amend func(*report.Record)) (*report.Run, error) {
	f, err := report.Create(dir, overwrite, r.Files()...)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	out, err := r.Decompose(ctx, command)
	if err != nil {
		return nil, err
	}
	if amend != nil {
		amend(&out.Record)
	}
	return out, r.Write(ctx, f, out)
}
