package decomposition

import (
	"context"
	"math"
	"slices"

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

	gram, spectral  *mat.SymDense // in time and in that basis, or nil
	factor, scratch kernel.Matrix // otherwise: voxels × frequencies
}

func newCovariance(ctx context.Context, x kernel.Matrix) (*covariance, error) {
	c := &covariance{x: x, power: make([]float64, x.Rows())}
	if x.Cols() < x.Rows() {
		c.factor, c.scratch = inCosines(x).Transposed(), kernel.NewMatrix(x.Cols(), x.Rows())
		c.scaleFactor(slices.Repeat([]float32{1}, x.Cols()))
		return c, ctx.Err()
	}
	return c, c.setGram(kernel.Gram(ctx, x))
}

func (c *covariance) setGram(gram *mat.SymDense, err error) error {
	if err != nil {
		return err
	}
	c.gram, c.spectral = gram, symmetric(pca.Dense(inCosines(inCosines(pca.Narrow(gram)).Transposed())))
	for f := range c.power {
		c.power[f] = c.spectral.At(f, f)
	}
	return nil
}

// scaleFactor divides each voxel by its unit.
func (c *covariance) scaleFactor(units []float32) {
	clear(c.power)
	for voxel, unit := range units {
		row := c.factor.Row(voxel)
		for f := range row {
			row[f] /= unit
			c.power[f] += float64(row[f]) * float64(row[f])
		}
	}
}

// scaleByNoise makes c what it would be if each voxel were divided by the SD that the first k principal components leave.
func (c *covariance) scaleByNoise(ctx context.Context, k int) error {
	if c.gram != nil {
		_, axes, err := pca.Eigen(ctx, c.gram, k, nil)
		if err != nil {
			return err
		}
		return c.setGram(gramByNoise(ctx, c.x, axes))
	}
	axes, err := pca.Leading(ctx, c.x, k, nil)
	if err != nil {
		return err
	}
	copied, units := kernel.NewMatrix(c.x.Rows(), c.x.Cols()), slices.Repeat([]float32{1}, c.x.Cols())
	copied.CopyFrom(c.x)
	pca.ScaleByResidual(copied, axes.Vectors, units)
	c.scaleFactor(units)
	return nil
}

// inCosines transforms each column of x.
func inCosines(x kernel.Matrix) kernel.Matrix {
	const band = 48 // frequencies at a time
	n, bands := x.Rows(), (x.Rows()+band-1)/band
	out, weights, cosines := kernel.NewMatrix(n, x.Cols()), make([]kernel.Weights, parallel.Workers(bands)), nuisance.NewCosines(n)
	parallel.For(len(weights), bands, func(worker, b int) {
		from, to := b*band, min(n, (b+1)*band)
		weights[worker].Set(cosines.Rows(from, to))
		kernel.Combine(out.RowRange(from, to), weights[worker], x)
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

// divided returns a matrix with the eigenvalues that c has once each frequency is divided by its amplitude,
// and a function that turns that matrix's first eigenvectors into c's.
func (c *covariance) divided(ctx context.Context, amplitude []float64) (*mat.SymDense, func(values []float64, vectors *mat.Dense) *mat.Dense, error) {
	n := len(amplitude)
	if c.spectral != nil {
		white := mat.NewDense(n, n, nil)
		white.Apply(func(i, j int, v float64) float64 { return v / (amplitude[i] * amplitude[j]) }, c.spectral)
		return symmetric(white), func(_ []float64, vectors *mat.Dense) *mat.Dense { return vectors }, nil
	}
	white, inverse := c.scratch, kernel.NewMatrix(1, n)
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
