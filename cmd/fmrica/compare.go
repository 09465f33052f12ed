package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/compare"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func compareCommand() *cli.Command {
	d := compare.Defaults()
	axis := func(name, alias, usage string, values any) cli.Flag {
		f := texts(methodHeading, name, usage, alias)
		f.DefaultText = strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ",")
		return f
	}
	return &cli.Command{
		Name: "compare", Usage: "try methods × alpha × kappa × seeds on one run", UsageText: "fmrica compare BOLD... [flags]",
		Description: `The defaults are the grid of the paper's Haxby experiment, for both bases.
FastICA always runs, as the baseline of the t-tests.

Examples:
  fmrica compare bold.nii.gz -m mask.nii.gz -d labels.txt --chunk 0
  fmrica compare bold.nii.gz -m mask.nii.gz -d events.tsv --method all --alpha 10 --kappa 0.9
  fmrica compare bold.nii.gz -m mask.nii.gz -d events.tsv --alpha rel:1e-4,rel:1e-2,rel:1`,
		Flags: slices.Concat(runFlags("<stem>.compare"), settingFlags(pipeline.ForCompare, nil), []cli.Flag{
			axis("method", "methods", "`NAMES` from "+joined(decomposition.Methods())+"; or all", d.Methods),
			axis("alpha", "alphas", "`WEIGHTS` of the ℓ1 penalty; rel:0.01 is relative to the data's scale", d.Alphas),
			axis("kappa", "kappas", "`SHARES` of the components that a voxel takes no part in", d.Kappas),
			axis("basis", "bases", "l1ica: the `BASES` to sparsify in", d.Bases),
			whole(methodHeading, "seeds", d.Seeds, "", "fit each setting `N` times, with seeds from --seed up"),
		}),
		Action: runCompare,
	}
}

func runCompare(c *cli.Context) error {
	s, err := settings(c, pipeline.ForCompare)
	if err != nil {
		return err
	}
	grid, err := readGrid(c)
	if err != nil {
		return usage(c, err)
	}
	cells, err := grid.Cells(s.Fit)
	if err := cmp.Or(usage(c, err), checkApplies(c, grid.Methods...)); err != nil {
		return err
	}
	watcher, done := watch(c)
	defer done()
	run, err := inspect(c, s, watcher)
	if err != nil {
		return err
	}
	dir := cmp.Or(c.String("out"), inputs.Stem(run.Name())+".compare")
	stage, err := folder.Begin(dir, folder.Options{Kind: "compare", Overwrite: c.Bool("overwrite"), Inputs: run.Files()})
	if err != nil {
		return err
	}
	defer stage.Close()
	result, err := compare.FitAll(c.Context, run, cells, grid.Seeds)
	if err != nil {
		return err
	}
	if err := result.Write(c.Context, stage, grid, commandLine(c)); err != nil {
		return err
	}
	done()
	printComparison(result)
	printWhere(c, dir)
	return nil
}

func readGrid(c *cli.Context) (compare.Grid, error) {
	g := compare.Defaults()
	g.Seeds = c.Int("seeds")
	if slices.Equal(list(c, "method"), []string{"all"}) {
		g.Methods = decomposition.Methods()
	} else if err := readAxis(c, "method", &g.Methods, func(s string) (decomposition.Method, error) { return decomposition.Method(s), nil }); err != nil {
		return g, err
	}
	return g, cmp.Or(
		readAxis(c, "basis", &g.Bases, func(s string) (decomposition.Basis, error) { return decomposition.Basis(s), nil }),
		readAxis(c, "kappa", &g.Kappas, func(s string) (float64, error) { return strconv.ParseFloat(s, 64) }),
		readAxis(c, "alpha", &g.Alphas, func(s string) (a compare.Alpha, err error) {
			a.Value, a.Relative, err = pipeline.ParseAlpha(s)
			return a, err
		}))
}

// readAxis replaces values by a flag's list, if that is given.
func readAxis[T any](c *cli.Context, name string, values *[]T, parse func(string) (T, error)) error {
	for i, word := range list(c, name) {
		v, err := parse(word)
		if err != nil {
			return fmt.Errorf("--%s takes a list with commas, and %q does not belong in it", name, word)
		}
		*values = append((*values)[:i:i], v)
	}
	return nil
}

func printComparison(result *compare.Comparison) {
	rows, condition := [][]string{{"setting", "sparsity", "MAK", "RMSE"}}, result.MainCondition()
	if condition >= 0 {
		rows[0] = append(rows[0], "best |r| with "+result.Data.Design.Conditions[condition].Name, "t against fastica", "p")
	}
	for i, cell := range result.Cells {
		mean := func(values []float64) string { return fmt.Sprintf("%.3f", stat.Mean(values, nil)) }
		row := []string{
			compare.Label(cell), mean(result.Values(i, func(f compare.Fit) float64 { return f.Sparsity })),
			mean(result.Values(i, func(f compare.Fit) float64 { return f.MAK })), mean(result.Values(i, func(f compare.Fit) float64 { return f.RMSE })),
		}
		if condition >= 0 {
			test, t := result.Test(i, condition, 0), "n/a"
			if !math.IsNaN(test.T) {
				t = fmt.Sprintf("%+.1f", test.T)
			}
			row = append(row, mean(result.Best(i, condition, 0)), t, formatP(test.P))
		}
		rows = append(rows, row)
	}
	printTable(rows...)
}
