package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/compare"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func compareCommand(shared *call) command {
	c := &compareCall{runsCall: newRunsCall(shared, pipeline.ForCompare), seeds: compare.Defaults().Seeds}
	return command{
		name: "compare", summary: "try methods × alpha × kappa × seeds on one run",
		synopsis: "fmrica compare BOLD... [flags]",
		description: `The defaults are the grid of the paper's Haxby experiment, for both bases. FastICA always runs,
			as the baseline of the t-tests. Each list has commas between its values.`,
		examples: []string{
			simulatedRun,
			"fmrica compare sim/bold.nii.gz -d sim/events.tsv --method all --alpha 10 --kappa 0.9 --seeds 3",
		},
		usual: strings.Fields("mask design method alpha kappa seeds out overwrite"),
		flags: append(c.runFlags("<stem>.compare"), c.gridFlags()...),
		run:   c.compare,
	}
}

// compareCall has the axes of the grid as they were typed.
type compareCall struct {
	*runsCall
	methods, alphas, kappas, bases flags.List
	seeds                          int
}

func (c *compareCall) gridFlags() []flags.Flag {
	d := compare.Defaults()
	shown := func(values any) string {
		return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ",")
	}
	return []flags.Flag{
		flags.Method.Flag("method methods", &c.methods,
			"`NAMES` from "+joined(decomposition.Methods())+"; or all").Showing(shown(d.Methods)),
		flags.Method.Flag("alpha alphas", &c.alphas,
			"`WEIGHTS` of the ℓ1 penalty; rel:0.01 is relative to the data's scale").
			Showing(shown(d.Alphas)),
		flags.Method.Flag("kappa kappas", &c.kappas,
			"`SHARES` of the components that a voxel takes no part in").Showing(shown(d.Kappas)),
		flags.Method.Flag("basis bases", &c.bases, "l1ica: the `BASES` to sparsify in").
			Showing(shown(d.Bases)),
		flags.Method.Flag("seeds", &c.seeds,
			"fit each setting `N` times, with seeds from --seed up"),
	}
}

func (c *compareCall) compare() error {
	if err := c.checkSettings(); err != nil {
		return err
	}
	grid, err := c.grid()
	if err != nil {
		return c.usage(err)
	}
	cells, err := grid.Cells(c.settings.Fit)
	if err := cmp.Or(c.usage(err), c.checkApplies(grid.Methods...)); err != nil {
		return err
	}
	run, err := c.inspect()
	if err != nil {
		return err
	}
	dir := cmp.Or(c.out, inputs.Stem(run.Name())+".compare")
	stage, err := folder.Begin(dir, folder.Options{Kind: "compare", Overwrite: c.overwrite, Inputs: run.Files()})
	if err != nil {
		return err
	}
	defer stage.Close()
	comparison, err := compare.FitAll(c.ctx, run, cells, grid.Seeds)
	if err != nil {
		return err
	}
	if err := comparison.Write(c.ctx, stage, grid, c.commandLine()); err != nil {
		return err
	}
	c.console.clear()
	printComparison(comparison)
	c.end(ending{result: dir, page: result.PageFile})
	return nil
}

func (c *compareCall) grid() (compare.Grid, error) {
	g := compare.Defaults()
	g.Seeds = c.seeds
	if slices.Equal(c.methods, []string{"all"}) {
		c.methods = flags.Strings(decomposition.Methods()...)
	}
	kappa := func(word string) (float64, error) { return strconv.ParseFloat(word, 64) }
	alpha := func(word string) (a compare.Alpha, err error) {
		a.Value, a.Relative, err = pipeline.ParseAlpha(word)
		return a, err
	}
	err := cmp.Or(
		readAxis("method", c.methods, &g.Methods, asName), readAxis("basis", c.bases, &g.Bases, asName),
		readAxis("kappa", c.kappas, &g.Kappas, kappa), readAxis("alpha", c.alphas, &g.Alphas, alpha))
	return g, err
}

func asName[T ~string](word string) (T, error) { return T(word), nil }

// readAxis replaces values by a flag's words, if it has any.
func readAxis[T any](flag string, words []string, values *[]T, parse func(string) (T, error)) error {
	for i, word := range words {
		v, err := parse(word)
		if err != nil {
			return fmt.Errorf("--%s takes a list with commas, and %q does not belong in it", flag, word)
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
