package decomposition_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/simulate/trial"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

func TestMain(m *testing.M) {
	Seed()
	m.Run()
}

func TestShufflingAndScalingChangeNoComponent(t *testing.T) {
	for _, voxels := range []int{500, 17000} { // without and with a sample of voxels first
		m := mix(voxels, 40, 0.2, 1)
		run := func(order []int, scale float64) *decomposition.Result {
			x := mask.NewMatrix(voxels, 40)
			for i := range voxels * 40 {
				x.Column(i % 40)[i/40] = float32(scale * (100 + m.x.At(order[i/40], i%40)))
			}
			near := Must(Must(clean.Clean(t.Context(), x, clean.Settings{Scale: clean.Noise})).ScaleByNoise(t.Context(), x, 8))
			return Must(Must(decomposition.Whiten(t.Context(), x, 8, near)).Decompose(t.Context(), decomposition.Defaults(), nil))
		}
		shuffled := func(seed uint64) []int { return rand.New(rand.NewPCG(seed, 0)).Perm(voxels) }
		want := run(shuffled(0), 1)
		rapid.Check(t, func(r *rapid.T) {
			got := run(shuffled(rapid.Uint64().Draw(r, "order")), math.Pow(10, rapid.Float64Range(-20, 20).Draw(r, "scale")))
			for i := range 8 {
				if match := stat.Correlation(got.TimeCourses.RawRowView(i), want.TimeCourses.RawRowView(i), nil); match < 0.999 {
					r.Fatalf("%d voxels, component %d: r = %v", voxels, i, match)
				}
			}
		})
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	Long(t)
	m := mix(20000, 30, 0.3, 1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, method := range decomposition.Methods() {
		runtime.GOMAXPROCS(1)
		one := decompose(t, m.x, 14, settings(method, 0.1, 0.5))
		runtime.GOMAXPROCS(5)
		five := decompose(t, m.x, 14, settings(method, 0.1, 0.5))
		if !mat.Equal(Dense(one.Maps), Dense(five.Maps)) || !mat.Equal(one.TimeCourses, five.TimeCourses) {
			t.Errorf("%s depends on the number of threads", method)
		}
	}
}

func TestStabilityTellsSourcesFromNoise(t *testing.T) {
	for _, method := range []decomposition.Method{decomposition.L1ICA, decomposition.SpatialICA, decomposition.Spatiotemporal} {
		phantom, s := trial.Small(1), settings(method, 10, 0.9)
		phantom.Sources, phantom.Smoothness = 5, 12
		run := Must(trial.New(t.Context(), phantom))
		single := Must(run.Decompose(t.Context(), 12, s))
		before := Dense(run.X)
		s.Restarts = 4
		r := Must(Must(decomposition.Whiten(t.Context(), run.X, 12, nil)).Decompose(t.Context(), s, nil))
		sources := 0
		for i, likeness := range run.Likeness(r) {
			if likeness > 0.6 {
				sources++
			}
			if score := r.Components[i].Stability; likeness > 0.6 && score < 0.3 || likeness < 0.3 && score > 0.15 {
				t.Errorf("%s: a map with |r| = %.2f to the truth has stability %.2f", method, likeness, score)
			}
		}
		if sources != 5 || r.Cost > single.Cost+1e-4*math.Abs(single.Cost) || !math.IsNaN(single.Components[0].Stability) || !mat.Equal(before, Dense(run.X)) {
			t.Errorf("%s: %d sources, cost %v after %v, or the data were left changed", method, sources, r.Cost, single.Cost)
		}
	}
}

func TestEstimateComponents(t *testing.T) {
	Long(t)
	for _, sources := range []int{5, 10, 20} {
		s := simulate.Defaults()
		s.Sources, s.Seed = sources, 100
		if got := Must(Must(trial.New(t.Context(), s)).Order(t.Context())); got < sources-2 || got > sources+2 {
			t.Errorf("%d sources counted as %d", sources, got)
		}
	}
	if got := Must(decomposition.EstimateComponents(t.Context(), Matrix(Random(2000, 90, 1)), 90)); got != 1 {
		t.Errorf("white noise has %d components", got)
	}
	if got := Must(decomposition.EstimateComponents(t.Context(), Matrix(mix(500, 60, 0.5, 0).x), 59)); got != 6 {
		t.Errorf("six sources without noise counted as %d", got)
	}
}

func TestSignificantMapsTellSourcesFromNoise(t *testing.T) {
	Long(t)
	var rates trial.Rates
	for seed := range int64(3) {
		s := simulate.Defaults()
		s.Seed = seed
		run := Must(trial.New(t.Context(), s))
		OK(t, run.Rate(t.Context(), Must(run.Decompose(t.Context(), 20, decomposition.Defaults())), threshold.DefaultSignificance, &rates))
	}
	if rates.Sources != 36 || rates.Noise != 24 || rates.False > 10*24 || rates.Found < 0.93*36 || rates.Outside > 0.1*36 {
		t.Errorf("%+v", rates)
	}
}
