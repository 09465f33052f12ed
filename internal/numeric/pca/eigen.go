package pca

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

var errEigen = errors.New("the eigenvalues of the data could not be found")

// Eigen returns the k largest eigenvalues of g, largest first, and their
// eigenvectors as rows. initialAxes is as for Leading.
func Eigen(ctx context.Context, g *mat.SymDense, k int, initialAxes *mat.Dense) ([]float64, *mat.Dense, error) {
	n := g.SymmetricDim()
	if n > 2*k+30 {
		return lanczos(ctx, stored(g), k, initialAxes)
	}
	ascending, vectors, ok := symmetricEigen(g)
	if !ok {
		return nil, nil, errEigen
	}
	values, rows := largest(ascending, vectors, k)
	return values, rows, nil
}

// largest takes the last k of ascending eigenvalues and their eigenvectors, which are rows.
func largest(ascending []float64, vectors *mat.Dense, k int) ([]float64, *mat.Dense) {
	n := len(ascending)
	values, rows := make([]float64, k), mat.NewDense(k, n, nil)
	for i := range k {
		values[i] = ascending[n-1-i]
		rows.SetRow(i, vectors.RawRowView(n-1-i))
	}
	return values, rows
}

// operator is a symmetric matrix that is known by its products.
type operator struct {
	n     int
	trace float64
	apply func(dst, v []float64)
}

func stored(g *mat.SymDense) operator {
	const band = 128
	n, raw := g.SymmetricDim(), g.RawSymmetric()
	for i := range n { // a symmetric matrix ignores its lower half, and whole rows multiply faster
		for j := range i {
			if v := raw.Data[j*raw.Stride+i]; raw.Data[i*raw.Stride+j] != v {
				raw.Data[i*raw.Stride+j] = v
			}
		}
	}
	return operator{n, g.Trace(), func(dst, v []float64) {
		parallel.Each((n+band-1)/band, func(b int) {
			for i := b * band; i < min((b+1)*band, n); i++ {
				dst[i] = floats.Dot(raw.Data[i*raw.Stride:][:n], v)
			}
		})
	}}
}

// implied is XXᵀ without forming it.
func implied(x kernel.Matrix) operator {
	var weights kernel.Weights
	sweep := kernel.NewSweep(x.Cols(), 1, x.Rows())
	trace := sweep.Run(func(b kernel.Block) {
		for t := range x.Rows() {
			row := x.Span(b).RowRange(t, t+1)
			kernel.AddDots(b.Sum, row, row)
		}
	})[0]
	return operator{x.Rows(), trace, func(dst, v []float64) {
		weights.Set(mat.NewDense(1, len(v), v))
		copy(dst, sweep.Run(func(b kernel.Block) {
			kernel.Combine(b.Scratch, weights, x.Span(b))
			kernel.AddDots(b.Sum, b.Scratch, x.Span(b))
		}))
	}}
}

// lanczos grows a Krylov basis, fully reorthogonalised, until the k leading
// Ritz values stop moving.
func lanczos(ctx context.Context, g operator, k int, initialAxes *mat.Dense) ([]float64, *mat.Dense, error) {
	const checkEvery = 6
	n := g.n
	rng := rand.New(rand.NewPCG(1, 2))
	var basis [][]float64
	fresh := func() []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		Orthonormalise(v, basis)
		return v
	}
	v := fresh()
	if initialAxes != nil && initialAxes.RawMatrix().Cols == n {
		floats.Scale(1e-3, v) // a little of every direction, in case they lack one
		for i := range initialAxes.RawMatrix().Rows {
			floats.Add(v, initialAxes.RawRowView(i))
		}
		Orthonormalise(v, nil)
	}

	var diagonal, below, previous []float64
	for {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		next := make([]float64, n)
		g.apply(next, v)
		basis, diagonal = append(basis, v), append(diagonal, floats.Dot(next, v))
		m := len(basis)
		if m == n {
			break
		}
		if m >= k && m%checkEvery == 0 {
			ritz := slices.Clone(diagonal)
			if !(gonum.Implementation{}).Dsterf(m, ritz, slices.Clone(below)) {
				return nil, nil, errEigen
			}
			if ritz = ritz[m-k:]; previous != nil && settled(ritz, previous) {
				break
			}
			previous = ritz
		}
		length := Orthonormalise(next, basis)
		if length < 1e-12*g.trace { // the subspace is closed: look outside it
			next, length = fresh(), 0
		}
		v, below = next, append(below, length)
	}

	m := len(basis)
	ritz := mat.NewDense(m, m, nil)
	for i := range m {
		ritz.Set(i, i, 1)
	}
	if !diagonalise(diagonal, below, ritz) {
		return nil, nil, errEigen
	}
	values, weights := largest(diagonal, ritz, k)
	var vectors mat.Dense
	vectors.Mul(weights, mat.NewDense(m, n, slices.Concat(basis...)))
	return values, &vectors, nil
}

func settled(now, before []float64) bool {
	for i, v := range now {
		if math.Abs(v-before[i]) > 1e-12*math.Abs(v)+1e-14*now[len(now)-1] {
			return false
		}
	}
	return true
}
