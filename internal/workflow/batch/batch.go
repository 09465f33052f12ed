// Package batch decomposes every run of a study, and picks up where an earlier call ended.
package batch

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Plan is a call of fmrica batch. A Slurm job reads it back as JSON.
type Plan struct {
	Input    string
	Dir      string
	Runs     []study.Entry
	Settings pipeline.Settings
	Command  string
	Warnings []string
	Redo     bool          // even the runs that are unchanged
	Partial  bool          // Runs is only a part of the study
	Limit    machine.Bytes // for one run

	Outcomes []Outcome     `json:"-"` // of each run
	largest  machine.Bytes // that a run needs, if that has been worked out
}

// Outcome is what became of a run.
type Outcome struct {
	Skipped bool
	logs.Messages
	Err error
}

// Queue claims only the plan's runs, so that calls for other parts of the study may go on beside it.
func (p *Plan) Queue() jobs.Queue {
	q := jobs.Queue{Dir: p.Dir, Target: p.Dir}
	for _, r := range p.Runs {
		q.Claims = append(q.Claims, r.Folder)
	}
	return q
}

// LockQueue keeps two submissions for one folder from both finding it idle.
func (p *Plan) LockQueue(ctx context.Context) (unlock func(), err error) {
	if err := p.makeFolder(); err != nil { // or the lock would make it look like a stranger's
		return nil, err
	}
	return p.Queue().Lock(ctx)
}

// Prepare marks the plan's runs as unfinished, in the index too, unless Slurm still has some of them.
func (p *Plan) Prepare(ctx context.Context) error {
	if err := p.makeFolder(); err != nil {
		return err
	}
	if err := p.Queue().CheckIdle(ctx); err != nil {
		return err
	}
	p.AllowForContrasts(ctx)
	if err := p.startRecords(); err != nil {
		return err
	}
	return p.WriteIndex(ctx)
}

// AllowForContrasts lets a run go without a contrast that its design does not allow,
// unless no run allows that one. It is then a mistake, of which every run fails.
func (p *Plan) AllowForContrasts(ctx context.Context) {
	p.Settings.OptionalContrasts = true
	unseen := slices.Clone(p.Settings.Contrasts)
	for i := 0; i < len(p.Runs) && len(unseen) > 0 && ctx.Err() == nil; i++ {
		if run, err := p.Runs[i].Inspect(ctx, p.Settings, machine.Unlimited, logs.Watcher{}); err == nil {
			unseen = slices.DeleteFunc(unseen, func(contrast string) bool { return run.Untested[contrast] == nil })
		}
	}
	p.Settings.OptionalContrasts = len(unseen) == 0
}

// Finished lists the folders, within a batch's, of the runs that are done, and counts the others.
// It reports whether dir is a batch's at all.
func Finished(dir string) (folders []string, others int, is bool) {
	records, err := (&Plan{Dir: dir}).readRecords()
	for _, r := range records {
		if r.Status == done {
			folders = append(folders, r.Folder)
		}
	}
	slices.Sort(folders)
	return folders, len(records) - len(folders), err == nil
}

// CheckDenoised is for a folder that is to be read as a study. If it is a batch's, it tells of the runs that it lacks.
func CheckDenoised(dir string, log *logs.Log) error {
	finished, others, isBatch := Finished(dir)
	if !isBatch {
		return nil
	}
	if !bids.HasSeries(dir) {
		return fmt.Errorf("%s: is the folder of `fmrica batch`, and has no denoised run under a BIDS name; "+
			"give that call with --denoise on a BIDS folder, or name the runs themselves", dir)
	}
	if others > 0 {
		log.Warnf("%s: by its runs.tsv, %d of its %d runs failed or are unfinished, and so are absent or out of date",
			dir, others, others+len(finished))
	}
	return nil
}

// resultDir refuses a path on which a link could lead out of the study's folder.
func (p *Plan) resultDir(r study.Entry) (string, error) {
	dir := p.Dir
	for part := range strings.SplitSeq(r.Folder, "/") {
		dir = filepath.Join(dir, part)
		if info, err := os.Lstat(dir); err == nil && info.Mode()&fs.ModeSymlink != 0 {
			return "", fmt.Errorf("%s: is a link, and results are written only inside %s; remove the link", dir, p.Dir)
		}
	}
	return dir, nil
}
