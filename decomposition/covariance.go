package decomposition

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// covariance is XXᵀ in the cosine basis. With fewer voxels than volumes it is never formed:
// its eigenvalues are those of the smaller XᵀX.
type covariance struct {
	x     kernel.Matrix
	power []float64 // its diagonal

	gram, spectral *mat.SymDense // in time and in that basis, or nil
	factor         kernel.Matrix // otherwise: voxels × frequencies
}

// newCovariance scales each voxel as pca.ScaleByResidual would, unless axes is nil.
func newCovariance(ctx context.Context, x kernel.Matrix, axes *mat.Dense) (c *covariance, err error) {
	n := x.Rows()
	c = &covariance{x: x, power: make([]float64, n)}
	if x.Cols() < n {
		if axes != nil {
			x = kernel.NewMatrix(n, x.Cols())
			x.CopyFrom(c.x)
			pca.ScaleByResidual(x, axes, nil)
		}
		c.factor = inCosines(x).Transposed()
		for voxel := range x.Cols() {
			for f, v := range c.factor.Row(voxel) {
				c.power[f] += float64(v) * float64(v)
			}
		}
		return c, ctx.Err()
	}
	if axes == nil {
		c.gram, err = kernel.Gram(ctx, x)
	} else {
		c.gram, err = gramByNoise(ctx, x, axes)
	}
	if err != nil {
		return nil, err
	}
	c.spectral = symmetric(pca.Dense(inCosines(inCosines(pca.Narrow(c.gram)).Transposed())))
	for f := range c.power {
		c.power[f] = c.spectral.At(f, f)
	}
	return c, nil
}

// inCosines transforms each column of x.
func inCosines(x kernel.Matrix) kernel.Matrix {
	const band = 48 // frequencies at a time
	n := x.Rows()
	out := kernel.NewMatrix(n, x.Cols())
	parallel.Each((n+band-1)/band, func(b int) {
		from, to := b*band, min(n, (b+1)*band)
		kernel.Combine(out.RowRange(from, to), kernel.NewWeights(fromRows(nuisance.Cosines(n, from, to))), x)
	})
	return out
}

// gramByNoise is the Gram matrix that x would have after pca.ScaleByResidual.
func gramByNoise(ctx context.Context, x kernel.Matrix, axes *mat.Dense) (*mat.SymDense, error) {
	const part = 8192 // voxels
	sum, scratch := mat.NewSymDense(x.Rows(), nil), kernel.NewMatrix(x.Rows(), min(part, x.Cols()))
	for lo := 0; lo < x.Cols(); lo += part {
		source := x.Span(kernel.Block{Lo: lo, Hi: min(lo+part, x.Cols())})
		copied := scratch.Span(kernel.Block{Hi: source.Cols()})
		copied.CopyFrom(source)
		pca.ScaleByResidual(copied, axes, nil)
		gram, err := kernel.Gram(ctx, copied)
		if err != nil {
			return nil, err
		}
		sum.AddSym(sum, gram)
	}
	return sum, nil
}

// axes returns the data's first k principal axes in time.
func (c *covariance) axes(ctx context.Context, k int) (*mat.Dense, error) {
	if c.gram != nil {
		_, axes, err := pca.Eigen(ctx, c.gram, k, nil)
		return axes, err
	}
	a, err := pca.Leading(ctx, c.x, k, nil)
	if err != nil {
		return nil, err
	}
	return a.Vectors, nil
}

// divided returns a matrix with the eigenvalues that c has once each frequency is divided by its amplitude,
// and a function that turns that matrix's first eigenvectors into c's.
func (c *covariance) divided(ctx context.Context, amplitude []float64) (*mat.SymDense, func(values []float64, vectors *mat.Dense) *mat.Dense, error) {
	n := len(amplitude)
	if c.spectral != nil {
		white := mat.NewDense(n, n, nil)
		white.Apply(func(i, j int, v float64) float64 { return v / (amplitude[i] * amplitude[j]) }, c.spectral)
		return symmetric(white), func(_ []float64, vectors *mat.Dense) *mat.Dense { return vectors }, nil
	}
	white, inverse := kernel.NewMatrix(c.factor.Rows(), n), kernel.NewMatrix(1, n)
	for f, a := range amplitude {
		inverse.Row(0)[f] = float32(1 / a)
	}
	white.CopyFrom(c.factor)
	kernel.ScaleColumns(white, inverse.Lanes(0))
	gram, err := kernel.Gram(ctx, white)
	return gram, func(values []float64, vectors *mat.Dense) *mat.Dense {
		turned := pca.Dense(kernel.Product(vectors.Slice(0, len(values), 0, white.Rows()), white))
		for i, v := range values {
			floats.Scale(1/math.Sqrt(max(v, pca.RankTolerance*values[0])), turned.RawRowView(i))
		}
		return turned
	}, err
}
