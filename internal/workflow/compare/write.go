package compare

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

var cellColumns = []string{"method", "basis", "alpha", "relative_alpha", "kappa"}

// cell gives the cellColumns; nil for a setting that the method does not use.
func (c *Comparison) cell(i int) []any {
	s := c.Cells[i]
	when := func(used bool, value any) any {
		if used {
			return value
		}
		return nil
	}
	return []any{
		string(s.Method), when(s.Method.Uses("basis"), string(s.Basis)), when(s.Method.Uses("alpha"), c.Fits[i][0].Alpha),
		when(s.RelativeAlpha, s.Alpha), when(s.Method.Uses("kappa"), s.Kappa),
	}
}

// Write writes the tables, the page and the summary, and commits them.
func (c *Comparison) Write(ctx context.Context, stage *folder.Stage, g Grid, command string) error {
	d := c.Data
	stalled := 0
	for _, f := range slices.Concat(c.Fits...) {
		if !f.Converged {
			stalled++
		}
	}
	if stalled > 0 {
		d.Warnf("%d of %d fits have a component that did not converge; see the converged column of compare.tsv", stalled, len(c.Cells)*g.Seeds)
	}
	var alphas []string
	for _, a := range g.Alphas {
		alphas = append(alphas, a.String())
	}
	settings := d.Settings.Record(pipeline.ForCompare)
	maps.Copy(settings, map[string]any{
		"components": c.components, "method": g.Methods, "basis": g.Bases, "alpha": alphas, "kappa": g.Kappas,
		"penalty": d.Settings.Fit.Penalty, "decorrelation": d.Settings.Fit.Decorrelation,
		"independence": d.Settings.Fit.Independence, "seeds": g.Seeds,
	})
	record := store.NewCommon(command, d.InputRecord(), settings, d.Warnings, d.Timings)

	err := cmp.Or(c.writeFits(filepath.Join(stage.Dir(), "compare.tsv")), c.writeTests(filepath.Join(stage.Dir(), "ttests.tsv")))
	if err == nil && !d.Settings.NoPage {
		err = c.writePage(filepath.Join(stage.Dir(), result.PageFile), record)
	}
	if err != nil {
		return stage.Explain(err)
	}
	return stage.Commit(ctx, record)
}

func (c *Comparison) writeFits(path string) error {
	var rows [][]any
	for i, fits := range c.Fits {
		for seed, f := range fits {
			add := func(condition ...any) {
				rows = append(rows, slices.Concat(c.cell(i), []any{int(c.Cells[i].Seed) + seed}, condition,
					[]any{f.Sparsity, f.MAK, f.RMSE, f.Converged, f.Seconds}))
			}
			for n, best := range f.Best {
				add(c.Data.Design.Conditions[n].Name, best[0], best[1], best[2])
			}
			if f.Best == nil {
				add(nil, nil, nil, nil)
			}
		}
	}
	return table.Write(path, slices.Concat(cellColumns,
		[]string{"seed", "condition", "r1", "r2", "r3", "sparsity", "mak", "rmse", "converged", "seconds"}), rows)
}

func (c *Comparison) writeTests(path string) error {
	var rows [][]any
	baseline := len(c.Cells) - 1
	for i := range baseline {
		for n, condition := range c.Data.Design.Conditions {
			for rank := range min(ranks, c.components) {
				own, t := c.Best(i, n, rank), c.Test(i, n, rank)
				rows = append(rows, append(c.cell(i), condition.Name, rank+1, stat.Mean(own, nil),
					stat.Mean(c.Best(baseline, n, rank), nil), t.T, t.Freedom, t.P, stats.Agree(own)))
			}
		}
	}
	return table.Write(path, slices.Concat(cellColumns, []string{"condition", "rank", "mean_r", "fastica_mean_r", "t", "df", "p", "seeds_agree"}), rows)
}

func (c *Comparison) writePage(path string, record *store.Common[result.Inputs, map[string]any]) error {
	d := c.Data
	p := page.Comparison{Main: c.MainCondition()}
	for _, condition := range d.Design.Conditions {
		p.Conditions = append(p.Conditions, condition.Name)
	}
	for i, s := range c.Cells {
		values := func(measure func(Fit) float64) view.Numbers { return c.Values(i, measure) }
		cell := page.Cell{
			Label: Label(s), Sparsity: values(func(f Fit) float64 { return f.Sparsity }), MAK: values(func(f Fit) float64 { return f.MAK }),
			RMSE: values(func(f Fit) float64 { return f.RMSE }), Seconds: values(func(f Fit) float64 { return f.Seconds }),
			Best: make([][]page.Rank, len(p.Conditions)),
		}
		for n := range cell.Best {
			for rank := range min(ranks, c.components) {
				r, t := c.Best(i, n, rank), c.Test(i, n, rank)
				cell.Best[n] = append(cell.Best[n], page.Rank{R: r, T: view.Number(t.T), P: view.Number(t.P), Agree: stats.Agree(r)})
			}
		}
		p.Cells = append(p.Cells, cell)
	}
	text, err := p.Render(page.About{
		Title: "Methods compared on " + filepath.Base(d.Name()),
		Facts: []string{
			d.Used.Noun().Count(d.Used.Len()), fmt.Sprintf("%d volumes", d.Volumes), fmt.Sprintf("%d components", c.components),
			fmt.Sprintf("%d settings × %d seeds", len(c.Cells), len(c.Fits[0])),
		},
		Warnings: record.Warnings, Command: record.Command, Settings: record.Settings,
	})
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}
