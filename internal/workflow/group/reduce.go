package group

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/mask"
)

// kept is how many principal components are carried along to find k. The more
// there are, the less the order of the runs matters.
func kept(k int) int { return 3*k + 40 }

// reducer is an incremental PCA (MIGP): it holds the leading spatial components of all
// runs so far, as if they were joined in time with equal weights.
type reducer struct {
	stack       kernel.Matrix // the components so far, and room for a run's
	rows        int           // in use
	runs        int
	held, total float64 // the sums of squares of those rows and of the runs
}

func (r *reducer) add(ctx context.Context, data *pipeline.Data, most int) error {
	x := kernel.Matrix(*data.X)
	if r.runs == 0 {
		r.stack = kernel.NewMatrix(2*most, x.Cols())
	} else if x.Cols() < r.stack.Cols() { // the run has unusable voxels
		r.stack.Compact(data.Cleaned.Kept)
	}
	own, err := pca.Leading(ctx, x, most, nil)
	if err != nil {
		return err
	}
	n := float64(x.Rows())
	own.Vectors.Scale(1/math.Sqrt(n), own.Vectors)
	both := r.stack.RowRange(0, r.rows+len(own.Values))
	both.RowRange(r.rows, both.Rows()).CopyFrom(kernel.Product(own.Vectors, x))

	joint, err := pca.Leading(ctx, both, most, nil)
	if err != nil {
		return err
	}
	rotation := mat.NewDense(both.Rows(), both.Rows(), nil)
	rotation.Copy(joint.Vectors)
	kernel.Transform(rotation, both)
	r.rows, r.runs, r.held, r.total = len(joint.Values), r.runs+1, floats.Sum(joint.Values), r.total+own.Total/n
	return nil
}

// finish returns the components as if they were volumes, scaled so that maps
// come out in a run's units, and their share of the runs' variance.
func (r *reducer) finish() (*mask.Matrix, float64) {
	x := r.stack.RowRange(0, r.rows)
	r.stack = kernel.Matrix{}
	factor := float32(math.Sqrt(float64(r.rows) / float64(r.runs)))
	for i := range r.rows {
		row := x.Row(i)
		for voxel := range row {
			row[voxel] *= factor
		}
	}
	return (*mask.Matrix)(&x), r.held / r.total
}
