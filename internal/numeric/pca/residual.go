package pca

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// noiseFloor is the least share of a voxel's variance that counts as noise.
const noiseFloor = 0.01

// ScaleByResidual divides each voxel of x by the SD that the orthonormal rows of
// axes leave in it, and multiplies its entry of unit, unless that is nil, by the same.
func ScaleByResidual(x kernel.Matrix, axes *mat.Dense, unit []float32) {
	k, project := axes.RawMatrix().Rows, kernel.NewWeights(axes)
	kernel.NewSweep(x.Cols(), k+2, 0).Run(func(b kernel.Block) {
		data, factor, total := x.Span(b), b.Scratch.Lanes(k), b.Scratch.Lanes(k+1)
		kernel.Combine(b.Scratch.RowRange(0, k), project, data)
		kernel.ColumnSquares(factor, b.Scratch.RowRange(0, k))
		kernel.ColumnSquares(total, data)
		for j, explained := range b.Scratch.Row(k) {
			noise := float32(math.Sqrt(float64(max(total[j]-explained, noiseFloor*total[j], 1e-30)) / float64(x.Rows())))
			if factor[j] = 1 / noise; unit != nil {
				unit[b.Lo+j] *= noise
			}
		}
		kernel.ScaleColumns(data, factor)
	})
}
