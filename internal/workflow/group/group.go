// Package group finds the maps that several runs have in common, and each run's own version of them.
package group

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Methods lists those that suit a group, whose reduced data have no time axis.
func Methods() []decomposition.Method {
	return slices.DeleteFunc(decomposition.Methods(), decomposition.Method.Temporal)
}

// Group is an analysis of several runs. Only one run is ever in memory, so
// each is read once to find the maps and once more for its own.
type Group struct {
	pipeline.Log
	Runs     []study.Entry
	Settings pipeline.Settings
	Limit    machine.Bytes
	Command  string

	Files  []string // all that are read
	Result result.Result

	components int
	subjects   [][]int // the runs of each
	cleaning   string
	effects    [][]stats.Effect // of each run
	courses    []*mat.Dense     // of each run, only for MELODIC's files
	voxelwise  stats.Voxelwise
}

// inspect checks a run. Runs are inspected afresh in each pass rather than kept.
func (g *Group) inspect(ctx context.Context, i int) (*pipeline.Run, error) {
	return g.Runs[i].Inspect(ctx, g.Settings, g.Limit, pipeline.Watcher{Warn: func(text string) {
		if name := g.Runs[i].Inputs.Bold[0]; !strings.Contains(text, ": ") {
			text = name + ": " + text
		}
		g.Add(text)
	}})
}

// Check refuses, without reading any run's voxels, runs that cannot be analysed together.
func (g *Group) Check(ctx context.Context) error {
	if len(g.Runs) < 2 {
		return fmt.Errorf("%s: a group needs at least two runs; for one, use `fmrica decompose`", g.Runs[0].Inputs.Bold[0])
	}
	if err := study.CheckDistinct(g.Runs); err != nil {
		return err
	}
	g.components = cmp.Or(g.Settings.Components, pipeline.DefaultComponents)
	var first *pipeline.Run
	var others []string
	designed, having := 0, map[string]int{} // runs with a design, and with each condition
	for i := range g.Runs {
		// The grid comes first: a shared mask would otherwise take the blame.
		if s, err := space.Open(g.Runs[i].Inputs.Bold); err == nil && first != nil && !s.Domain().Equal(first.Domain()) {
			others = append(others, fmt.Sprintf("%s (%v)", g.Runs[i].Inputs.Bold[0], s.Domain()))
			continue
		}
		run, err := g.inspect(ctx, i)
		if err != nil {
			return err
		}
		first, g.Files, g.components = cmp.Or(first, run), append(g.Files, run.Files()...), min(g.components, run.Freedom)
		for n, c := range run.Design.Conditions {
			if designed += max(0, 1-n); c.Name != design.Rest {
				having[c.Name]++
			}
		}
		if run == first {
			g.Result.TR = run.TR
		} else if run.TR != g.Result.TR {
			g.Result.TR = 0
		}
		voxels := run.Domain().Len() / 10
		if run.Mask != nil {
			voxels = run.Mask.Len()
		}
		if need := run.MemoryFor(voxels) + machine.Bytes(12*voxels*kept(g.components)); need > g.Limit {
			return fmt.Errorf("%s: with the group's reduced data it needs %v of memory, and --max-memory allows %v; raise it, or use fewer components",
				run.Name(), need, g.Limit)
		}
	}
	if others != nil {
		return fmt.Errorf("%s: not on the grid of %s (%v), or placed elsewhere; bring all runs into one space first",
			strings.Join(others, ", "), first.Name(), first.Domain())
	}
	if len(having) > 0 && !slices.Contains(slices.Collect(maps.Values(having)), designed) {
		g.Warnf("no condition is in all %d runs that have a design, so each is tested in only some; "+
			"if files named after their subjects hold the same one, give --design NAME=FILE", designed)
	}
	return nil
}

// Analyse finds the group's maps, and writes each run's own result into the stage of dir.
func (g *Group) Analyse(ctx context.Context, stage *folder.Stage, dir string) error {
	var reduced reducer
	var alone bool
	if g.subjects, alone = bySubject(g.Runs); alone {
		g.Warnf("all runs are of one subject, so the test is across its runs and says nothing of other subjects")
	}
	g.Result.Group = &result.Group{Members: make([]result.Member, len(g.Runs))}
	g.effects = make([][]stats.Effect, len(g.Runs))
	g.courses = make([]*mat.Dense, len(g.Runs))
	given := make([]int, len(g.Runs))
	for i := range given {
		given[i] = i
	}
	for _, pass := range []struct {
		name  string
		order []int
		visit func(*pipeline.Run, int) error
		after func() error
	}{
		{"mask", given, func(r *pipeline.Run, _ int) error { return g.narrowMask(ctx, r) }, nil},
		{"reduce", given, func(r *pipeline.Run, _ int) error { return g.reduce(ctx, r, &reduced) }, func() error { return g.decompose(ctx, &reduced) }},
		{"regress", slices.Concat(g.subjects...), func(r *pipeline.Run, i int) error { return g.regress(ctx, r, i, stage, dir) }, nil},
	} {
		done := g.Time(pass.name)
		for n, i := range pass.order {
			g.Step(pass.name)(n, len(g.Runs))
			run, err := g.inspect(ctx, i)
			if err == nil {
				err = pass.visit(run, i)
			}
			if err := cmp.Or(ctx.Err(), err); err != nil {
				return err
			}
		}
		if done(); pass.after != nil {
			if err := pass.after(); err != nil {
				return err
			}
		}
	}
	g.testCorrelations()
	g.testEffects()
	g.testMaps()
	return nil
}

