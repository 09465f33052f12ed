package mask

import (
	"context"
	"errors"
	"io"

	"github.com/fmrica/fmrica/nifti"
)

// Volumes yields the volumes of a run as nifti.Reader does: Read fills its
// argument, skips a volume for nil, and returns io.EOF at the end.
type Volumes interface {
	Read(volume []float32) error
}

// Extract reads a run on the mask's grid to its end. keep has an entry for each
// volume; x holds the mask's voxels of those marked, and mean is their mean
// over the whole grid. progress, if not nil, follows the volumes.
func (m *Mask) Extract(ctx context.Context, run Volumes, keep []bool, progress func(done, total int)) (x *Matrix, mean []float32, err error) {
	kept := 0
	for _, k := range keep {
		if k {
			kept++
		}
	}
	x = NewMatrix(m.Len(), kept)
	mean, err = read(ctx, m.grid, run, keep, progress, func(t int, volume []float32) { m.Gather(x.Column(t), volume) })
	return x, mean, err
}

// Mean is Extract without a mask: it returns only the mean image.
func Mean(ctx context.Context, grid nifti.Grid, run Volumes, keep []bool, progress func(done, total int)) ([]float32, error) {
	return read(ctx, grid, run, keep, progress, func(int, []float32) {})
}

func read(ctx context.Context, grid nifti.Grid, run Volumes, keep []bool, progress func(done, total int), use func(int, []float32)) ([]float32, error) {
	volume, sum, kept := make([]float32, grid.Voxels()), make([]float64, grid.Voxels()), 0
	for t, wanted := range keep {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		into := volume
		if !wanted {
			into = nil
		}
		if err := run.Read(into); errors.Is(err, io.EOF) {
			return nil, errors.New("the run has fewer volumes than expected")
		} else if err != nil {
			return nil, err
		}
		if wanted {
			use(kept, volume)
			kept++
			for i, v := range volume {
				sum[i] += float64(v)
			}
		}
		if progress != nil {
			progress(t+1, len(keep))
		}
	}
	if err := run.Read(nil); err == nil {
		return nil, errors.New("the run has more volumes than expected")
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	for i, s := range sum {
		volume[i] = float32(s / float64(max(kept, 1)))
	}
	return volume, nil
}
