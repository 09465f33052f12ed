package report_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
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
	writeRun(dir) // stands in for your files

	folder := must(report.Create(filepath.Join(dir, "result"), false))
	defer folder.Close()
	bold := must(nifti.Open(filepath.Join(dir, "bold.nii.gz")))
	defer func() { _ = bold.Close() }()
	header, tr := bold.Header(), 2.5
	blocks := []design.Event{{Condition: "task", Onset: 50, Duration: 50}, {Condition: "task", Onset: 150, Duration: 50}}
	events := must(design.FromEvents(blocks, design.Settings{Volumes: header.Volumes, TR: tr, HRF: design.NoHRF})) // or design.Read

	brain := mask.New(header.Grid, func(int) bool { return true }) // or mask.Load
	x, mean, err := brain.Extract(ctx, bold, slices.Repeat([]bool{true}, header.Volumes), nil)
	check(err)

	cleaning := clean.Defaults()
	cleaning.TR = tr
	cleaned := must(clean.Prepare(ctx, x, cleaning, 20))

	white := must(decomposition.Whiten(ctx, x, 20, cleaned.Axes))
	result := must(white.Decompose(ctx, decomposition.Defaults(), nil))
	correlations := must(events.Correlate(result.TimeCourses, cleaning))

	must(folder.Write(ctx, report.Run{
		Mask: brain.Subset(cleaned.Kept), Mean: mean, Result: result, TR: tr, Design: events, Correlations: correlations,
	}, report.Defaults()))

	task := correlations[0]
	fmt.Printf("%s: r = %.2f\n", task.Condition, task.R[task.Best()[0]])
	fmt.Println(must(nifti.ReadHeader(filepath.Join(dir, "result", "maps_z.nii.gz"))).Volumes, "maps")
	fmt.Printf("its peak is in voxel %d\n", floats.MaxIdx(mat.Col(nil, task.Best()[0], result.Maps))) // maps are a mat.Matrix
	// Output:
	// task: r = 0.94
	// 20 maps
	// its peak is in voxel 500
}

// writeRun writes noise, with voxels around the 500th that are brighter in every second block of 20 volumes.
func writeRun(dir string) {
	h := nifti.Header{Grid: nifti.Grid{Shape: [3]int{10, 10, 10}}, Volumes: 100, Datatype: nifti.Float32}
	rng := rand.New(rand.NewPCG(1, 2))
	check(nifti.Write(filepath.Join(dir, "bold.nii.gz"), h, func(t int, volume []float32) error {
		for i := range volume {
			volume[i] = float32(100 + rng.NormFloat64() + float64(t/20%2)*9/(1+math.Abs(float64(i-500))/3))
		}
		return nil
	}))
}
