package clean

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/kernel"
	"github.com/fmrica/fmrica/internal/pca"
	"github.com/fmrica/fmrica/mask"
)

// noiseFloor is the least share of a voxel's variance that counts as noise.
const noiseFloor = 0.01

// ScaleByNoise divides each voxel of x, which Clean left at unit variance, by
// the SD that the first principal components leave in it, and updates r.Unit.
// It returns those components' time courses (components × volumes), from which
// decomposition.Whiten can start.
func (r *Result) ScaleByNoise(ctx context.Context, x *mask.Matrix, components int) (*mat.Dense, error) {
	data := kernel.Matrix(*x)
	if data.Cols() != len(r.Unit) {
		return nil, errors.New("the matrix is not the one that was cleaned")
	}
	axes, err := pca.Leading(ctx, data, components, nil)
	if err != nil {
		return nil, err
	}
	k, project := len(axes.Values), kernel.NewWeights(axes.Vectors)
	kernel.NewSweep(data.Cols(), k+1, 0).Run(func(b kernel.Block) {
		kernel.Combine(b.Scratch.RowRange(0, k), project, data.Span(b))
		factor := b.Scratch.Lanes(k)
		clear(factor)
		for i := range k {
			kernel.AddSquare(factor, b.Scratch.Lanes(i))
		}
		for j, explained := range b.Scratch.Row(k) {
			noise := float32(math.Sqrt(max(1-float64(explained)/float64(data.Rows()), noiseFloor)))
			factor[j] = 1 / noise
			r.Unit[b.Lo+j] *= noise
		}
		multiply(data.Span(b), factor)
	})
	return axes.Vectors, nil
}
