// Package pca finds the principal axes in time of a volumes × voxels matrix.
package pca

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// RankTolerance is the share of the largest eigenvalue below which an
// eigenvalue is float32 rounding.
const RankTolerance = 5e-7

// Axes are the leading principal axes of a matrix X.
type Axes struct {
	Values  []float64  // eigenvalues of XXᵀ, largest first
	Vectors *mat.Dense // a unit row for each, with an entry a volume
	Total   float64    // the sum of X's squares

	x    kernel.Matrix
	gram *mat.SymDense // the smaller of XXᵀ and XᵀX; nil if neither is formed
}

// spareBytes is the memory that a Gram matrix may take besides a quarter of the data's.
var spareBytes = 30 << 20

// Leading returns k axes, or as many as x has rank for. initialAxes, if not nil, holds
// the axes of a similar matrix, which shorten the search.
func Leading(ctx context.Context, x kernel.Matrix, k int, initialAxes *mat.Dense) (a *Axes, err error) {
	n, p := x.Rows(), x.Cols()
	if min(k, n, p) < 1 {
		return nil, errors.New("there are no voxels, no volumes or no components to find")
	}
	a, side, bytes := &Axes{x: x}, x, 8*n*n
	if p < n {
		bytes = 8*p*p + 4*p*n // with the transposed copy
	}
	if bytes > p*n+spareBytes { // thousands of volumes, and not many more voxels
		a.Total = implied(x).trace
	} else {
		if p < n {
			side, initialAxes = x.Transposed(), nil
		}
		if a.gram, err = kernel.Gram(ctx, side); err != nil {
			return nil, err
		}
		a.Total = a.gram.Trace()
	}
	if !(0 < a.Total && a.Total <= math.MaxFloat64) {
		return nil, errors.New("the data are all zero, too large, or not finite; clean them first")
	}
	return a.find(ctx, k, initialAxes)
}

// Extended returns k axes of the same matrix, or as many as it has rank for, without forming its Gram matrix again.
func (a *Axes) Extended(ctx context.Context, k int) (*Axes, error) {
	if k == len(a.Values) {
		return a, nil
	}
	return a.find(ctx, k, nil)
}

// find returns a copy of a with k axes.
func (a *Axes) find(ctx context.Context, k int, initialAxes *mat.Dense) (*Axes, error) {
	values, vectors, err := a.solve(ctx, k, initialAxes)
	if err != nil {
		return nil, err
	}
	if vectors.RawMatrix().Cols != a.x.Rows() { // they are those of XᵀX
		vectors = Dense(kernel.Product(vectors, a.x.Transposed()))
	}
	var done [][]float64
	for i := range values {
		v := vectors.RawRowView(i)
		Orthonormalise(v, done)
		if floats.Max(v) < -floats.Min(v) { // a sign that does not depend on the solver
			floats.Scale(-1, v)
		}
		done = append(done, v)
	}
	return &Axes{values, vectors, a.Total, a.x, a.gram}, nil
}

// solve returns at most k eigenpairs, leaving out those that are rounding.
func (a *Axes) solve(ctx context.Context, k int, initialAxes *mat.Dense) (values []float64, vectors *mat.Dense, err error) {
	if k = min(k, a.x.Rows(), a.x.Cols()); a.gram != nil {
		values, vectors, err = Eigen(ctx, a.gram, k, initialAxes)
	} else {
		values, vectors, err = lanczos(ctx, implied(a.x), k, initialAxes)
	}
	if err != nil {
		return nil, nil, err
	}
	for values[k-1] < RankTolerance*values[0] {
		k--
	}
	return values[:k], mat.DenseCopyOf(vectors.Slice(0, k, 0, vectors.RawMatrix().Cols)), nil
}

// Spectrum returns the n largest eigenvalues, or as many as there are.
func (a *Axes) Spectrum(ctx context.Context, n int) ([]float64, error) {
	if n <= len(a.Values) {
		return slices.Clone(a.Values[:max(n, 0)]), nil
	}
	values, _, err := a.solve(ctx, n, nil)
	return values, err
}

// Orthonormalise removes from v its parts along the orthonormal basis, scales
// it to unit length, and returns the length that was left.
func Orthonormalise(v []float64, basis [][]float64) float64 {
	for range 2 { // once is not enough when most of v is removed
		for _, b := range basis {
			floats.AddScaled(v, -floats.Dot(v, b), b)
		}
	}
	length := math.Sqrt(floats.Dot(v, v))
	if length > 0 {
		for i := range v {
			v[i] /= length
		}
	}
	return length
}

// Dense converts a small matrix to float64.
func Dense(m kernel.Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows(), m.Cols(), nil)
	for i := range m.Rows() {
		for j, v := range m.Row(i) {
			d.Set(i, j, float64(v))
		}
	}
	return d
}

// Narrow converts a small matrix to float32.
func Narrow(d mat.Matrix) kernel.Matrix {
	m := kernel.NewMatrix(d.Dims())
	for i := range m.Rows() {
		for j := range m.Cols() {
			m.Row(i)[j] = float32(d.At(i, j))
		}
	}
	return m
}
