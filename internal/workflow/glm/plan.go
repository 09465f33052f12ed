// Package glm tests which of a group's networks differ between people.
//
// It joins the subjects to their table and builds the model at once. The long work then goes in
// stages: gather each row's values, join them, shuffle, and summarise.
package glm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// Plan is a call with all that is worked out before the long work, which only reads it.
// A Slurm job reads it back as JSON.
type Plan struct {
	Call Call
	Contents
	Stamp  Stamp
	Sample Sample

	Variables   []result.Variable
	Design      formula.Design
	Codings     []string // of the model's variables, in words
	AddedBlocks bool     // to the design
	Tests       []Test
	Balance     Balance

	Files          []string
	TemplateMemory machine.Bytes
	logs.Messages
	Scratch *jobs.Scratch

	// Result is set by the last stage.
	Result *result.Tests `json:"-"`
	// Resumed is how many tasks of shuffling an earlier call had done.
	Resumed atomic.Int64 `json:"-"`

	stage        *folder.Stage
	source       jobs.Once[*source]
	joined       jobs.Once[*joined]
	fingerprints jobs.Once[[]string] // of each test
	shuffler     *shuffler
	held         held
}

// NewPlan does everything that can fail without reading the subjects' maps.
func NewPlan(ctx context.Context, c Call) (*Plan, error) {
	if c.Images == nil {
		inFolder, err := imagesIn(c.Source)
		if err != nil {
			return nil, err
		}
		c.Images = inFolder
	}
	stamp, unread := stampOf(ctx, c)
	p, err := newPlan(ctx, c)
	if err := cmp.Or(stamp.check(ctx, err), unread); err != nil { // opening explains best why a source cannot be read
		return nil, err
	}
	p.Stamp = stamp
	return p, nil
}

func newPlan(ctx context.Context, c Call) (*Plan, error) {
	var log logs.Log
	from, err := openSource(ctx, c, &log)
	if err != nil {
		return nil, err
	}
	c.Surfaces, c.Parcels = from.surfaces, from.parcels
	joined, err := joinTables(c, from, &log)
	if err != nil {
		return nil, err
	}
	c.SetTables(joined.files())
	found, err := from.survey(c, joined, &log)
	if err != nil {
		return nil, err
	}
	people, err := joinPeople(c, found.sample, joined, &log)
	if err != nil {
		return nil, err
	}
	scheme, err := newScheme(c, people, &log)
	if err != nil {
		return nil, err
	}
	tests, err := newTests(c, scheme.Tests, found, &log)
	if err != nil {
		return nil, err
	}
	variables, err := variablesOf(c, people, scheme)
	if err != nil {
		return nil, err
	}
	p := &Plan{
		Call: c, Contents: found.Contents, Sample: people.Sample, Files: slices.Concat(c.files(), from.content()),
		Codings:   codingsOf(c, people),
		Variables: variables, Design: scheme.Design, AddedBlocks: scheme.AddedBlocks, Tests: tests,
		Balance: checkBalance(c, people, scheme, found.difference, &log),
	}
	if p.testsMaps() {
		templates, err := from.checkMaps(ctx, c, &log)
		if err != nil {
			return nil, err
		}
		p.Files, p.TemplateMemory = append(p.Files, templates.Files()...), templates.Memory(p.Voxels, !c.NoReport)
	}
	if found.corrected > 0 && p.tests("amplitude") {
		log.Noticef("The amplitudes of %d censored runs, which release 0.3.0 inflated, are corrected", found.corrected)
	}
	if found.scale != "" && found.scale != clean.Noise && p.tests(measure.Effects) {
		log.Warnf("%s: was made with --scale %s, so a larger response to one condition shrinks the effects of the others; "+
			"make the group without that flag", c.Source, found.scale)
	}
	if need := p.Memory(1); need > c.Limit {
		return nil, fmt.Errorf("%s: the maps of %d subjects need %v of memory, and --max-memory allows %v; raise it",
			c.Source, len(p.Sample.Rows), need, c.Limit)
	}
	p.Messages = log.Messages
	_, _ = p.source.Get(func() (*source, error) { return from, nil }) // so that this process need not open it again
	return p, nil
}

// openSource is for the stages. Its warnings are in the plan already.
func (p *Plan) openSource(ctx context.Context) (*source, error) {
	return p.source.Get(func() (*source, error) {
		from, err := openSource(ctx, p.Call, nil)
		return from, p.Stamp.check(ctx, err)
	})
}

