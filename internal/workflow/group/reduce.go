package group

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/mask"
)

// reduction is a run's leading spatial principal components, scaled so that every run weighs the same.
//
// They are the rows of its matrix, unless the run is hardly longer than they are many. The matrix is then
// the cleaned run itself, which spares the regression a second reading, and Axes makes the components of it.
type reduction struct {
	Fingerprint string
	Space       []byte
	Rows        int
	Total       float64 // the sum of squares of the whole run, on that scale
	Seconds     float64

	Axes []float64 // Rows × volumes
	Run  *pipeline.Snapshot
}

// keepsWhole reports whether a run's reduction is the run itself.
func keepsWhole(volumes, k int) bool { return volumes <= 2*reducedRank(k) }

func (p *Plan) reductionFingerprint(r reading, within *space.Space) string {
	return jobs.Fingerprint(r.Fingerprint, r.Values, within.Bits(), p.Components, p.Settings.Components)
}

func (p *Plan) prepareReduce(ctx context.Context, i int) (jobs.Task, error) {
	r, own, _, err := p.placeOf(ctx, i)
	if err != nil {
		return jobs.Task{}, err
	}
	return p.Scratch.Task(p.output("reduce", i), p.reductionFingerprint(r, own), func(ctx context.Context, o *jobs.Product) error {
		data, err := p.reload(ctx, i, r, own)
		if err != nil {
			return err
		}
		defer recycle(data)
		return p.reduce(ctx, o, r, data)
	}), nil
}

// placeOf returns a run's reading, and its voxels as layout.of has them.
func (p *Plan) placeOf(ctx context.Context, i int) (r reading, own, folded *space.Space, err error) {
	d, err := p.domain(ctx)
	if err != nil {
		return r, nil, nil, err
	}
	l, err := p.layout()
	if err != nil {
		return r, nil, nil, err
	}
	if r, err = p.reading(i); err != nil {
		return r, nil, nil, err
	}
	own, folded = l.of(d, i, r)
	return r, own, folded, nil
}

func (p *Plan) reduce(ctx context.Context, o *jobs.Product, read reading, data *pipeline.Data) error {
	began, x := time.Now(), kernel.Matrix(*data.X)
	axes, err := pca.Leading(ctx, x, reducedRank(p.Components), nil)
	if err != nil {
		return fmt.Errorf("%s: %w", data.Name(), err)
	}
	volumes := float64(x.Rows())
	axes.Vectors.Scale(1/math.Sqrt(volumes), axes.Vectors)
	r := reduction{
		Fingerprint: p.reductionFingerprint(read, data.Used), Space: data.Used.Bits(),
		Rows: len(axes.Values), Total: axes.Total / volumes,
	}
	if keepsWhole(x.Rows(), p.Components) {
		r.Axes, r.Run = axes.Vectors.RawMatrix().Data, data.Snapshot()
	} else {
		x = kernel.Premultiply(axes.Vectors, x)
	}
	r.Seconds = time.Since(began).Seconds()
	return o.Save(r, x)
}

// restore returns a run's data from its reduction, or nil unless that has the run whole within just those voxels.
func (p *Plan) restore(i int, read reading, run *pipeline.Run, within *space.Space) (*pipeline.Data, error) {
	var r reduction
	name := p.output("reduce", i)
	if p.given() || p.Scratch.Facts(name, &r) != nil || r.Run == nil || r.Fingerprint != p.reductionFingerprint(read, within) {
		return nil, nil //nolint:nilerr // the run itself is still there to be read
	}
	x, err := p.Scratch.Load(name, nil)
	if err != nil {
		return nil, err
	}
	mean, err := p.Scratch.Load(p.output("read", i), nil)
	if err != nil {
		return nil, err
	}
	return run.Restore(r.Run, (*mask.Matrix)(&x), within, mean.Row(0)), nil
}

// loadReduction puts a run's components, on some voxels, in m's room. They are 0 where the run lacks one.
// buffer is room for a whole run, and may be replaced.
func (p *Plan) loadReduction(i int, on *space.Space, m *migp, buffer *kernel.Matrix) (r reduction, err error) {
	saved, err := p.Scratch.Open(p.output("reduce", i), &r)
	if err != nil {
		return r, err
	}
	defer saved.Close()
	r.Rows = min(r.Rows, m.rank)
	if r.Axes == nil {
		return r, readOnto(saved, r.Space, on, m.room(r.Rows))
	}
	if buffer.Rows() < saved.Rows || buffer.Cols() != on.Len() {
		*buffer = kernel.NewMatrix(saved.Rows, on.Len())
	}
	x, room := buffer.RowRange(0, saved.Rows), m.room(r.Rows)
	if err := readOnto(saved, r.Space, on, x); err != nil {
		return r, err
	}
	axes := kernel.NewWeights(mat.NewDense(r.Rows, saved.Rows, r.Axes[:r.Rows*saved.Rows]))
	kernel.NewSweep(on.Len(), 0, 0).Run(func(b kernel.Block) { kernel.Combine(room.Span(b), axes, x.Span(b)) })
	return r, nil
}

// readOnto reads the first rows of a matrix that lies on the voxels of bits into one that lies on others.
func readOnto(saved *jobs.Saved, bits []byte, on *space.Space, dst kernel.Matrix) error {
	if bytes.Equal(bits, on.Bits()) {
		return saved.Into(dst)
	}
	own := space.FromBits(on.Domain, bits)
	rows, row := own.Rows(), make([]float32, 1+own.Len()) // a voxel that the run lacks has the row −1, and so the 0 in front
	from := make([]int32, on.Len())
	for n := range from {
		from[n] = 1 + rows[on.Position(n)]
	}
	for n := range dst.Rows() {
		if err := saved.Row(n, row[1:]); err != nil {
			return err
		}
		into := dst.Row(n)
		for voxel, at := range from {
			into[voxel] = row[at]
		}
	}
	return nil
}
