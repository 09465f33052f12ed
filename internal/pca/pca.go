// Package pca finds the principal axes in time of a volumes × voxels matrix.
package pca

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/kernel"
)

// RankTolerance is the share of the largest eigenvalue below which an
// eigenvalue is float32 rounding.
const RankTolerance = 5e-7

// Axes are the leading principal axes of a matrix X.
type Axes struct {
	Values  []float64     // eigenvalues of XXᵀ, largest first
	Vectors *mat.Dense    // a unit row for each, with an entry a volume
	Gram    *mat.SymDense // the smaller of XXᵀ and XᵀX
	Total   float64       // the sum of X's squares
}

// Leading returns k axes, or as many as x has rank for. near, if not nil, holds
// the axes of a similar matrix, which shorten the search.
func Leading(ctx context.Context, x kernel.Matrix, k int, near *mat.Dense) (*Axes, error) {
	if k < 1 || x.Rows() < 1 || x.Cols() < 1 {
		return nil, errors.New("there are no voxels, no volumes or no components to find")
	}
	side, fewVoxels := x, x.Cols() < x.Rows()
	if fewVoxels {
		side, near = x.Transposed(), nil
	}
	gram, err := kernel.Gram(ctx, side)
	if err != nil {
		return nil, err
	}
	a := &Axes{Gram: gram, Total: gram.Trace()}
	if !(0 < a.Total && a.Total <= math.MaxFloat64) {
		return nil, errors.New("the data are all zero, too large, or not finite; clean them first")
	}
	if a.Values, a.Vectors, err = Eigen(ctx, gram, min(k, side.Rows()), near); err != nil {
		return nil, err
	}
	for a.Values[len(a.Values)-1] < RankTolerance*a.Values[0] {
		a.Values = a.Values[:len(a.Values)-1]
	}
	a.Vectors = mat.DenseCopyOf(a.Vectors.Slice(0, len(a.Values), 0, side.Rows()))
	if fewVoxels {
		a.Vectors = Dense(kernel.Product(a.Vectors, side))
	}
	var done [][]float64
	for i := range a.Values {
		v := a.Vectors.RawRowView(i)
		Orthonormalise(v, done)
		if floats.Max(v) < -floats.Min(v) { // a sign that does not depend on the solver
			floats.Scale(-1, v)
		}
		done = append(done, v)
	}
	return a, nil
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
