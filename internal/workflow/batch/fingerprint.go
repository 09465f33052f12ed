package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// firstSettings is the settings that release 0.1.0 had, in the form in which it
// digested them. Its results are recognised by that digest, so this never changes.
func firstSettings(s pipeline.Settings) map[string]any {
	const keys = `components method seed restarts alpha kappa basis penalty relative_alpha hrf tr chunk
		volumes skip high_pass scale smooth confound_columns resample_mask threshold melodic no_report`
	record, first := s.Record(pipeline.ForRun), map[string]any{}
	for key := range strings.FieldsSeq(keys) {
		first[key] = record[key]
	}
	if s.Components == pipeline.Auto {
		first["components"] = "auto"
	}
	return first
}

// marks are digests of a run's settings and the content of its files, so a copy
// or a touch changes nothing, and an edit that keeps size and date is noticed.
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
	digest := sha256.New()
	add := func(files []string, facts ...any) (string, error) {
		if err := json.NewEncoder(digest).Encode(facts); err != nil {
			return "", err
		}
		for _, path := range files {
			if err := digestFile(ctx, digest, path); err != nil {
				return "", err
			}
		}
		return hex.EncodeToString(digest.Sum(nil)), nil
	}
	first, later := run.FilesByRelease()
	if m.first, err = add(first, firstSettings(run.Settings), conditions, run.Inputs.Mask != "", run.Inputs.Confounds != ""); err != nil {
		return m, err
	}
	options := run.Settings.LaterOptions()
	if options != nil || run.Inputs.NamesLaterFiles() {
		m.first = ""
	}
	m.now, err = add(later, options, run.Inputs.TightMask, run.Design.Conditions)
	return m, err
}

func digestFile(ctx context.Context, digest io.Writer, path string) error {
	const part = 16 << 20 // between two looks at ctx
	f, err := os.Open(path)
	if err != nil {
		return inputs.Explain(path, err)
	}
	defer func() { _ = f.Close() }()
	for size := int64(0); ctx.Err() == nil; {
		n, err := io.CopyN(digest, f, part)
		if size += n; errors.Is(err, io.EOF) {
			_, err = fmt.Fprintln(digest, size)
			return err
		} else if err != nil {
			return inputs.Explain(path, err)
		}
	}
	return ctx.Err()
}

// upToDate reports whether dir holds the run's result, undamaged, and whether release 0.1.0 wrote it.
func upToDate(ctx context.Context, dir string, run *pipeline.Run, m marks) (current, old bool) {
	s, err := result.ReadSummary(dir)
	switch {
	case err != nil:
		return false, false
	case s.Checksums != nil && run.Settings.Denoise: // edited labels then ask for another denoised run
		return s.Inputs.Fingerprint == m.now && s.Intact(dir), false
	case s.Checksums != nil:
		return s.Inputs.Fingerprint == m.now && s.Intact(dir, result.LabelsFile), false
	case m.first == "" || s.Inputs.Fingerprint != m.first || !s.Whole(dir):
		return false, false
	}
	// It has no checksums, so it is read. And that release misread some designs.
	r, err := result.Read(ctx, dir)
	for _, name := range s.Files {
		if err == nil && strings.HasSuffix(name, ".nii.gz") {
			err = space.Check(ctx, filepath.Join(dir, name))
		}
	}
	current = err == nil && slices.EqualFunc(r.Conditions, run.Design.Conditions, func(a, b design.Condition) bool {
		return floats.EqualApprox(a.Regressor, b.Regressor, 1e-6)
	})
	return current, current
}
