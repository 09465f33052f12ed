package pca

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// Few is Eigen for a caller that needs only some of the vectors, and knows how many once it has seen the values.
// Those of a small matrix come from its tridiagonal form by inverse iteration. They are nil if none is wanted.
func Few(ctx context.Context, g *mat.SymDense, k int, wanted func(values []float64) int) ([]float64, *mat.Dense, error) {
	const small = 400
	n, lapack := g.SymmetricDim(), gonum.Implementation{}
	if n > small || n < 2 {
		values, vectors, err := Eigen(ctx, g, k, nil)
		if err != nil || wanted(values) == 0 {
			return nil, nil, err
		}
		return values[:wanted(values)], vectors, nil
	}
	a, diagonal, below, tau := mat.DenseCopyOf(g), make([]float64, n), make([]float64, n-1), make([]float64, n-1)
	lapack.Dsytd2(blas.Lower, n, a.RawMatrix().Data, n, diagonal, below, tau)
	values := slices.Clone(diagonal)
	if !lapack.Dsterf(n, values, slices.Clone(below)) {
		return nil, nil, errEigen
	}
	slices.Reverse(values)
	var found [][]float64
	rng := rand.New(rand.NewPCG(1, 2))
	for _, value := range values[:wanted(values[:k])] {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		for range 3 {
			shifted := slices.Clone(diagonal)
			floats.AddConst(-value-1e-12*values[0], shifted) // a little off, so that it is not singular
			if !lapack.Dgtsv(n, 1, slices.Clone(below), shifted, slices.Clone(below), v, 1) {
				return nil, nil, errEigen
			}
			Orthonormalise(v, found)
		}
		found = append(found, v)
	}
	if found == nil {
		return nil, nil, ctx.Err()
	}
	for i := n - 2; i >= 0; i-- { // the reflections that made the form are undone
		mirror := mat.Col(nil, i, a)[i+1:]
		mirror[0] = 1
		for _, v := range found {
			floats.AddScaled(v[i+1:], -tau[i]*floats.Dot(mirror, v[i+1:]), mirror)
		}
	}
	return values[:len(found)], mat.NewDense(len(found), n, slices.Concat(found...)), ctx.Err()
}
