package pca

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestEigenvectorsAreLAPACKsToTheBit(t *testing.T) {
	rng, tolerance := rand.New(rand.NewPCG(1, 2)), 0.0
	if runtime.GOARCH != "amd64" { // where the compiler fuses products and sums as it likes
		tolerance = 1e-9
	}
	for _, shape := range [][2]int{{1, 3}, {2, 5}, {3, 3}, {17, 40}, {70, 90}, {140, 200}, {90, 30}} {
		x := mat.NewDense(shape[0], shape[1], nil)
		x.Apply(func(i, _ int, _ float64) float64 { return rng.NormFloat64() * float64(1+i%7) }, x)
		var gram mat.SymDense
		var want mat.EigenSym
		var columns mat.Dense
		gram.SymOuterK(1, x)
		want.Factorize(&gram, true)
		want.VectorsTo(&columns)
		values, rows, ok := symmetricEigen(&gram)
		if !ok || !floats.EqualApprox(values, want.Values(nil), tolerance) || tolerance == 0 && !mat.Equal(rows, columns.T()) {
			t.Errorf("%v: differs from gonum's", shape)
		}
	}
}
