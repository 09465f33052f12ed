package clean

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/kernel"
	"github.com/fmrica/fmrica/internal/pca"
	"github.com/fmrica/fmrica/mask"
)

// ScaleByNoise divides each voxel of x, which Clean left at unit variance, by
// the SD that the first principal components leave in it (at least 0.1), and
// updates r.Unit. It returns those components' time courses (components × volumes), from which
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
	pca.ScaleByResidual(data, axes.Vectors, r.Unit)
	return axes.Vectors, nil
}
