package decomposition

import (
	"cmp"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// sparseMixture has k maps that each cover a few voxels, mixed with noise.
func sparseMixture(voxels, volumes, k int) *mat.Dense {
	maps := Random(voxels, k, 1)
	maps.Apply(func(voxel, i int, v float64) float64 {
		if voxel%k == i || voxel*7%(k+3) == i {
			return 3 + v
		}
		return 0
	}, maps)
	x := product(maps, Random(k, volumes, 2))
	x.Add(x, Random(voxels, volumes, 3))
	return x
}

func TestShortcutsAndThreadsKeepManyComponents(t *testing.T) {
	x, k := Matrix(sparseMixture(1500, 90, 44)), 44
	fit := func(threads, many int) *Result {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		defer func(usual int) { manyComponents = usual }(manyComponents)
		manyComponents = many
		var told []int
		r := Must(Must(Whiten(t.Context(), x, k, nil)).Decompose(t.Context(), Defaults(), func(done, _ int) { told = append(told, done) }))
		if !slices.IsSorted(told) || len(slices.Compact(told)) < 45 {
			t.Errorf("progress goes back, or stands still: %v", told)
		}
		return r
	}
	plain, quick := fit(1, k), fit(3, manyComponents)
	if !mat.EqualApprox(quick.TimeCourses, plain.TimeCourses, 1e-2) || quick.Cost > plain.Cost*(1+1e-6) {
		t.Errorf("the shortcuts change the components, or the cost from %v to %v", plain.Cost, quick.Cost)
	}
	if !mat.Equal(quick.TimeCourses, fit(1, manyComponents).TimeCourses) {
		t.Error("threads change the time courses")
	}
}

func TestTheOrderOfFewVoxelsIsAsFromTheFullMatrix(t *testing.T) {
	x := kernel.Matrix(*Matrix(sparseMixture(90, 240, 5)))
	few, full := Must(newCovariance(t.Context(), x)), &covariance{x: x, power: make([]float64, 240)}
	OK(t, full.setGram(kernel.Gram(t.Context(), x)))
	for range 2 {
		a, b := Must(whitenNoise(t.Context(), few, 240, 30)), Must(whitenNoise(t.Context(), full, 240, 30))
		got, _, _ := pca.Eigen(t.Context(), a, 10, nil)
		if want, _, _ := pca.Eigen(t.Context(), b, 10, nil); !floats.EqualApprox(got, want, 1e-3) {
			t.Errorf("got %v, want %v", got, want)
		}
		OK(t, cmp.Or(few.scaleByNoise(t.Context(), 5), full.scaleByNoise(t.Context(), 5)))
	}
}
