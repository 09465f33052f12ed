package decomposition_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func spatiotemporal() decomposition.Settings {
	s := decomposition.Defaults()
	s.Method = decomposition.Spatiotemporal
	return s
}

// speeds mixes five sources, from slow to fast, by Gaussian maps, which sparsity cannot tell apart.
func speeds(voxels, volumes int) mixture {
	m := mixture{&mat.Dense{}, Random(voxels, 5, 1), Random(5, volumes, 2)}
	for i, weight := range []float64{0.9, 0.5, 0, -0.5, -0.9} {
		source := m.sources.RawRowView(i)
		for t := 1; t < volumes; t++ {
			source[t] += weight * source[t-1]
		}
		nuisance.Centre(source)
		floats.Scale(1/stat.StdDev(source, nil), source)
	}
	m.x.Mul(m.maps, m.sources)
	m.x.Add(m.x, Random(voxels, volumes, 3))
	return m
}

func TestIndependenceTellsSlowSourcesFromFastOnes(t *testing.T) {
	Long(t)
	for _, voxels := range []int{1500, 17_000} { // by three paths, and on samples
		m := speeds(voxels, 600)
		w, s := Must(decomposition.Whiten(t.Context(), Matrix(m.x), 5, nil)), spatiotemporal()
		match := func() float64 { return worstMatch(m.sources, Must(w.Decompose(t.Context(), s, nil)).TimeCourses) }
		both := match()
		s.Independence = 0
		sparsityAlone := match()
		s, w.Timeline.IgnoreOrder = spatiotemporal(), true
		if unordered := match(); !(both > 0.98 && max(sparsityAlone, unordered) < 0.9) {
			t.Errorf("%d voxels: |r| is %.3f; %.3f without independence, and %.3f without order", voxels, both, sparsityAlone, unordered)
		}
	}
}

// A voxel that takes no part in a component passes a threshold of t noise SDs as often as a Gaussian does.
func TestThePenaltySetsTheShareOfExactZeros(t *testing.T) {
	m := mix(4000, 80, 0.1, 0.5)
	for penalty, want := range map[float64]float64{1: 0.683, 2: 0.954} {
		s := spatiotemporal()
		s.Penalty = penalty
		maps := Dense(decompose(t, m.x, 6, s).Maps).RawMatrix().Data
		zeros := float64(floats.Count(func(v float64) bool { return v == 0 }, maps)) / float64(len(maps))
		if !(math.Abs(zeros-0.9*want) < 0.03) {
			t.Errorf("at %g SDs, %.3f of the maps is 0", penalty, zeros)
		}
	}
}

// Volumes of zeros add no dimension, and so must not lower the estimate of the noise.
func TestCensoredVolumesChangeNoMap(t *testing.T) {
	m := mix(3000, 80, 0.15, 0.5)
	var padded mat.Dense
	padded.Augment(m.x, mat.NewDense(3000, 40, nil))
	w := Must(decomposition.Whiten(t.Context(), Matrix(&padded), 6, nil))
	w.Timeline.Dimensions = 80
	got, want := Must(w.Decompose(t.Context(), spatiotemporal(), nil)), decompose(t, m.x, 6, spatiotemporal())
	if match := worstMatch(Dense(want.Maps).T(), Dense(got.Maps).T()); !(match > 0.9999 && math.Abs(got.Cost-want.Cost) < 1e-3) {
		t.Errorf("|r| is %v, and the cost %v against %v", match, got.Cost, want.Cost)
	}
}

