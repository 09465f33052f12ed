package decomposition

// This file holds the float64 algebra on components × components matrices.

import (
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

var errNumerical = errors.New("a matrix factorisation failed on these data; try fewer components")

// Above manyComponents, shortcuts are taken that can change the last digits. With fewer they would save next to nothing.
var manyComponents = 40

func scaled(f float64, m mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Scale(f, m)
	return &d
}

func product(a, b mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Mul(a, b)
	return &d
}

func identity(k int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(k, slices.Repeat([]float64{1}, k)))
}

func fromRows(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// symmetric views the upper triangle of a square matrix that is not itself a view.
func symmetric(m *mat.Dense) *mat.SymDense {
	return mat.NewSymDense(m.RawMatrix().Rows, m.RawMatrix().Data)
}

// nearestRotation is the orthogonal factor of m's polar decomposition: the
// solution of the orthogonal Procrustes problem.
func nearestRotation(m mat.Matrix) (*mat.Dense, error) {
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThin) {
		return nil, errNumerical
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	return product(&u, v.T()), nil
}

// nearestRotation takes a shortcut where the SVD would be much of a step's time: with
// many components, and too few voxels for the pass over those to outweigh it.
func (j *job) nearestRotation(m *mat.Dense) (*mat.Dense, error) {
	const mostVoxels = 1200 // for each component
	if k := m.RawMatrix().Rows; k > manyComponents && j.x.Cols() < mostVoxels*k {
		if r := kernel.Polar(m); r != nil {
			return r, nil
		}
	}
	return nearestRotation(m)
}

// randomUnit returns a random unit vector of length k that is orthogonal to found.
func randomUnit(rng *rand.Rand, k int, found [][]float64) []float64 {
	v := make([]float64, k)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	pca.Orthonormalise(v, found)
	return v
}

func randomRotation(rng *rand.Rand, k int) *mat.Dense {
	var rows [][]float64
	for range k {
		rows = append(rows, randomUnit(rng, k, rows))
	}
	return fromRows(rows)
}
