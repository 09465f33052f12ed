package pca_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/pca"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestLeadingMatchesSVD(t *testing.T) {
	// Pure noise is the hard case: its eigenvalues are close together.
	for _, c := range [][3]int{{30, 500, 20}, {300, 2000, 25}, {200, 40, 10}, {400, 150, 5}} {
		x, k := pca.Narrow(Random(c[0], c[1], 1)), c[2]
		var svd mat.SVD
		var u mat.Dense
		svd.Factorize(pca.Dense(x), mat.SVDThinU)
		svd.UTo(&u)
		for _, near := range []*mat.Dense{nil, mat.DenseCopyOf(u.Slice(0, c[0], 1, k).T())} { // a start that lacks the first
			axes := Must(pca.Leading(t.Context(), x, k, near))
			for i, singular := range svd.Values(nil)[:k] {
				if cosine := mat.Dot(u.ColView(i), axes.Vectors.RowView(i)); math.Abs(cosine) < 1-1e-6 || math.Abs(axes.Values[i]/singular/singular-1) > 1e-6 {
					t.Fatalf("%v, axis %d: cosine %v, value %v for %v", c, i, cosine, axes.Values[i], singular*singular)
				}
			}
		}
	}
}

func TestRankIsFound(t *testing.T) {
	for _, size := range [][2]int{{20, 3000}, {150, 3000}, {150, 30}} {
		var x mat.Dense
		x.Mul(Random(size[0], 4, 1), Random(4, size[1], 2))
		if got := len(Must(pca.Leading(t.Context(), pca.Narrow(&x), 10, nil)).Values); got != 4 {
			t.Errorf("%v: rank %d", size, got)
		}
	}
}

func TestRepeatedEigenvalues(t *testing.T) {
	g := mat.NewSymDense(100, nil)
	for i := range 100 {
		g.SetSym(i, i, 1+4*float64(i/97))
	}
	values, _, err := pca.Eigen(t.Context(), g, 4, nil)
	if err != nil || math.Abs(values[2]-5) > 1e-9 || math.Abs(values[3]-1) > 1e-9 {
		t.Error(values, err)
	}
}
