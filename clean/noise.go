package clean

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/mask"
)

// ScaleByNoise divides each voxel of x, which Clean left at unit variance, by
// the SD that the first principal components leave in it (at least 0.1), and
// updates r.Unit. It stores those components' time courses in r.Axes, and
// returns them. It fails if x is not the cleaned matrix or components is below 1.
func (r *Result) ScaleByNoise(ctx context.Context, x *mask.Matrix, components int) (*mat.Dense, error) {
	if x == nil || kernel.Matrix(*x).Cols() != len(r.Unit) {
		return nil, errors.New("the matrix is not the one that was cleaned")
	}
	data := kernel.Matrix(*x)
	axes, err := pca.Leading(ctx, data, components, nil)
	if err != nil {
		return nil, err
	}
	pca.ScaleByResidual(data, axes.Vectors, r.Unit)
	r.Axes = axes.Vectors
	return r.Axes, nil
}
