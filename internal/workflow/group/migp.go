package group

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/mask"
)

// migp is an incremental PCA (Smith et al. 2014): it holds the leading spatial components
// of all runs so far, as if they were joined in time. The result depends on the runs' order.
type migp struct {
	rank, every int           // components that are held, and runs from one fold to the next
	stack       kernel.Matrix // the components so far, and room for the runs'
	rows        int           // in use
	runs, added int           // in all, and since the last fold
	held, total float64       // the sums of squares of the components and of the runs
}

func newMIGP(rank, voxels, every int) *migp {
	return &migp{rank: rank, every: every, stack: kernel.NewMatrix((1+every)*rank, voxels)}
}

// room is where a run's components, of which there may be rank, are put before add.
func (m *migp) room(rows int) kernel.Matrix { return m.stack.RowRange(m.rows, m.rows+rows) }

// add takes in the rows that were put in the room. total is the sum of squares of their whole run.
func (m *migp) add(ctx context.Context, rows int, total float64) error {
	m.rows += rows
	m.runs++
	m.added++
	m.total += total
	if m.added < m.every {
		return nil
	}
	return m.flush(ctx)
}

// flush folds in the runs that have been added.
func (m *migp) flush(ctx context.Context) error {
	if m.added == 0 {
		return nil
	}
	m.added = 0
	all := m.stack.RowRange(0, m.rows)
	joint, err := pca.Leading(ctx, all, m.rank, nil)
	if err != nil {
		return err
	}
	m.rows = kernel.Premultiply(joint.Vectors, all).Rows()
	m.held = floats.Sum(joint.Values)
	return nil
}

// finish returns the components as if they were volumes, and their share of the runs' variance.
func (m *migp) finish(ctx context.Context) (*mask.Matrix, float64, error) {
	if err := m.flush(ctx); err != nil {
		return nil, 0, err
	}
	return asVolumes(m.stack.RowRange(0, m.rows), m.runs), m.held / m.total, nil
}

// stacked returns a copy of the components of several, as if they were the volumes of one run.
func stacked(several []*migp) *mask.Matrix {
	x := kernel.NewMatrix(len(several)*several[0].rank, several[0].stack.Cols())
	rows, runs := 0, 0
	for _, m := range several {
		x.RowRange(rows, rows+m.rows).CopyFrom(m.stack.RowRange(0, m.rows))
		rows, runs = rows+m.rows, runs+m.runs
	}
	return asVolumes(x.RowRange(0, rows), runs)
}

// asVolumes scales the components of some runs, in place, so that maps come out in a run's units.
func asVolumes(x kernel.Matrix, runs int) *mask.Matrix {
	factor := float32(math.Sqrt(float64(x.Rows()) / float64(runs)))
	for i := range x.Rows() {
		row := x.Row(i)
		for voxel := range row {
			row[voxel] *= factor
		}
	}
	return (*mask.Matrix)(&x)
}
