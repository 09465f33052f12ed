// Package group finds the maps that several runs have in common, and each run's own version of them.
//
// It goes in stages, a file each: read, mask, reduce, fit, regress and summarise. They hand their work
// on through a scratch folder, so that they can run side by side, on a cluster, and go on after a kill.
package group

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
	"github.com/fmrica/fmrica/internal/workflow/templates"
)

// Plan is a call of fmrica group. A Slurm job reads it back as JSON.
type Plan struct {
	Runs          []study.Entry
	Settings      pipeline.Settings
	Templates     result.Templates
	Participants  string   // the study's own table, if it has one
	Study         []string // the folders in which it may keep others
	Dir           string
	Overwrite     bool
	Limit         machine.Bytes
	Command       string
	logs.Messages // of the study as a whole

	Checked // what Check finds
	Scratch *jobs.Scratch

	// Log hears of warnings as soon as a stage has found them. It may be nil.
	Log *logs.Log `json:"-"`
	// Result is set by the last stage.
	Result *result.Group `json:"-"`
	// Resumed is how many runs an earlier call had read.
	Resumed atomic.Int64 `json:"-"`

	stage *folder.Stage
	cache cache
}

// cache has what every task of a stage needs, so that a process works it out once.
type cache struct {
	domain      jobs.Once[space.Domain]
	templates   jobs.Once[*templates.Set]
	layout      jobs.Once[*layout]
	firstToLack atomic.Pointer[lacking]
	// guide is the maps that runs are regressed on, and earlyGuide is those on the likely mask.
	guide, earlyGuide jobs.Once[*guide]
}

// Claim takes the output folder, and finds the scratch folder that goes with it. Release ends that.
func (p *Plan) Claim() (err error) {
	p.stage, err = folder.Begin(p.Dir, folder.Options{Kind: "group", Overwrite: p.Overwrite, Inputs: p.Files})
	if err == nil {
		p.Scratch = &jobs.Scratch{Dir: p.stage.Scratch()}
	}
	return err
}

// Release leaves an earlier result as it was, unless the new one has taken its place.
func (p *Plan) Release() { p.stage.Close() }

// Stages implements jobs.Work.
func (p *Plan) Stages() []jobs.Stage {
	ids := study.IDs(p.Runs)
	stages := []jobs.Stage{
		{Name: "read", Tasks: ids, Memory: p.RunMemory, Prepare: p.prepareRead},
		{Name: "mask", Memory: p.GroupMemory, Prepare: p.prepareMask, After: p.warnOfRuns},
	}
	if !p.given() {
		stages = append(stages,
			jobs.Stage{Name: "reduce", Tasks: ids, Memory: p.RunMemory, Prepare: p.prepareReduce},
			jobs.Stage{Name: "fit", Tasks: p.fitTasks(), Noun: "fits", Memory: p.GroupMemory, Prepare: p.prepareFit})
	}
	return append(stages,
		jobs.Stage{Name: "regress", Tasks: ids, Memory: p.RunMemory, Prepare: p.prepareRegress, After: dropSpare},
		jobs.Stage{Name: "summarise", Memory: p.GroupMemory, Prepare: jobs.Always(p.summarise)})
}

func (p *Plan) given() bool { return len(p.Templates.Maps) > 0 }

// output names what a stage leaves for a run. It does not depend on the run's place among the others.
func (p *Plan) output(stage string, run int) string {
	return stage + "/" + jobs.Key(p.Runs[run].Folder)
}

// inspect checks a run. Runs are inspected afresh in each stage rather than kept.
func (p *Plan) inspect(ctx context.Context, i int) (*pipeline.Run, error) {
	entry := p.Runs[i]
	entry.Inputs.Regions = p.Regions
	run, err := entry.Inspect(ctx, p.Settings, min(p.Limit, machine.AddressSpace()), logs.Watcher{})
	if err == nil && p.given() {
		run.Settings.Components = p.Components
	}
	return run, err
}

// domain is the first run's, with its meshes.
func (p *Plan) domain(ctx context.Context) (space.Domain, error) {
	return p.cache.domain.Get(func() (space.Domain, error) {
		run, err := p.inspect(ctx, 0)
		if err != nil {
			return nil, err
		}
		return run.Domain(), nil
	})
}

func (p *Plan) templates(ctx context.Context) (*templates.Set, error) {
	return p.cache.templates.Get(func() (*templates.Set, error) { return templates.Open(ctx, p.Templates) })
}

// options is the settings of some steps, for a fingerprint.
func options(s pipeline.Settings, steps ...flags.Step) []string {
	return s.Options(func(d flags.Flag) bool { return slices.Contains(steps, d.Step) })
}

func dropSpare() error {
	kernel.DropSpare()
	return nil
}
