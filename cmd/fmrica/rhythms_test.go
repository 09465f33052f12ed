package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// nullRuns is a kind of run without a task.
type nullRuns struct {
	name    string
	tr      float64
	volumes int
	// run returns the arguments that name the nth, or nil if there are fewer.
	run func(t *testing.T, kind nullRuns, n int) []string
}

// colouredNoise has an amplitude at each frequency, which is in cycles a volume.
func colouredNoise(voxels int, amplitude func(f float64) float64) func(*testing.T, nullRuns, int) []string {
	return func(t *testing.T, kind nullRuns, seed int) []string {
		n, dir, grid := kind.volumes, t.TempDir(), Grid(10, 10, voxels/100)
		cosines := mat.DenseCopyOf(nuisance.NewCosines(n).Rows(0, n))
		for j := range n {
			floats.Scale(amplitude(float64(j)/float64(2*n)), cosines.RawRowView(j))
		}
		noise := kernel.Product(cosines.T(), kernel.Matrix(*Matrix(Random(voxels, n, uint64(seed)))))
		volumes := make([][]float32, n)
		for i := range volumes {
			volumes[i] = noise.Row(i)
		}
		return []string{
			WriteImage(t, dir+"/bold.nii", nifti.Header{Grid: grid}, volumes...),
			"--mask", WriteImage(t, dir+"/mask.nii", nifti.Header{Grid: grid}, slices.Repeat([]float32{1}, voxels)),
		}
	}
}

func white(float64) float64 { return 1 }

// autocorrelated is the spectrum of a first-order autoregression with a weight of 0.3.
func autocorrelated(f float64) float64 { return 1 / math.Sqrt(1.09-0.6*math.Cos(2*math.Pi*f)) }

// butterworth keeps 0.01 to 0.08 Hz, as a filter of order 2 does that runs both ways.
func butterworth(tr float64) func(float64) float64 {
	low, high := 0.01*tr, 0.08*tr
	return func(f float64) float64 { return 1 / (1 + math.Pow((f*f-low*high)/(f*(high-low)), 4)) }
}

func phantoms(flags ...string) func(*testing.T, nullRuns, int) []string {
	return func(t *testing.T, kind nullRuns, seed int) []string {
		p := simulated(t, "--no-task", "--shape=30x40x36", "--voxels=12000", "--sources=12",
			fmt.Sprint("--seed=", seed), fmt.Sprint("--tr=", kind.tr), fmt.Sprint("--volumes=", kind.volumes))
		return append([]string{p.bold, "--mask", p.mask}, flags...)
	}
}

func realRuns(study, pattern string) func(*testing.T, nullRuns, int) []string {
	return func(t *testing.T, _ nullRuns, n int) []string {
		files := Must(filepath.Glob(filepath.Join(Data(t, study), pattern)))
		return files[min(n, len(files)):min(n+1, len(files))]
	}
}

const designsPerRun = 36

// periodicDesigns writes blocks that are on half of the time, a condition for each period from 16 to 80 s.
func periodicDesigns(t *testing.T, seconds float64, seed int) string {
	rng, text := rand.New(rand.NewPCG(uint64(seed), 40)), "onset\tduration\ttrial_type\n"
	for n := range designsPerRun {
		period := 16 * math.Pow(5, (float64(n)+rng.Float64())/designsPerRun)
		for onset := period * rng.Float64(); onset < seconds-period/2; onset += period {
			text += fmt.Sprintf("%.2f\t%.2f\tc%d\n", onset, period/2, n)
		}
	}
	return File(t, t.TempDir(), "events.tsv", text)
}

// sharePassing is how many of the made-up designs some component follows, in up to that many runs.
func (kind nullRuns) sharePassing(t *testing.T, method string, runs int) float64 {
	passed, tried := 0.0, 0.0
	for n := range runs {
		t.Run(method, func(t *testing.T) { // which removes each run's files
			run := kind.run(t, kind, n)
			if len(run) == 0 {
				return
			}
			out := decomposed(t, append(run, "--method", method, fmt.Sprint("--tr=", kind.tr), "--significance=none",
				"--no-report", "--design", periodicDesigns(t, kind.tr*float64(kind.volumes), n))...)
			for name, column := range readTable(out, "components.tsv") {
				if !strings.HasPrefix(name, "p_c") {
					continue
				}
				tried++
				if slices.Min(numbers(column)) < 0.05 {
					passed++
				}
			}
		})
	}
	if tried == 0 {
		t.Skip("there are no runs")
	}
	return passed / tried
}

// Where every entropy rate counts, a fifth of the designs pass in the first three kinds.
// The others, more runs and the default method are left to FMRICA_CALIBRATE.
func TestMadeUpRhythmsSeldomPass(t *testing.T) {
	kinds := []nullRuns{
		{"noise with autocorrelation 0.3, 20,000 voxels", 2, 150, colouredNoise(20_000, autocorrelated)},
		{"band-passed noise, K = 40", 2, 180, func(t *testing.T, kind nullRuns, n int) []string {
			return append(colouredNoise(3000, butterworth(2))(t, kind, n), "-k=40")
		}},
		{"12 networks, K = 40", 2.5, 121, phantoms("-k=40")},
		{"12 networks", 2.5, 121, phantoms()},
		{"12 networks, TR 0.8 s", 0.8, 400, phantoms()},
		{"white noise", 2, 150, colouredNoise(3000, white)},
		{"white noise, TR 0.8 s", 0.8, 400, colouredNoise(3000, white)},
		{"band-passed noise", 2, 180, colouredNoise(3000, butterworth(2))},
		{"band-passed noise, TR 0.8 s", 0.8, 400, colouredNoise(3000, butterworth(0.8))},
		{"rest", 2, 148, realRuns("rest", "sub-*/func/*.nii.gz")},
		{"abide", 2, 176, realRuns("abide", "sub-*/func/*.nii")},
	}
	runs, most, calibrate := 60, 0.07, os.Getenv("FMRICA_CALIBRATE") != ""
	if !calibrate {
		kinds, runs, most = kinds[:3], 6, 0.11
	}
	for _, kind := range kinds {
		t.Run(kind.name, func(t *testing.T) {
			share := kind.sharePassing(t, "spatiotemporal", runs)
			t.Logf("%s: %.1f%% by spatiotemporal", kind.name, 100*share)
			if !(share <= most) {
				t.Error("too many pass")
			}
			if calibrate {
				t.Logf("%s: %.1f%% by l1ica", kind.name, 100*kind.sharePassing(t, "l1ica", runs))
			}
		})
	}
}
