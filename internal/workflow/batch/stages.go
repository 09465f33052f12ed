package batch

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Stages implements jobs.Work: every run, and then the index, whatever became of them.
func (p *Plan) Stages() []jobs.Stage {
	if p.Outcomes == nil {
		p.Outcomes = make([]Outcome, len(p.Runs))
	}
	return []jobs.Stage{
		{Name: "runs", Tasks: study.IDs(p.Runs), Memory: p.largest, Prepare: p.prepare, Ended: p.record},
		{Name: "index", Memory: p.largest, Regardless: true, Prepare: jobs.Always(p.finish)},
	}
}

// syncsOnce reports whether the runs are so many that one sync of all is quicker than one of each.
// That also waits for whatever else is being written to the disk.
func (p *Plan) syncsOnce() bool {
	const many = 16
	return len(p.Runs) >= many
}

func (p *Plan) finish(ctx context.Context) error {
	var unsynced error
	if p.syncsOnce() {
		unsynced = folder.FinishSyncs(p.Dir)
	}
	return errors.Join(unsynced, p.listScans(), p.WriteIndex(ctx))
}

// prepare finds out whether a run's result is up to date.
func (p *Plan) prepare(ctx context.Context, i int) (jobs.Task, error) {
	r, o := p.Runs[i], &p.Outcomes[i]
	dir, err := p.resultDir(r)
	if err != nil {
		return jobs.Task{}, err
	}
	run, err := r.Inspect(ctx, p.Settings, min(p.Limit, machine.AddressSpace()), logs.Watcher{})
	if err != nil {
		return jobs.Task{}, err
	}
	mark, err := fingerprint(ctx, run)
	if err != nil {
		return jobs.Task{}, err
	}
	o.Skipped = !p.Redo && upToDate(ctx, dir, run, mark)
	if o.Skipped {
		o.Messages = shortcomings(dir)
		folder.Tidy(dir)
		return jobs.Task{Done: true}, p.nameRun(r, run, o)
	}
	for _, contrast := range p.Settings.Contrasts {
		if run.Untested[contrast] != nil {
			run.Warnf("%s: goes without --contrast %q, since it lacks one of its conditions or cannot estimate it", run.Name(), contrast)
		}
	}
	return jobs.Task{Memory: run.Memory(), Run: func(ctx context.Context) error {
		_ = os.Remove(filepath.Join(p.Dir, thumbnailOf(r.Folder))) // there may be none
		_, err := run.Save(ctx, dir, folder.Options{Overwrite: true, SyncLater: p.syncsOnce()}, run.Command(), func(out *result.Run) {
			out.Title, out.Inputs.Fingerprint = r.ID, mark.now
			out.ForViewers, out.StudyPage = needsViewerFolder(run, dir), study.PathUp(r.Folder)+indexFile
		})
		o.Messages = run.Messages
		if err != nil {
			return err
		}
		return p.nameRun(r, run, o)
	}}, nil
}

// needsViewerFolder reports whether FSL's viewers would miss the TR in a folder of that name.
func needsViewerFolder(run *pipeline.Run, dir string) bool {
	return run.Settings.Melodic && run.Domain().Layout().Volume && !strings.HasSuffix(dir, ".ica")
}

// Sound checks each run's headers before a submission, and returns the runs that pass. It records the others as failed.
func (p *Plan) Sound(ctx context.Context) (runs []int, err error) {
	p.Outcomes = make([]Outcome, len(p.Runs))
	for i, r := range p.Runs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		run, err := r.Inspect(ctx, p.Settings, p.Limit, logs.Watcher{})
		if err == nil {
			runs = append(runs, i)
			p.largest = max(p.largest, min(run.Memory(), p.Limit))
		} else if err := p.record(i, err); err != nil {
			return nil, err
		}
	}
	p.Limit = p.largest // which is all that a job will be given
	return runs, nil
}

// Failures names the runs that have failed, or is nil.
func (p *Plan) Failures() error {
	errs := make([]error, len(p.Runs))
	for i, o := range p.Outcomes {
		errs[i] = o.Err
	}
	return jobs.Collect(study.IDs(p.Runs), errs)
}

// Remarks returns the warnings and the notices of the runs that were decomposed, each kind once.
func (p *Plan) Remarks() (warnings, notices []string) {
	var warned, noticed []study.Remarks
	for i, o := range p.Outcomes {
		warned = append(warned, study.Remarks{Run: p.Runs[i], Texts: o.Warnings})
		noticed = append(noticed, study.Remarks{Run: p.Runs[i], Texts: o.Notices})
	}
	return study.Fold(warned), study.Fold(noticed)
}
