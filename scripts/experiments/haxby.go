package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/compare"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// haxby runs every method, and then the paper's grid, on each of the six slices.
func haxby(ctx context.Context) error {
	if *haxbyDir == "" {
		fmt.Println("\nSkipped: name the folder of the slices with -haxby.")
		return nil
	}
	every := compare.Grid{Methods: decomposition.Methods(), Bases: bases, Seeds: 10}
	for _, grid := range []compare.Grid{every, compare.Defaults()} {
		cells, err := grid.Cells(decomposition.Defaults())
		if err != nil {
			return err
		}
		var runs []*compare.Comparison
		for n := 1; n <= 6; n++ {
			run, err := pipeline.Inspect(ctx, pipeline.Inputs{
				Bold: []string{filepath.Join(*haxbyDir, fmt.Sprintf("run%02d_slice.nii.gz", n))}, Mask: filepath.Join(*haxbyDir, "mask_slice.nii.gz"),
				Designs: []string{filepath.Join(*haxbyDir, fmt.Sprintf("run%02d_rest.txt", n))},
			}, pipeline.Defaults(), machine.Memory(), logs.Watcher{})
			if err != nil {
				return err
			}
			c, err := compare.FitAll(ctx, run, cells, grid.Seeds)
			if err != nil {
				return err
			}
			runs = append(runs, c)
		}
		printHeader("setting", "best r in runs 1 to 6", "mean", "second", "third", "their t against FastICA", "sparsity", "MAK", "RMSE")
		for i, cell := range cells {
			printRow(append([]string{compare.Label(cell)}, summarise(runs, i)...)...)
		}
	}
	return nil
}

func summarise(runs []*compare.Comparison, cell int) []string {
	over := func(format string, of func(*compare.Comparison) float64) string {
		var values []float64
		for _, c := range runs {
			values = append(values, of(c))
		}
		return fmt.Sprintf(format, mean(values))
	}
	row, tests := []string{""}, ""
	for _, c := range runs {
		row[0] += fmt.Sprintf("%.2f ", mean(c.Best(cell, 0, 0)))
	}
	for rank := range 3 {
		row = append(row, over("%.3f", func(c *compare.Comparison) float64 { return mean(c.Best(cell, 0, rank)) }))
		tests += over("%+.1f ", func(c *compare.Comparison) float64 { return c.Test(cell, 0, rank).T })
	}
	row = append(row, strings.ReplaceAll(tests, "+NaN +NaN +NaN", ""))
	for _, measure := range []func(compare.Fit) float64{
		func(f compare.Fit) float64 { return f.Sparsity }, func(f compare.Fit) float64 { return f.MAK }, func(f compare.Fit) float64 { return f.RMSE },
	} {
		row = append(row, over("%.2f", func(c *compare.Comparison) float64 { return mean(c.Values(cell, measure)) }))
	}
	return row
}
