package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/fmrica/fmrica/internal/folder"
	"github.com/fmrica/fmrica/internal/inputs"
	"github.com/fmrica/fmrica/internal/pipeline"
	"github.com/fmrica/fmrica/internal/summary"
)

// fingerprintKey is its name among the inputs in summary.json.
const fingerprintKey = "fingerprint"

// fingerprint digests a run's settings and the content of its files, so a copy
// or a touch changes nothing, and an edit that keeps size and date is noticed.
func fingerprint(ctx context.Context, run *pipeline.Run) (string, error) {
	var conditions []string // some are named after their files
	for _, c := range run.Design.Conditions {
		conditions = append(conditions, c.Name)
	}
	digest := sha256.New()
	if err := json.NewEncoder(digest).Encode([]any{run.Settings.Record(), conditions, run.Inputs.Mask != "", run.Inputs.Confounds != ""}); err != nil {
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
	var s summary.Run
	return folder.ReadSummary(dir, &s) == nil && s.Inputs[fingerprintKey] == mark && s.Whole(dir)
}
