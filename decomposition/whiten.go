package decomposition

import (
	"context"
	"errors"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/mask"
)

// Whitened is data with their leading principal components. It refers to the
// data, which must not change while it is in use.
type Whitened struct {
	// Timeline may be set before Decompose is called.
	Timeline Timeline

	x    kernel.Matrix
	axes *pca.Axes
	z    *mat.Dense // components × volumes, with rows of unit mean square

	mutex sync.Mutex
	bases map[int]*mat.Dense // the sparse basis for each k₀
}

// Whiten finds the leading principal components of x, whose voxels should have
// zero mean. If x's rank is below the number asked for, Components is that
// rank. initialAxes is nil, or the Axes of clean's Result; they only shorten the
// search, and are passed over if they have another number of volumes. Whiten
// fails if x is empty, all zero, or not finite.
func Whiten(ctx context.Context, x *mask.Matrix, components int, initialAxes *mat.Dense) (*Whitened, error) {
	if x == nil {
		return nil, errors.New("there are no data")
	}
	if _, volumes := x.Dims(); initialAxes != nil && initialAxes.RawMatrix().Cols != volumes {
		initialAxes = nil
	}
	return whiten(ctx, kernel.Matrix(*x), components, initialAxes)
}

func whiten(ctx context.Context, x kernel.Matrix, components int, initialAxes *mat.Dense) (*Whitened, error) {
	axes, err := pca.Leading(ctx, x, components, initialAxes)
	if err != nil {
		return nil, err
	}
	return &Whitened{x: x, axes: axes, z: scaled(math.Sqrt(float64(x.Rows())), axes.Vectors), bases: map[int]*mat.Dense{}}, nil
}

// Components is the number of components that Decompose returns.
func (w *Whitened) Components() int { return len(w.axes.Values) }

// Spectrum returns the share of the variance on each of the first n principal
// axes, or on all if there are fewer.
func (w *Whitened) Spectrum(ctx context.Context, n int) ([]float64, error) {
	values, err := w.axes.Spectrum(ctx, n)
	floats.Scale(1/w.axes.Total, values)
	return values, err
}

// loadings returns X·Sᵀ/N in a new matrix: the least-squares maps of
// orthonormal time courses, and Q† for S = Z. A fit makes its maps in that
// matrix, so it needs no other of the size.
func (w *Whitened) loadings(s mat.Matrix) kernel.Matrix {
	return kernel.Product(scaled(1/float64(w.x.Rows()), s), w.x)
}

// inverseEnergy is (Q†ᵀQ†)⁻¹, which turns Q†ᵀ into the whitening matrix Q.
func (w *Whitened) inverseEnergy() *mat.DiagDense {
	d := mat.NewDiagDense(w.Components(), nil)
	for i, v := range w.axes.Values {
		d.SetDiag(i, float64(w.x.Rows())/v)
	}
	return d
}
