// Package pinv has the Moore–Penrose pseudo-inverse, through which all regressions that may be collinear go.
package pinv

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Float32 is the tolerance for regressors that were worked out from float32 data.
const Float32 = 1e-6

// ErrDegenerate means that a matrix has no direction at all.
var ErrDegenerate = errors.New("the regressors are all zero or not finite")

// OfRows takes regressors as the k rows of a k × n matrix S. It returns (Sᵀ)⁺, which is
// k × n too and whose product with a series gives that series' weights, and an orthonormal
// basis of S's rows, rank × n. Singular values below tolerance times the largest count as 0.
func OfRows(regressors *mat.Dense, tolerance float64) (inverse, basis *mat.Dense, err error) {
	var svd mat.SVD
	if !(mat.Norm(regressors, 1) <= math.MaxFloat64) || !svd.Factorize(regressors.T(), mat.SVDThin) {
		return nil, nil, ErrDegenerate
	}
	rank := svd.Rank(tolerance)
	if rank == 0 {
		return nil, nil, ErrDegenerate
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	k, n := regressors.Dims()
	scaled := mat.DenseCopyOf(v.Slice(0, k, 0, rank))
	singular := svd.Values(nil)[:rank]
	for i := range k {
		floats.Div(scaled.RawRowView(i), singular)
		if floats.Norm(regressors.RawRowView(i), math.Inf(1)) == 0 {
			clear(scaled.RawRowView(i)) // rounding must not give an empty regressor a weight
		}
	}
	basis = mat.DenseCopyOf(u.Slice(0, n, 0, rank).T())
	inverse = &mat.Dense{}
	inverse.Mul(scaled, basis)
	return inverse, basis, nil
}
