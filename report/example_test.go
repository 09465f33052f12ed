package report_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
	"github.com/fmrica/fmrica/report"
)

// must keeps the example short. A program would handle the error.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// The whole pipeline, from a run's files to a result folder.
func Example() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "example"))
	defer func() { _ = os.RemoveAll(dir) }()
	check(simulate.New(simulate.Defaults()).Write(ctx, dir, func(int, int) {})) // stands in for your files

	folder := must(report.Create(filepath.Join(dir, "result"), false))
	defer folder.Close()
	bold := must(nifti.Open(filepath.Join(dir, "bold.nii.gz")))
	defer func() { _ = bold.Close() }()
	header, tr := bold.Header(), 2.5
	events := must(design.Read([]string{filepath.Join(dir, "events.tsv")}, design.Settings{Volumes: header.Volumes, TR: tr, HRF: design.Auto}))

	brain, _, err := mask.Load(filepath.Join(dir, "mask.nii.gz"), header.Grid, false)
	check(err)
	x, mean, err := brain.Extract(ctx, bold, slices.Repeat([]bool{true}, header.Volumes), nil)
	check(err)

	cleaning := clean.Defaults()
	cleaning.TR = tr
	cleaned := must(clean.Clean(ctx, x, cleaning))
	near := must(cleaned.ScaleByNoise(ctx, x, 20))

	white := must(decomposition.Whiten(ctx, x, 20, near))
	result := must(white.Decompose(ctx, decomposition.Defaults(), nil))
	correlations := must(events.Correlate(result.TimeCourses, cleaning))

	must(folder.Write(ctx, report.Run{
		Mask: brain.Subset(cleaned.Kept), Mean: mean, Result: result, TR: tr, Design: events, Correlations: correlations,
	}, report.Defaults()))

	task := correlations[0]
	fmt.Printf("%s: r = %.2f\n", task.Condition, task.R[task.Best()[0]])
	fmt.Println(must(nifti.ReadHeader(filepath.Join(dir, "result", "maps_z.nii.gz"))).Volumes, "maps")
	// Output:
	// task: r = 0.97
	// 20 maps
}
