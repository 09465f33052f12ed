// Package group finds the maps that several runs have in common, and each run's own version of them.
package group

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/machine"
	"github.com/fmrica/fmrica/internal/pipeline"
	"github.com/fmrica/fmrica/internal/study"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
	"github.com/fmrica/fmrica/report"
)

// Methods lists those that suit a group. The reduced data have no time axis, so
// independence over time means nothing in them; L1ICA suits them because at its
// usual α sparsity alone decides.
func Methods() []decomposition.Method {
	return []decomposition.Method{decomposition.L1ICA, decomposition.SpatialICA, decomposition.SparsePCA, decomposition.MOD, decomposition.PCA}
}

// Group is an analysis of several runs. Only one run is ever in memory, so
// each is read once to find the maps and once more for its own.
type Group struct {
	pipeline.Log
	Runs     []study.Run
	Settings pipeline.Settings
	Limit    machine.Bytes
	Command  string

	Files  []string // all that are read
	Mask   *mask.Mask
	Result *decomposition.Result
	Tests  []Test

	components   int
	spectrum     []float64
	mean         []float32
	cleaning     string
	volumes      int
	correlations [][]design.Correlation // by run
}

// inspect checks a run. Runs are inspected afresh in each pass rather than kept.
func (g *Group) inspect(i int) (*pipeline.Run, error) {
	return g.Runs[i].Inspect(g.Settings, g.Limit, pipeline.Watcher{Warn: func(text string) {
		if name := g.Runs[i].Inputs.Bold[0]; !strings.Contains(text, ": ") {
			text = name + ": " + text
		}
		g.Add(text)
	}})
}

// Check refuses, without reading any run's voxels, runs that cannot be analysed together.
func (g *Group) Check() error {
	if len(g.Runs) < 2 {
		return fmt.Errorf("%s: a group needs at least two runs; for one, use `fmrica decompose`", g.Runs[0].Inputs.Bold[0])
	}
	g.components = cmp.Or(g.Settings.Components, pipeline.DefaultComponents)
	var first *pipeline.Run
	var others []string
	for i := range g.Runs {
		// The grid comes first: a shared mask would otherwise take the blame.
		if h, err := nifti.ReadHeader(g.Runs[i].Inputs.Bold[0]); err == nil && first != nil && !mask.SameGrid(h.Grid, first.Grid()) {
			others = append(others, fmt.Sprintf("%s (%v)", g.Runs[i].Inputs.Bold[0], h.Grid))
			continue
		}
		run, err := g.inspect(i)
		if err != nil {
			return err
		}
		first, g.Files, g.components = cmp.Or(first, run), append(g.Files, run.Files()...), min(g.components, run.Freedom)
		voxels := run.Grid().Voxels() / 10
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
			strings.Join(others, ", "), first.Name(), first.Grid())
	}
	return nil
}

// Analyse finds the group's maps, and writes each run's own result under dir.
func (g *Group) Analyse(ctx context.Context, dir string) error {
	var reduced reducer
	for _, pass := range []struct {
		name  string
		visit func(*pipeline.Run, int) error
		after func() error
	}{
		{"mask", func(r *pipeline.Run, _ int) error { return g.narrowMask(ctx, r) }, nil},
		{"reduce", func(r *pipeline.Run, _ int) error { return g.reduce(ctx, r, &reduced) }, func() error { return g.decompose(ctx, &reduced) }},
		{"regress", func(r *pipeline.Run, i int) error { return g.regress(ctx, r, i, dir) }, nil},
	} {
		done := g.Time(pass.name)
		for i := range g.Runs {
			g.Step(pass.name)(i, len(g.Runs))
			run, err := g.inspect(i)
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
	g.test()
	return nil
}

// narrowMask keeps the voxels that are in every run's mask.
func (g *Group) narrowMask(ctx context.Context, run *pipeline.Run) error {
	if err := run.ComputeMask(ctx); err != nil {
		return err
	}
	g.Mask = cmp.Or(g.Mask, run.Mask)
	inside, keep := make([]bool, run.Grid().Voxels()), make([]bool, g.Mask.Len())
	for voxel := range run.Mask.Len() {
		inside[run.Mask.Position(voxel)] = true
	}
	for voxel := range keep {
		keep[voxel] = inside[g.Mask.Position(voxel)]
	}
	before := g.Mask.Len()
	if g.Mask = g.Mask.Subset(keep); g.Mask.Len() == 0 {
		return fmt.Errorf("%s: its mask shares no voxel with those of the runs before it; check it, or give one --mask for all", run.Name())
	} else if 5*g.Mask.Len() < 4*before {
		g.Warnf("%s: its mask cuts the group's from %d to %d voxels", run.Name(), before, g.Mask.Len())
	}
	return nil
}

func (g *Group) reduce(ctx context.Context, run *pipeline.Run, r *reducer) error {
	run.Mask = g.Mask
	data, err := run.Load(ctx)
	if err != nil {
		return err
	}
	g.Mask, g.cleaning, g.volumes = data.Used, run.CleaningSentences(), g.volumes+run.Volumes
	if g.mean == nil {
		g.mean = make([]float32, len(data.Mean))
	}
	for i, v := range data.Mean {
		g.mean[i] += v / float32(len(g.Runs))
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
	if g.Result, err = white.Decompose(ctx, g.Settings.Fit, g.Step("decompose")); err != nil {
		return err
	}
	if g.Result.Penalty < 100*g.Result.Negentropy {
		g.Warnf("at this --alpha negentropy shapes the maps, though the reduced data have no time axis; raise it, or use --method spatial-ica")
	}
	g.spectrum, err = white.Spectrum(ctx, pipeline.SpectrumLength(white.Components()))
	floats.Scale(share, g.spectrum)
	for i := range g.Result.Components {
		c := &g.Result.Components[i]
		c.VarianceExplained, c.Kurtosis = share*c.VarianceExplained, math.NaN()
	}
	return err
}

// regress writes a run's own maps and time courses as an ordinary result.
func (g *Group) regress(ctx context.Context, run *pipeline.Run, i int, dir string) error {
	run.Mask = g.Mask
	data, err := run.Load(ctx)
	if err != nil {
		return err
	}
	result, err := decomposition.DualRegression(data.X, g.Result.Maps)
	if err != nil {
		return fmt.Errorf("%s: %w", run.Name(), err)
	}
	out, err := data.Describe(result, g.Command)
	if err != nil {
		return err
	}
	out.Title, out.Settings = g.Runs[i].ID+", by dual regression", run.Settings.Resolved(g.Result)
	out.Methods, out.References = g.methods()
	g.correlations = append(g.correlations, slices.Clone(out.Correlations))
	f, err := report.Create(filepath.Join(dir, runFolder(g.Runs[i])), false)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.Write(ctx, *out, g.Settings.Output)
	return err
}

func runFolder(r study.Run) string { return "runs/" + r.Folder }
