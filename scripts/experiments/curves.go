package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/view"
)

var (
	alphas = []float64{1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1, 10}
	kappas = []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}
)

var measureNames = []string{"sparsity", "MAK", "RMSE"}

func (t trials) measures() [][]float64 { return [][]float64{t.sparsity, t.mak, t.rmse} }

// surface is the trials at each α and κ.
type surface map[[2]float64]trials

// curves repeats the paper's Figures 1 and 3: one draw of each set, and ten starts.
func curves(ctx context.Context) error {
	var rows [][]any
	var panels []page.Panel
	record := func(t trials, cell ...any) {
		for _, values := range append(t.measures(), t.amari) {
			cell = append(cell, mean(values), stat.StdDev(values, nil))
		}
		rows = append(rows, cell)
	}
	printHeader("basis pca", "FastICA", "α 1e-5, κ 0.9", "α 1e-2, κ 0.9", "α 10, κ 0.9", "α 10, κ 0")
	for _, s := range sets {
		d, err := s.draw(ctx, 0)
		if err != nil {
			return err
		}
		base, err := d.try(ctx, method(decomposition.FastICA), 10)
		if err != nil {
			return err
		}
		record(base, s.name, "fastica", nil, nil, nil)
		for _, basis := range bases {
			grid := surface{}
			for _, alpha := range alphas {
				for _, kappa := range kappas {
					t, err := d.try(ctx, l1ica(basis, alpha, kappa), 10)
					if err != nil {
						return err
					}
					grid[[2]float64{alpha, kappa}] = t
					record(t, s.name, "l1ica", string(basis), alpha, kappa)
				}
			}
			panels = append(panels, grid.panels(fmt.Sprintf("%s, basis %s", s.name, basis), base)...)
			if basis == decomposition.PrincipalBasis {
				grid.print(s.name, base)
			}
		}
	}
	text, err := page.Curves(page.About{
		Title: "The paper's synthetic sets", Facts: []string{"means of ten starts on one draw"}, Command: "go run ./scripts/experiments curves",
	}, panels)
	header := []string{"set", "method", "basis", "alpha", "kappa", "sparsity", "sparsity_sd", "mak", "mak_sd", "rmse", "rmse_sd", "amari", "amari_sd"}
	fmt.Println("\nAll the curves:", filepath.Join(*outDir, "curves.html"), "and curves.tsv")
	return cmp.Or(err, folder.WriteFile(filepath.Join(*outDir, "curves.tsv"), table.Encode(header, rows)),
		folder.WriteFile(filepath.Join(*outDir, "curves.html"), text))
}

func (g surface) print(name string, base trials) {
	for m, measure := range measureNames {
		row := []string{name + " " + measure}
		for _, t := range []trials{base, g[[2]float64{1e-5, 0.9}], g[[2]float64{1e-2, 0.9}], g[[2]float64{10, 0.9}], g[[2]float64{10, 0}]} {
			row = append(row, fmt.Sprintf("%.2f", mean(t.measures()[m])))
		}
		printRow(row...)
	}
}

// panels draws each measure against α for a few κ, and against κ for a few α.
func (g surface) panels(title string, base trials) []page.Panel {
	var panels []page.Panel
	for _, plot := range []struct {
		label, other string
		along, lines []float64
	}{{"log₁₀ α", "κ", alphas, []float64{0, 0.5, 0.9}}, {"κ", "α", kappas, []float64{1e-5, 1e-3, 1e-1}}} {
		for m, measure := range measureNames {
			p := page.Panel{Title: title, X: plot.label, Y: measure, Baseline: view.Number(mean(base.measures()[m]))}
			for _, fixed := range plot.lines {
				line := page.Line{Name: fmt.Sprint(plot.other, " = ", fixed)}
				for _, v := range plot.along {
					x, key := v, [2]float64{fixed, v}
					if plot.other == "κ" {
						x, key = math.Log10(v), [2]float64{v, fixed}
					}
					values := g[key].measures()[m]
					line.Points = append(line.Points, view.Numbers{x, mean(values), stat.StdDev(values, nil)})
				}
				p.Lines = append(p.Lines, line)
			}
			panels = append(panels, p)
		}
	}
	return panels
}
