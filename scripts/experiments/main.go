// Command experiments regenerates the figures of docs/validation.md.
//
//	go run ./scripts/experiments [-out DIR] [-haxby DIR] [-method NAME] [PART...]
//
// It prints Markdown tables, and writes the curves into DIR. With no PART it runs them all.
package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

var (
	outDir   = flag.String("out", "experiments.fmrica", "the folder for the curves")
	haxbyDir = flag.String("haxby", "", "the folder of the Haxby slices: runNN_slice.nii.gz, runNN_rest.txt and mask_slice.nii.gz")

	calibrated = flag.String("method", "l1ica", "the method whose p-values the part calibration checks")
)

var parts = map[string]func(context.Context) error{
	"amari": amari, "curves": curves, "success": success, "haxby": haxby,
	"calibration": calibration, "order": order, "stability": stability, "significance": significance,
}

func main() {
	flag.Parse()
	names, all := flag.Args(), slices.Sorted(maps.Keys(parts))
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		if parts[name] == nil {
			fmt.Fprintf(os.Stderr, "experiments: there is no part %q; choose from %v\n", name, all)
			os.Exit(2)
		}
		fmt.Printf("\n## %s\n", name)
		if err := parts[name](context.Background()); err != nil {
			fmt.Fprintln(os.Stderr, "experiments:", err)
			os.Exit(1)
		}
	}
}

func printHeader(cells ...string) {
	fmt.Println()
	printRow(cells...)
	printRow(slices.Repeat([]string{"---"}, len(cells))...)
}

func printRow(cells ...string) { fmt.Println("|", strings.Join(cells, " | "), "|") }

func mean(values []float64) float64 { return stat.Mean(values, nil) }

func percent(count, of int) string {
	if of == 0 {
		return "none"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(count)/float64(of))
}
