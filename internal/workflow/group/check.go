package group

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
	"github.com/fmrica/fmrica/internal/workflow/templates"
)

// Checked is what the runs' headers, tables and masks tell.
type Checked struct {
	Files      []string // all that are read
	Regions    []string // of all tables together, if those differ in theirs
	Components int
	Volumes    int     // of all runs
	TR         float64 // 0 unless they share one
	Designs
	Voxels int // at most, or a guess where masks are to be computed
	// LikelyMask is the Bits of the voxels that all masks share. It is the group's mask unless
	// some turn out to be unusable, and is nil where the group's cannot be foreseen.
	LikelyMask     []byte
	TemplateDigest string

	RunMemory, GroupMemory machine.Bytes // for a task on one run, and on all
	ScratchSize, Size      machine.Bytes
	reducedRows            int // of all runs
}

// Check refuses, without reading any sound run's voxels, runs that cannot be analysed together. It names all that fail.
func (p *Plan) Check(ctx context.Context) error {
	if len(p.Runs) < 2 {
		if _, err := space.OpenRun(p.Runs[0].Inputs.Bold, p.Settings.RegionsInRows); err != nil {
			return err // it may be no run at all, but an archive of the study
		}
		return fmt.Errorf("%s: a group needs at least two runs; for one, use `fmrica decompose`", p.Runs[0].Inputs.Bold[0])
	}
	templates, err := p.templates(ctx)
	if err != nil {
		return err
	}
	p.Components = cmp.Or(templates.Given(), p.Settings.Components, pipeline.DefaultComponents)
	c := &checker{Plan: p, templates: templates, designs: newDesignTally(), foreseeable: p.Settings.Coverage == 1}
	p.Settings.OptionalContrasts = true
	grid, errs := p.compareGrids(ctx) // first, since a shared mask would otherwise take the blame
	c.findTimeline(ctx)
	parallel.Each(len(p.Runs), func(i int) {
		if errs[i] == nil && ctx.Err() == nil {
			errs[i] = c.check(ctx, i)
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := jobs.Collect(study.IDs(p.Runs), errs); err != nil {
		return err
	}
	return c.finish(ctx, grid)
}

// checker gathers what the runs have in common, in whatever order they come.
type checker struct {
	*Plan
	templates *templates.Set

	mutex       sync.Mutex
	trs         []float64
	freedom     int // the least
	designs     *designTally
	shared      *space.Space
	foreseeable bool
}

// findTimeline takes that of the first run, with which the others' are compared.
func (c *checker) findTimeline(ctx context.Context) {
	if first, err := c.inspect(ctx, 0); err == nil {
		c.designs.first = timelineOf(first)
	}
}

func (c *checker) check(ctx context.Context, i int) error {
	run, err := c.inspect(ctx, i)
	if err != nil {
		return err
	}
	if err := run.CheckWhole(ctx); err != nil {
		return err
	}
	if err := c.templates.Check(run.Name(), run.Domain()); err != nil {
		return err
	}
	if c.given() {
		run.Inputs.Templates = c.Templates
		if err := run.CheckRank(run.Freedom); err != nil {
			return err
		}
	}
	voxels := run.Domain().Len() / 10
	if run.Mask != nil {
		voxels = run.Mask.Len()
	}
	if need := max(c.runMemory(run, voxels), c.groupMemory(voxels, run.Domain())); need > c.Limit {
		return fmt.Errorf("%s: with the group's reduced data it needs %v of memory, and --max-memory allows %v; raise it, or use fewer components",
			run.Name(), need, c.Limit)
	}
	c.add(i, run)
	return nil
}

func (c *checker) add(i int, run *pipeline.Run) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.Files = append(c.Files, run.Files()...)
	c.Volumes += run.Volumes
	if keepsWhole(run.Volumes, c.Components) {
		c.reducedRows += run.Volumes
	} else {
		c.reducedRows += reducedRank(c.Components)
	}
	c.trs = append(c.trs, run.TR)
	c.freedom = min(cmp.Or(c.freedom, run.Freedom), run.Freedom)
	c.designs.add(i, run)
	if run.Mask == nil {
		const brainShare = 0.3 // of a usual image
		c.foreseeable = false
		c.Voxels = max(c.Voxels, int(brainShare*float64(run.Domain().Len())))
		c.RunMemory = max(c.RunMemory, c.runMemory(run, run.Domain().Len()))
		return
	}
	c.Voxels = max(c.Voxels, run.Mask.Len())
	c.RunMemory = max(c.RunMemory, c.runMemory(run, run.Mask.Len()))
	c.shared = cmp.Or(c.shared, run.Mask).Intersect(run.Mask)
}

func (c *checker) finish(ctx context.Context, grid space.Domain) (err error) {
	c.Components = min(c.Components, c.freedom)
	if slices.Min(c.trs) == slices.Max(c.trs) {
		c.TR = c.trs[0]
	}
	if c.foreseeable && c.shared.Len() > 0 {
		c.LikelyMask = c.shared.Bits()
	}
	if err := c.finishDesigns(); err != nil {
		return err
	}
	slices.Sort(c.Files)
	c.Files = append(slices.Compact(c.Files), c.templates.Files()...)
	c.estimate(grid, c.templates)
	if c.given() && c.LikelyMask != nil {
		if _, err := c.earlyGuide(ctx); err != nil {
			return err
		}
	}
	c.TemplateDigest, err = jobs.NewDigest().Add(ctx, c.templates.Files(), c.Templates)
	return err
}
