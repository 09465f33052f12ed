package pca

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/testkit"
)

// inBothWays runs a test with the Gram matrix, and as for data too large to have one.
func inBothWays(t *testing.T, test func(*testing.T)) {
	t.Run("formed", test)
	defer func(usual int) { spareBytes = usual }(spareBytes)
	spareBytes = math.MinInt32
	t.Run("implied", test)
}

func TestLeadingMatchesSVD(t *testing.T) { inBothWays(t, leadingMatchesSVD) }
func TestRankIsFound(t *testing.T)       { inBothWays(t, rankIsFound) }

func leadingMatchesSVD(t *testing.T) {
	// Pure noise is the hard case: its eigenvalues are close together.
	for _, c := range [][3]int{{30, 500, 20}, {300, 2000, 25}, {200, 40, 10}, {400, 150, 5}} {
		x, k := Narrow(testkit.Random(c[0], c[1], 1)), c[2]
		var svd mat.SVD
		var u mat.Dense
		svd.Factorize(Dense(x), mat.SVDThinU)
		svd.UTo(&u)
		for _, near := range []*mat.Dense{nil, mat.DenseCopyOf(u.Slice(0, c[0], 1, k).T())} { // a start that lacks the first
			axes := testkit.Must(Leading(t.Context(), x, k, near))
			for i, singular := range svd.Values(nil)[:k] {
				if cosine := mat.Dot(u.ColView(i), axes.Vectors.RowView(i)); math.Abs(cosine) < 1-1e-6 || math.Abs(axes.Values[i]/singular/singular-1) > 1e-6 {
					t.Fatalf("%v, axis %d: cosine %v, value %v for %v", c, i, cosine, axes.Values[i], singular*singular)
				}
			}
		}
	}
}

func TestExtendedAxesAreThoseOfALargerCall(t *testing.T) {
	inBothWays(t, func(t *testing.T) {
		for _, size := range [][2]int{{40, 300}, {200, 40}} {
			x := Narrow(testkit.Random(size[0], size[1], 1))
			few, want := testkit.Must(Leading(t.Context(), x, 3, nil)), testkit.Must(Leading(t.Context(), x, 9, nil))
			got := testkit.Must(few.Extended(t.Context(), 9))
			if !mat.Equal(got.Vectors, want.Vectors) || !floats.Equal(got.Values, want.Values) || got.Total != want.Total || len(few.Values) != 3 {
				t.Errorf("%v: %v, want %v", size, got.Values, want.Values)
			}
		}
	})
}

func rankIsFound(t *testing.T) {
	for _, size := range [][2]int{{20, 3000}, {150, 3000}, {150, 30}} {
		var x mat.Dense
		x.Mul(testkit.Random(size[0], 4, 1), testkit.Random(4, size[1], 2))
		if got := len(testkit.Must(testkit.Must(Leading(t.Context(), Narrow(&x), 2, nil)).Spectrum(t.Context(), 10))); got != 4 {
			t.Errorf("%v: rank %d", size, got)
		}
	}
}

func TestRepeatedEigenvalues(t *testing.T) {
	g := mat.NewSymDense(100, nil)
	for i := range 100 {
		g.SetSym(i, i, 1+4*float64(i/97))
	}
	values, _, err := Eigen(t.Context(), g, 4, nil)
	if err != nil || math.Abs(values[2]-5) > 1e-9 || math.Abs(values[3]-1) > 1e-9 {
		t.Error(values, err)
	}
}

func TestFewAreEigenvectors(t *testing.T) {
	for _, n := range []int{2, 50, 410} {
		var g mat.SymDense
		g.SymOuterK(1, testkit.Random(n, 30, 1))
		values, vectors, err := Few(t.Context(), &g, min(n, 20), func(values []float64) int { return len(values) - 1 })
		want, _, _ := Eigen(t.Context(), &g, len(values), nil)
		if err != nil || len(values) != min(n, 20)-1 || !floats.EqualApprox(values, want, 1e-9) {
			t.Fatalf("%v: got %v, want %v", err, values, want)
		}
		for i, value := range values {
			var image mat.VecDense
			image.MulVec(&g, vectors.RowView(i))
			if image.AddScaledVec(&image, -value, vectors.RowView(i)); image.Norm(2) > 1e-5*value || math.Abs(mat.Norm(vectors.RowView(i), 2)-1) > 1e-9 {
				t.Errorf("vector %d of %d is off by %v", i, n, image.Norm(2))
			}
		}
	}
}