// tests reports whether any test is of a measure.
func (p *Plan) tests(name string) bool {
	return slices.ContainsFunc(p.Tests, func(t Test) bool { return slices.Contains(t.Measures, name) })
}

func (p *Plan) testsMaps() bool { return p.tests(measure.Maps) }

// measures lists those that any test is of.
func (p *Plan) measures() []measure.Measure {
	return slices.DeleteFunc(slices.Clone(measure.All), func(m measure.Measure) bool { return !p.tests(m.Name) })
}

// tables is measures without the maps.
func (p *Plan) tables() []measure.Measure {
	return slices.DeleteFunc(p.measures(), func(m measure.Measure) bool { return m.Name == measure.Maps })
}

// Memory is what the largest task needs on that many processors. It holds one sheet of all rows.
func (p *Plan) Memory(processors int) machine.Bytes {
	const program, mapsHeld = 64 << 20, 8 // the group's own, and a test's four images
	const shownRow = 12 << 10             // bytes of a row's values for a test's plots, on their way into the report
	const designCell = 100                // bytes, in its copies, its table and the report
	rows, k, runs := len(p.Sample.Rows), len(p.Networks), len(slices.Concat(p.Sample.units()...))
	features := 0
	for _, m := range p.tables() {
		features += len(m.Features(p.Scope))
	}
	need := program + 12*rows*features + 8*runs*k*k // the values, on a sheet too, and each run's connectivity
	if !p.Call.NoReport {
		need += shownRow * rows * len(p.Tests)
	}
	if p.testsMaps() {
		// The fewer voxels the rows turn out to share, the more maps fit on a sheet.
		voxels := max(p.Voxels, min(sheetVoxels, p.Voxels*len(p.Selected)))
		if !p.IsGroup && runs > rows { // an image's maps are held beside their means
			need += 4 * runs * voxels
		}
		need += voxels*(4*rows+100) + 4*p.Voxels*mapsHeld*k
		features += voxels
	} else {
		need += 4 * p.Voxels * 2 * k
	}
	rank := 0
	for _, t := range p.Tests {
		for _, way := range t.Ways {
			rank = max(rank, way.Rank)
		}
	}
	need += designCell * rows * len(p.Design.Columns)
	return p.TemplateMemory + machine.Bytes(need+processors*permute.WorkerBytes(features, rows, rank))
}

// ScratchSize is the room that the subjects' maps take between the stages.
func (p *Plan) ScratchSize() machine.Bytes {
	if !p.testsMaps() {
		return 1 << 20
	}
	return machine.Bytes(4 * p.Voxels * len(p.Selected) * len(p.Sample.Rows))
}

// FolderOptions says what may happen to an earlier result.
func (p *Plan) FolderOptions() folder.Options {
	return folder.Options{Kind: store.TestsKind, Overwrite: p.Call.Overwrite, Inputs: p.Files}
}

// Claim takes the output folder, and finds the scratch folder that goes with it. Release ends that.
func (p *Plan) Claim() (err error) {
	p.stage, err = folder.Begin(p.Call.Dir, p.FolderOptions())
	if err == nil {
		p.Scratch = &jobs.Scratch{Dir: p.stage.Scratch()}
	}
	return err
}

// Release leaves an earlier result as it was, unless the new one has taken its place.
func (p *Plan) Release() { p.stage.Close() }

// Stages implements jobs.Work.
func (p *Plan) Stages() []jobs.Stage {
	const clusterProcessors = 8 // that a task is sure to have room for
	const rowsPerJob = 50       // each takes a fraction of a second
	memory := min(p.Memory(clusterProcessors), p.Call.Limit)
	var stages []jobs.Stage
	if p.IsGroup {
		stages = append(stages, jobs.Stage{
			Name: "gather", Tasks: p.Sample.names(), Noun: p.Sample.noun() + "s", Pack: rowsPerJob,
			Memory: machine.Bytes(64<<20 + 4*p.Voxels*5*len(p.Networks)), Prepare: p.prepareGather,
		})
	}
	return append(stages,
		jobs.Stage{Name: "join", Memory: memory, Prepare: p.prepareJoin},
		p.shuffleStage(memory),
		jobs.Stage{Name: "summarise", Memory: memory, Prepare: jobs.Always(p.summarise)})
}
