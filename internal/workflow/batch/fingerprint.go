package batch

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// firstKeys names the settings that release 0.1.0 had. Its results are recognised by their digest, so this never changes.
var firstKeys = strings.Fields(`components method seed restarts alpha kappa basis penalty relative_alpha hrf tr chunk
	volumes skip high_pass scale smooth confound_columns resample_mask threshold melodic no_report`)

// firstSettings has them in the form in which that release digested them.
func firstSettings(s pipeline.Settings) map[string]any {
	record, first := s.Record(pipeline.ForRun), map[string]any{}
	for _, key := range firstKeys {
		first[key] = record[key]
	}
	if s.Components == pipeline.Auto {
		first["components"] = "auto"
	}
	return first
}

// marks are digests of a run's settings and the content of its files.
type marks struct {
	now string
	// first is the digest that release 0.1.0 made of the same call, or empty if the call has something that it lacked.
	first string
}

func fingerprint(ctx context.Context, run *pipeline.Run) (m marks, err error) {
	var conditions []string // some are named after their files
	for _, c := range run.Design.Conditions {
		conditions = append(conditions, c.Name)
	}
	digest := jobs.NewDigest()
	first, later := run.FilesByRelease()
	if m.first, err = digest.Add(ctx, first, firstSettings(run.Settings), conditions, run.Inputs.Mask != "", run.Inputs.Confounds != ""); err != nil {
		return m, err
	}
	options := run.Settings.Options(func(f flags.Flag) bool { return !slices.Contains(firstKeys, f.Key()) })
	if options != nil || run.Inputs.NamesLaterFiles() {
		m.first = ""
	}
	facts := []any{options, run.Inputs.TightMask, run.Design.Conditions}
	if in := run.Inputs; in.NamesTemplates() {
		facts = append(facts, len(in.Maps), len(in.Networks), len(in.Atlas), in.Underlay != "")
	}
	if run.DenoisesConfounds() { // which release 0.2.0 left in
		facts = append(facts, "confounds removed")
	}
	if run.Inputs.Maps != nil && run.Censors() { // whose amplitudes release 0.3.0 inflated
		facts = append(facts, "censoring allowed for once")
	}
	if run.Classifier != nil { // as it was read, in case the file is replaced before it is digested
		facts = append(facts, run.Classifier.SHA256())
	}
	m.now, err = digest.Add(ctx, later, facts...)
	return m, err
}

// upToDate reports whether dir holds the run's result, undamaged.
func upToDate(ctx context.Context, dir string, run *pipeline.Run, m marks) bool {
	s, err := store.ReadSummary(dir)
	switch {
	case err != nil:
		return false
	case needsViewerFolder(run, dir) && s.Version != version.String() && !slices.Contains(s.Files, store.ViewerFolder+"/melodic_mix"):
		return false
	case s.Checksums != nil && run.Settings.Denoise: // edited labels then ask for another denoised run
		labels := store.LabelsIn(dir, nil)
		return s.Inputs.Fingerprint == m.now && s.Intact(dir) && labels == filepath.Join(dir, result.LabelsFile)
	case s.Checksums != nil:
		return s.Inputs.Fingerprint == m.now && s.Intact(dir, result.LabelsFile, store.ViewerFolder+"/"+result.LabelsFile)
	case m.first == "" || s.Inputs.Fingerprint != m.first || !s.Whole(dir):
		return false
	}
	// It has no checksums, so it is read. And that release misread some designs.
	r, err := store.ReadRun(ctx, dir)
	for _, name := range s.Files {
		if err == nil && strings.HasSuffix(name, ".nii.gz") {
			err = space.Check(ctx, filepath.Join(dir, name))
		}
	}
	return err == nil && slices.EqualFunc(r.Conditions, run.Design.Conditions, func(a, b design.Condition) bool {
		return floats.EqualApprox(a.Regressor, b.Regressor, 1e-6)
	})
}

// shortcomings says what an unchanged result lacks, if an earlier release wrote it.
func shortcomings(dir string) (m logs.Messages) {
	const remedy = "; give --overwrite to add them"
	switch s, err := store.ReadSummary(dir); {
	case err != nil:
	case s.Checksums == nil:
		m.Warnings = []string{"the unchanged result is from fmrica 0.1.0, and has no significant maps, effects or labels" + remedy}
	case s.Task == nil:
		m.Notices = []string{"The unchanged result is from an earlier release, and has no peaks, responses or percent change" + remedy}
	}
	return m
}
