package jobs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/slurm"
)

// Queue is what a call needs to keep out of the way of jobs that were submitted earlier, and they out of later calls'.
type Queue struct {
	Dir    string // whose subfolder has the scripts, the logs and a record of each submission
	Target string // names the work to the user
	// Claims names what the call works on, where calls for other things may go on beside it. It is nil for all.
	Claims []string
}

// queued is the record of a submission that may not have ended.
type queued struct {
	Cluster string
	Jobs    []string
	Claims  []string `json:",omitempty"`
}

const recordExtension = ".json"

func (q Queue) folder() string { return filepath.Join(q.Dir, "slurm") }

// Lock waits for any other call that is between its CheckIdle and the end of its submission.
func (q Queue) Lock(ctx context.Context) (unlock func(), err error) {
	return folder.Lock(ctx, filepath.Join(q.folder(), ".lock"))
}

// CheckIdle refuses work that Slurm's jobs still have. A machine that is no part of a cluster cannot tell, and goes on.
func (q Queue) CheckIdle(ctx context.Context) error {
	entries, _ := os.ReadDir(q.folder()) // nothing may have been submitted
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), recordExtension) {
			continue
		}
		if err := q.checkEnded(ctx, filepath.Join(q.folder(), entry.Name())); err != nil {
			return err
		}
	}
	return nil
}

func (q Queue) checkEnded(ctx context.Context, record string) error {
	var earlier queued
	text, _ := os.ReadFile(record) // its last job may just have removed it
	if json.Unmarshal(text, &earlier) != nil || !overlap(earlier.Claims, q.Claims) {
		return nil //nolint:nilerr // a record is written in one step, so this is none
	}
	left, err := slurm.Unfinished(ctx, earlier.Cluster, earlier.Jobs)
	switch {
	case errors.Is(err, slurm.ErrAbsent) && errors.Is(slurm.Available(), slurm.ErrAbsent):
		return nil
	case err != nil:
		return fmt.Errorf("%s: Slurm may still be working on it, in the jobs %s, and cannot be asked (%w); "+
			"try again, or remove %s if they have ended", q.Target, strings.Join(earlier.Jobs, ", "), err, record)
	case len(left) > 0:
		return fmt.Errorf("%s: Slurm is still working on it; wait, or `%s`", q.Target, slurm.CancelCommand(earlier.Cluster, left))
	}
	_ = os.Remove(record) // else the next call asks again
	return nil
}

func overlap(a, b []string) bool {
	inA := map[string]bool{}
	for _, claim := range a {
		inA[claim] = true
	}
	return a == nil || b == nil || slices.ContainsFunc(b, func(claim string) bool { return inA[claim] })
}
