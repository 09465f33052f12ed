package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
)

// cleaner turns blocks of voxels into residuals of unit variance.
type cleaner struct {
	runs          []nuisance.Segment
	fit, subtract []kernel.Weights // for each run: B and −Bᵀ
	widest        int              // the most rows in any B
	sd            []float32        // of each voxel's residual: 0 if constant, NaN if not finite
}

func newCleaner(runs []nuisance.Segment, voxels int) *cleaner {
	c := &cleaner{runs: runs, sd: make([]float32, voxels)}
	for _, run := range runs {
		basis := mat.NewDense(len(run.Basis), run.Length, slices.Concat(run.Basis...))
		c.fit = append(c.fit, kernel.NewWeights(basis))
		basis.Scale(-1, basis)
		c.subtract = append(c.subtract, kernel.NewWeights(basis.T()))
		c.widest = max(c.widest, len(run.Basis))
	}
	return c
}

// standardise keeps float32 accurate in two ways. It subtracts each run's first
// volume, which is exact for values that are close, so a large mean costs no
// digits; and it brings each voxel's range near 1 by a power of two, so no
// square overflows or vanishes.
func (c *cleaner) standardise(x kernel.Matrix, b kernel.Block) {
	size, factor, sd := b.Scratch.Lanes(0), b.Scratch.Lanes(1), c.sd[b.Lo:b.Hi]
	clear(size)
	for _, run := range c.runs {
		for t := run.Start + run.Length - 1; t >= run.Start; t-- {
			kernel.Sub(x.Lanes(t), x.Lanes(run.Start))
			kernel.MaxAbs(size, x.Lanes(t))
		}
	}
	clear(factor)
	for j := range sd {
		if sd[j] = float32(math.NaN()); size[j] <= math.MaxFloat32 {
			_, exponent := math.Frexp(float64(size[j]))
			sd[j] = float32(math.Ldexp(1, max(-126, min(exponent, 126))))
			factor[j] = 1 / sd[j]
		}
	}
	kernel.ScaleColumns(x, factor)

	clear(size)
	for i, run := range c.runs {
		part, fitted := x.RowRange(run.Start, run.Start+run.Length), b.Scratch.RowRange(2, 2+len(run.Basis))
		kernel.Combine(fitted, c.fit[i], part)
		kernel.AddCombined(part, c.subtract[i], fitted)
		for t := range run.Length {
			kernel.AddSquare(size, part.Lanes(t))
		}
	}
	const rounding = 1e-5 // a smaller residual, of a range near 1, is rounding error
	for j := range sd {
		left := float32(math.Sqrt(float64(size[j]) / float64(x.Rows())))
		if left > rounding {
			sd[j], factor[j] = sd[j]*left, 1/left
		} else {
			sd[j], factor[j] = sd[j]*0, 0 // NaN stays NaN
		}
	}
	kernel.ScaleColumns(x, factor)
}
