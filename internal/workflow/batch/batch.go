// Package batch decomposes every run of a study, and picks up where an earlier call ended.
package batch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

const descriptionFile = "dataset_description.json"

// Plan is a call of fmrica batch. A Slurm job reads it back as JSON.
type Plan struct {
	Input    string
	Dir      string
	Runs     []study.Entry
	Settings pipeline.Settings
	Command  string
	Warnings []string
	Redo     bool // even the runs that are unchanged
	Partial  bool // Runs is only a part of the study
}

// Outcome is what became of a run.
type Outcome struct {
	Skipped  bool
	Old      bool // skipped, and written by a release that had fewer outputs
	Warnings int
	Err      error
}

type description struct {
	Name        string
	BIDSVersion string
	DatasetType string
	GeneratedBy []generator
}

type generator struct{ Name, Version string }

// Check refuses a folder that is neither empty nor an earlier batch's.
func (p *Plan) Check() error {
	entries, err := os.ReadDir(p.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; give another --out", inputs.Explain(p.Dir, err))
	}
	var d description
	text, _ := os.ReadFile(filepath.Join(p.Dir, descriptionFile))
	ours := json.Unmarshal(text, &d) == nil && len(d.GeneratedBy) > 0 && d.GeneratedBy[0].Name == "fmrica"
	if !ours && slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }) {
		return fmt.Errorf("%s: is not empty and is not the folder of an earlier fmrica batch; give another --out", p.Dir)
	}
	input, _ := os.Stat(p.Input)
	if own, err := os.Stat(filepath.Join(p.Dir, tableFile)); err == nil && os.SameFile(input, own) {
		return fmt.Errorf("%s: is the table that fmrica batch writes; copy it elsewhere to use it as a manifest", p.Input)
	}
	return nil
}

// Prepare makes the study's folder, and marks the plan's runs as unfinished, in the index too.
func (p *Plan) Prepare(ctx context.Context) error {
	if err := p.Check(); err != nil {
		return err
	}
	text, _ := folder.JSON(description{"fmrica components", "1.9.0", "derivative", []generator{{"fmrica", version.String()}}})
	for _, file := range [][2]string{{descriptionFile, string(text)}, {".bidsignore", notBIDS}} {
		if _, err := os.Stat(filepath.Join(p.Dir, file[0])); err == nil { // a user may have added to it
			continue
		}
		if err := folder.WriteFile(filepath.Join(p.Dir, file[0]), []byte(file[1])); err != nil {
			return err
		}
	}
	if err := p.startRecords(); err != nil {
		return err
	}
	return p.WriteIndex(ctx)
}

// notBIDS is the .bidsignore: no name in a study's folder is BIDS's.
const notBIDS = "*.fmrica\n*.fmrica/\nindex.html\nruns.tsv\nslurm/\nthumbnails/\n"

// ProcessAll processes the runs, jobs at a time as far as limit allows.
func (p *Plan) ProcessAll(ctx context.Context, jobs int, limit machine.Bytes, progress func(done, total int)) []Outcome {
	outcomes, memory := make([]Outcome, len(p.Runs)), semaphore.NewWeighted(int64(limit))
	var done atomic.Int64
	progress(0, len(p.Runs))
	parallel.For(min(jobs, len(p.Runs)), len(p.Runs), func(_, i int) {
		if outcomes[i].Err = ctx.Err(); outcomes[i].Err == nil {
			outcomes[i] = p.Process(ctx, i, limit, memory)
			progress(int(done.Add(1)), len(p.Runs))
		}
	})
	return outcomes
}

// Process decomposes one run, unless its result is up to date, and records the
// outcome. memory, if not nil, is shared with the runs beside it.
func (p *Plan) Process(ctx context.Context, i int, limit machine.Bytes, memory *semaphore.Weighted) (o Outcome) {
	o.Err = p.decompose(ctx, p.Runs[i], limit, memory, &o)
	if ctx.Err() == nil || o.Err == nil { // an interrupted run stays unfinished
		o.Err = errors.Join(o.Err, p.Record(i, o.Err))
	}
	return o
}

func (p *Plan) decompose(ctx context.Context, r study.Entry, limit machine.Bytes, memory *semaphore.Weighted, o *Outcome) error {
	dir, err := p.resultDir(r)
	if err != nil {
		return err
	}
	run, err := r.Inspect(ctx, p.Settings, limit, pipeline.Watcher{})
	if err != nil {
		return err
	}
	mark, err := fingerprint(ctx, run)
	if err != nil {
		return err
	}
	if !p.Redo {
		o.Skipped, o.Old = upToDate(ctx, dir, run, mark)
	}
	if o.Skipped {
		folder.Tidy(dir)
		return nil
	}
	if need := int64(min(run.Memory(), limit)); memory != nil {
		if err := memory.Acquire(ctx, need); err != nil {
			return err
		}
		defer memory.Release(need)
	}
	_ = os.Remove(filepath.Join(p.Dir, thumbnailOf(r.Folder))) // there may be none
	_, err = run.Save(ctx, dir, true, run.Command(), func(record *result.Provenance) {
		record.Title, record.Inputs.Fingerprint = r.ID, mark.now
	})
	o.Warnings = len(run.Warnings)
	return err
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