// The time courses lie in the first 3K principal components, but in at most half of the dimensions if their order counts.
func TestTheSpaceOfTheTimeCourses(t *testing.T) {
	x := Matrix(Random(600, 40, 1))
	for _, c := range []struct {
		timeline decomposition.Timeline
		k, want  int
	}{
		{decomposition.Timeline{}, 4, 12}, {decomposition.Timeline{}, 8, 20}, {decomposition.Timeline{Dimensions: 20}, 4, 10},
		{decomposition.Timeline{Dimensions: 10}, 8, 8}, {decomposition.Timeline{IgnoreOrder: true}, 8, 24},
		{decomposition.Timeline{Dimensions: 18, IgnoreOrder: true}, 8, 18},
	} {
		w, s := Must(decomposition.Whiten(t.Context(), x, c.k, nil)), spatiotemporal()
		w.Timeline, s.Penalty = c.timeline, 1
		var svd mat.SVD
		var axes, along mat.Dense
		svd.Factorize(Dense(x), mat.SVDThinV)
		svd.VTo(&axes)
		along.Mul(Must(w.Decompose(t.Context(), s, nil)).TimeCourses, &axes)
		if last, next := mat.Norm(along.ColView(c.want-1), 2), along.Slice(0, c.k, c.want, 40); !(last > 0.01 && mat.Norm(next, 2) < 0.01) {
			t.Errorf("%+v: %v lies along the last axis, and %v beyond it", c, last, mat.Norm(next, 2))
		}
	}
}

func TestRestartsCompareLikeWithLike(t *testing.T) {
	m, s := mix(1000, 80, 0.15, 0.5), spatiotemporal()
	single := decompose(t, m.x, 6, s)
	s.Restarts = 3
	best := decompose(t, m.x, 6, s)
	if gain := single.Cost - best.Cost; !(0 <= gain && gain < 1e-3) { // these sources have one minimum
		t.Errorf("the cost falls from %v to %v", single.Cost, best.Cost)
	}
	for i, c := range best.Components {
		if !(c.Stability > 0.8) {
			t.Errorf("source %d has a stability of %v", i, c.Stability)
		}
	}
}

func TestAThresholdAboveAllDataLeavesEmptyMaps(t *testing.T) {
	s := spatiotemporal()
	s.Penalty = 1e6
	if r := decompose(t, Random(200, 30, 1), 3, s); r.Sparsity != 1 || !(math.Abs(r.RMSE-1) < 0.05) {
		t.Errorf("%+v", r)
	}
}

func TestWhatSpatiotemporalRefuses(t *testing.T) {
	w := Must(decomposition.Whiten(t.Context(), Matrix(Random(50, 10, 1)), 2, nil))
	for want, change := range map[string]func(*decomposition.Settings){
		"penalty of spatiotemporal must be above 0": func(s *decomposition.Settings) { s.Penalty = 0 },
		"independence must be from 0 to 100, not -": func(s *decomposition.Settings) { s.Independence = -1 },
		"independence must be from 0 to 100, not N": func(s *decomposition.Settings) { s.Independence = math.NaN() },
		"runs of [4 5] volumes":                     func(*decomposition.Settings) { w.Timeline.Runs = []int{4, 5} },
		"runs of [10 0] volumes":                    func(*decomposition.Settings) { w.Timeline.Runs = []int{10, 0} },
		"cannot fill 11 dimensions":                 func(*decomposition.Settings) { w.Timeline.Dimensions = 11 },
		"cannot fill -1 dimensions":                 func(*decomposition.Settings) { w.Timeline.Dimensions = -1 },
	} {
		s := spatiotemporal()
		w.Timeline = decomposition.Timeline{Runs: []int{1, 9}, Dimensions: 10}
		Must(w.Decompose(t.Context(), s, nil))
		change(&s)
		_, err := w.Decompose(t.Context(), s, nil)
		Mentions(t, err, want)
	}
}

func TestTheMethodsParagraphSaysWhatWasDoneAndDoesNotCreditThePaper(t *testing.T) {
	Long(t)
	x := Matrix(mix(8000, 60, 0.15, 0.5).x)
	for _, c := range []struct {
		k           int
		ignoreOrder bool
		want        string
	}{
		{6, false, "autoregression for each,"}, {14, false, "each of the 6 that stood out"}, {6, true, "without regard to their order"},
	} {
		w := Must(decomposition.Whiten(t.Context(), x, c.k, nil))
		w.Timeline.IgnoreOrder = c.ignoreOrder
		phrase, references := spatiotemporal().Describe(Must(w.Decompose(t.Context(), spatiotemporal(), nil)))
		Mentions(t, phrase, c.want, "threshold of 2 noise", "penalty of 0.6")
		if strings.Contains(fmt.Sprint(phrase, references), "Endo") || !slices.ContainsFunc(references, func(r string) bool { return strings.HasPrefix(r, "Ablin") }) {
			t.Error(phrase, references)
		}
	}
}
