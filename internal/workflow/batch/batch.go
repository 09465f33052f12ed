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

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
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

// makeFolder makes the study's folder, and marks it as fmrica's.
func (p *Plan) makeFolder() error {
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
	return nil
}

// notBIDS is the .bidsignore: no name in a study's folder is BIDS's.
const notBIDS = "*.fmrica\n*.fmrica/\nindex.html\nruns.tsv\nslurm/\nthumbnails/\n"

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
