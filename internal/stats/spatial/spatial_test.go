package spatial

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

func TestHalvesAreMatchedWhateverTheirOrderAndSign(t *testing.T) {
	whole, second := Random(5000, 3, 1), Random(5000, 3, 2)
	second.SetCol(0, mat.Col(nil, 2, whole))
	second.SetCol(1, floats.SubTo(make([]float64, 5000), mat.Col(nil, 1, second), mat.Col(nil, 0, whole)))
	got := Reproducibility(Matrix(whole), [][2]*mask.Matrix{{Matrix(whole), Matrix(second)}})
	if !slices.EqualFunc(got, []float64{math.Sqrt(0.5), 0, 1}, func(a, b float64) bool { return math.Abs(a-b) < 0.04 }) {
		t.Error(got)
	}
}

func TestReproducibilityIsTheMeanOfTheWeakestLink(t *testing.T) {
	whole := Random(100_000, 3, 1)
	mixed := func(weights ...float64) *mask.Matrix {
		var m mat.Dense
		m.Mul(whole, mat.NewDense(3, 1, weights))
		return Matrix(&m)
	}
	// Both halves of the first split keep two maps in one. The third is like neither, however alike those are.
	got := Reproducibility(Matrix(whole), [][2]*mask.Matrix{
		{mixed(1, 1, 0), mixed(1, 1, 0)}, {mixed(1, 0, 0), mixed(3, 0, 4)}, {mixed(3, 4, 0), mixed(3, 0, 4)},
	})
	want := []float64{(math.Sqrt(0.5) + 0.6 + 0.36) / 3, math.Sqrt(0.5) / 3, 0}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.02 }) {
		t.Error(got, want)
	}
}