// narrowMask keeps the voxels that are in every run's mask.
func (g *Group) narrowMask(ctx context.Context, run *pipeline.Run) error {
	if err := run.ComputeMask(ctx); err != nil {
		return err
	}
	g.Result.Space = cmp.Or(g.Result.Space, run.Mask)
	before := g.Result.Space.Len()
	if g.Result.Space = g.Result.Space.Subset(g.Result.Space.Within(run.Mask)); g.Result.Space.Len() == 0 {
		return fmt.Errorf("%s: its mask shares no voxel with those of the runs before it; check it, or give one --mask for all", run.Name())
	} else if 5*g.Result.Space.Len() < 4*before {
		g.Warnf("%s: its mask cuts the group's from %d to %d voxels", run.Name(), before, g.Result.Space.Len())
	}
	return nil
}

func (g *Group) reduce(ctx context.Context, run *pipeline.Run, r *reducer) error {
	run.Mask = g.Result.Space
	data, err := run.Load(ctx)
	if err != nil {
		return err
	}
	g.Result.Space, g.cleaning, g.Result.Volumes = data.Used, run.CleaningSentences(), g.Result.Volumes+run.Volumes
	if g.Result.Mean == nil {
		g.Result.Mean = make([]float32, len(data.Mean()))
	}
	for i, v := range data.Mean() {
		g.Result.Mean[i] += v / float32(len(g.Runs))
	}
	if err := r.add(ctx, data, kept(g.components)); err != nil {
		return fmt.Errorf("%s: %w", run.Name(), err)
	}
	return nil
}

func (g *Group) decompose(ctx context.Context, r *reducer) error {
	defer g.Time("decompose")()
	x, share := r.finish()
	white, err := decomposition.Whiten(ctx, x, g.components, nil)
	if err != nil {
		return err
	}
	if k := white.Components(); k < g.Settings.Components {
		return fmt.Errorf("%s and the other runs have rank %d together; give --components %[2]d or fewer", g.Runs[0].Inputs.Bold[0], k)
	} else if g.Settings.Components == pipeline.Unset && k < pipeline.DefaultComponents {
		g.Warnf("the cleaned runs have rank %d, so there are that many components instead of %d", k, pipeline.DefaultComponents)
	}
	if g.Result.Fit, err = white.Decompose(ctx, g.Settings.Fit, g.Step("decompose")); err != nil {
		return err
	}
	if g.Result.Fit.Penalty < 100*g.Result.Fit.Negentropy {
		g.Warnf("at this --alpha negentropy shapes the maps, though the reduced data have no time axis; raise it, or use --method spatial-ica")
	}
	g.Result.Spectrum, err = white.Spectrum(ctx, pipeline.SpectrumLength(white.Components()))
	floats.Scale(share, g.Result.Spectrum)
	for i := range g.Result.Fit.Components {
		c := &g.Result.Fit.Components[i]
		c.VarianceExplained, c.Kurtosis = share*c.VarianceExplained, math.NaN()
	}
	g.Result.Fit.TimeCourses, g.Result.Z = nil, result.ZScored(g.Result.Space, g.Result.Fit.Maps, g.Settings.Threshold)
	return err
}

// regress writes a run's own maps and time courses as an ordinary result.
func (g *Group) regress(ctx context.Context, run *pipeline.Run, i int, stage *folder.Stage, dir string) error {
	run.Mask = g.Result.Space
	data, err := run.Load(ctx)
	if err != nil {
		return err
	}
	fit, err := decomposition.DualRegression(data.X, g.Result.Fit.Maps)
	if err != nil {
		return fmt.Errorf("%s: %w", run.Name(), err)
	}
	entry, name := g.Runs[i], "runs/"+g.Runs[i].Folder
	run.Warn = nil // the warnings of its own components are for its own folder
	out, err := data.Describe(ctx, fit, filepath.Join(dir, name), g.Command)
	if err != nil {
		return err
	}
	out.Title, out.Settings = entry.ID+", by dual regression", run.Settings.Resolved(pipeline.ForGroup, g.Result.Fit)
	out.Methods, out.References = g.methods()
	g.Result.Group.Members[i] = result.Member{ID: entry.ID, Subject: entry.Subject, Folder: name, Bold: entry.Inputs.Bold[0], Correlations: out.Correlations}
	g.collect(i, out)
	own, err := folder.Begin(filepath.Join(stage.Dir(), name), folder.Options{Kind: "decompose"})
	if err != nil {
		return err
	}
	defer own.Close()
	return run.Write(ctx, own, out)
}
