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
	rank        int
	stack       kernel.Matrix // the components so far, and room for a run's
	rows        int           // in use
	runs        int
	held, total float64 // the sums of squares of those rows and of the runs
}

func newMIGP(rank, voxels int) *migp {
	return &migp{rank: rank, stack: kernel.NewMatrix(2*rank, voxels)}
}

// room is where a run's components, of which there may be rank, are put before fold.
func (m *migp) room(rows int) kernel.Matrix { return m.stack.RowRange(m.rows, m.rows+rows) }

// fold takes in the rows that were put in the room. total is the sum of squares of their whole run.
func (m *migp) fold(ctx context.Context, rows int, total float64) error {
	both := m.stack.RowRange(0, m.rows+rows)
	joint, err := pca.Leading(ctx, both, m.rank, nil)
	if err != nil {
		return err
	}
	m.rows = kernel.Premultiply(joint.Vectors, both).Rows()
	m.runs++
	m.held = floats.Sum(joint.Values)
	m.total += total
	return nil
}

// finish returns the components as if they were volumes, scaled so that maps
// come out in a run's units, and their share of the runs' variance.
func (m *migp) finish() (*mask.Matrix, float64) {
	x := m.stack.RowRange(0, m.rows)
	factor := float32(math.Sqrt(float64(m.rows) / float64(m.runs)))
	for i := range m.rows {
		row := x.Row(i)
		for voxel := range row {
			row[voxel] *= factor
		}
	}
	return (*mask.Matrix)(&x), m.held / m.total
}
