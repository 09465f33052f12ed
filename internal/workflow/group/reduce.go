package group

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// reduction is a run's leading spatial principal components, as the rows of its matrix, scaled so that every run weighs the same.
type reduction struct {
	Space   []byte
	Total   float64 // the sum of squares of the whole run, on that scale
	Seconds float64
}

func (p *Plan) reductionFingerprint(r reading, within *space.Space) string {
	return jobs.Fingerprint(r.Fingerprint, r.Values, within.Bits(), p.Components, p.Settings.Components)
}

func (p *Plan) prepareReduce(ctx context.Context, i int) (jobs.Task, error) {
	r, own, _, err := p.placeOf(ctx, i)
	if err != nil {
		return jobs.Task{}, err
	}
	return p.Scratch.Task(p.output("reduce", i), p.reductionFingerprint(r, own), func(ctx context.Context) error {
		data, err := p.reload(ctx, i, r, own.Bits())
		if err != nil {
			return err
		}
		return p.reduce(ctx, i, data)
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

func (p *Plan) reduce(ctx context.Context, i int, data *pipeline.Data) error {
	began, x := time.Now(), kernel.Matrix(*data.X)
	axes, err := pca.Leading(ctx, x, reducedRank(p.Components), nil)
	if err != nil {
		return fmt.Errorf("%s: %w", data.Name(), err)
	}
	volumes := float64(x.Rows())
	axes.Vectors.Scale(1/math.Sqrt(volumes), axes.Vectors)
	rows := kernel.Premultiply(axes.Vectors, x)
	r := reduction{Space: data.Used.Bits(), Total: axes.Total / volumes, Seconds: time.Since(began).Seconds()}
	return p.Scratch.Save(p.output("reduce", i), r, rows)
}
