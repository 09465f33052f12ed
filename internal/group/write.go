package group

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/folder"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/parallel"
	"github.com/fmrica/fmrica/internal/summary"
	"github.com/fmrica/fmrica/internal/table"
	"github.com/fmrica/fmrica/internal/version"
	"github.com/fmrica/fmrica/internal/zmap"
)

// Write adds the group's own files to the stage that Analyse wrote into, and commits it.
func (g *Group) Write(ctx context.Context, stage *folder.Stage) error {
	dir, maps := stage.Dir(), zmap.New(g.Mask, g.Result.Maps, g.Settings.Output.Threshold)
	g.Add(maps.Doubts(g.Result.Components)...)
	record := g.summary()
	tasks := append(maps.Files(ctx, dir, g.mean), func() error { return g.writeTables(dir, maps) })
	if !g.Settings.Output.NoPage {
		tasks = append(tasks, func() error { return g.writePage(dir, maps, record.Settings) })
	}
	err := parallel.Try(ctx, len(tasks), func(i int) error { return tasks[i]() })
	if err == nil && g.Settings.Output.Melodic {
		err = maps.WriteMelodic(ctx, dir)
	}
	if err != nil {
		return stage.Explain(err)
	}
	return stage.Commit(ctx, record)
}

func (g *Group) summary() *summary.Group {
	var bold []string
	for _, r := range g.Runs {
		bold = append(bold, r.Inputs.Bold[0])
	}
	s := &summary.Group{
		Common: summary.NewCommon(g.Command, map[string]any{"bold": bold}, g.Settings.Resolved(g.Result), g.Warnings),
		Runs:   len(g.Runs), Voxels: g.Mask.Len(), Volumes: g.volumes, Components: len(g.Result.Components),
		Converged: zmap.Stalled(g.Result.Components) == nil, Best: map[string]summary.Best{},
	}
	s.Timings = g.Timings
	for _, t := range g.Tests {
		i := t.Best()[0]
		best := summary.Best{Component: zmap.Name(i), R: t.R[i]}
		if !math.IsNaN(t.P[i]) {
			best.P = &t.P[i]
		}
		s.Best[t.Condition] = best
	}
	return s
}

func (g *Group) writeTables(dir string, maps *zmap.Maps) error {
	header := slices.Concat([]string{"component", "variance_explained", "sparsity"}, zmap.Columns)
	for _, t := range g.Tests {
		header = append(header, "r_"+t.Condition, "t_"+t.Condition, "p_"+t.Condition, "n_"+t.Condition)
	}
	var components, runs, correlations [][]any
	for i, c := range g.Result.Components {
		row := append([]any{zmap.Name(i), c.VarianceExplained, c.Sparsity}, maps.Each[i].Cells()...)
		for _, t := range g.Tests {
			row = append(row, t.R[i], t.T[i], t.P[i], t.Subjects)
		}
		components = append(components, row)
	}
	for i, r := range g.Runs {
		subject := cmp.Or(r.Subject, "n/a")
		runs = append(runs, []any{r.ID, subject, runFolder(r), r.Inputs.Bold[0]})
		for _, c := range g.correlations[i] {
			for component, value := range c.R {
				correlations = append(correlations, []any{r.ID, subject, c.Condition, zmap.Name(component), value})
			}
		}
	}
	return cmp.Or(
		table.Write(filepath.Join(dir, "components.tsv"), header, components),
		table.Write(filepath.Join(dir, "runs.tsv"), []string{"id", "subject", "folder", "bold"}, runs),
		table.Write(filepath.Join(dir, "correlations.tsv"), []string{"id", "subject", "condition", "component", "r"}, correlations))
}

func (g *Group) writePage(dir string, maps *zmap.Maps, settings map[string]any) error {
	p := page.Report{
		Components: page.Components(g.Result), Spectrum: page.Numbers(g.spectrum),
		Solver: "Each run's own maps, time courses and report are under runs/.",
	}
	for _, r := range g.Runs {
		p.Runs = append(p.Runs, r.ID)
	}
	for _, t := range g.Tests {
		c := page.Condition{Name: t.Condition, R: page.Numbers(t.R), P: page.Numbers(t.P), T: page.Numbers(t.T)}
		for _, values := range t.byRun {
			c.ByRun = append(c.ByRun, page.Numbers(values))
		}
		p.Conditions = append(p.Conditions, c)
	}
	about := page.About{
		Title: fmt.Sprintf("Maps common to %d runs", len(g.Runs)), Facts: page.Facts(maps, settings),
		Warnings: g.Warnings, Command: g.Command, Settings: settings,
	}
	about.Methods, about.References = g.methods()
	text, err := p.Render(about, maps, g.mean)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "report.html"), text, 0o666)
}

func (g *Group) methods() (string, []string) {
	method, references := g.Settings.MethodPhrase(g.Result)
	return fmt.Sprintf("%d runs were analysed with fmrica %s, in the %d voxels that they share, and cleaned one by one. %s "+
		"The runs were joined in time, reduced by incremental principal component analysis, and decomposed into %s. "+
		"Dual regression gave each run its own time courses and maps. Maps were z-scored across voxels and thresholded at |z| > %g. "+
		"Where a run had a design, its time courses were correlated with it; the Fisher-transformed correlations were averaged within subject "+
		"and tested against zero (one-sample t-test, Bonferroni-corrected for the number of components).",
		len(g.Runs), version.String(), g.Mask.Len(), g.cleaning, method, g.Settings.Output.Threshold), references
}
