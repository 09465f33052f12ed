package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// firstSettings is the settings that release 0.1.0 had, in the form in which it
// digested them. Its results are recognised by that digest, so this never changes.
func firstSettings(s result.Settings) map[string]any {
	var components any = s.Components
	if s.AutoComponents {
		components = "auto"
	}
	return map[string]any{
		"components": components, "method": s.Method, "seed": s.Seed, "restarts": s.Restarts,
		"alpha": s.Alpha, "kappa": s.Kappa, "basis": s.Basis, "penalty": s.Penalty, "relative_alpha": s.RelativeAlpha,
		"hrf": s.HRF, "tr": s.TR, "chunk": s.Chunk, "volumes": s.Volumes, "skip": s.Skip,
		"high_pass": s.HighPass, "scale": s.Scale, "smooth": s.Smooth,
		"confound_columns": s.ConfoundColumns, "resample_mask": s.ResampleMask,
		"threshold": s.Threshold, "melodic": s.Melodic, "no_report": s.NoReport,
	}
}

// fingerprint digests a run's settings and the content of its files, so a copy
// or a touch changes nothing, and an edit that keeps size and date is noticed.
func fingerprint(ctx context.Context, run *pipeline.Run) (string, error) {
	var conditions []string // some are named after their files
	for _, c := range run.Design.Conditions {
		conditions = append(conditions, c.Name)
	}
	digest := sha256.New()
	if err := json.NewEncoder(digest).Encode([]any{firstSettings(run.Settings.Record()), conditions, run.Inputs.Mask != "", run.Inputs.Confounds != ""}); err != nil {
		return "", err
	}
	for _, path := range run.Files() {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		f, err := os.Open(path)
		if err != nil {
			return "", inputs.Explain(path, err)
		}
		size, err := io.Copy(digest, f)
		_ = f.Close()
		if err != nil {
			return "", inputs.Explain(path, err)
		}
		_, _ = fmt.Fprintln(digest, size) // a hash takes everything
	}
	return hex.EncodeToString(digest.Sum(nil)), nil
}

func upToDate(dir, mark string) bool {
	s, err := result.ReadSummary(dir)
	return err == nil && s.Inputs.Fingerprint == mark && s.Whole(dir)
}
