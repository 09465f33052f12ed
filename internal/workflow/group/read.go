package group

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// reading is what the first pass over a run has shown. Its matrix is the run's mean, over the whole domain.
type reading struct {
	Fingerprint string
	// Values and Companions are digests of the run's values and of its other files.
	Values, Companions string
	Mask, Usable       []byte // as space.Bits has them
	Warnings, Notices  []string
	Cleaning           string // for the methods paragraph
	Seconds            float64
}

func (p *Plan) prepareRead(ctx context.Context, i int) (jobs.Task, error) {
	run, err := p.inspect(ctx, i)
	if err != nil {
		return jobs.Task{}, err
	}
	companions, err := jobs.NewDigest().Add(ctx, run.Companions())
	if err != nil {
		return jobs.Task{}, err
	}
	images := run.Files()[:len(run.Files())-len(run.Companions())]
	content, err := jobs.NewDigest().Add(ctx, images, companions, run.Inputs, run.Design.Conditions)
	if err != nil {
		return jobs.Task{}, err
	}
	r := reading{Companions: companions}
	r.Fingerprint = jobs.Fingerprint(content, options(run.Settings, pipeline.InputStep, pipeline.CleaningStep))
	task := p.Scratch.Task(p.output("read", i), r.Fingerprint, func(ctx context.Context) error { return p.read(ctx, i, run, r) })
	if task.Done {
		p.Resumed.Add(1)
	}
	return task, nil
}

// read finds the voxels that a run has. Where the group's mask can be foreseen, it also does
// the run's next task while the data are at hand. That task finds out whether it was right.
func (p *Plan) read(ctx context.Context, i int, run *pipeline.Run, r reading) error {
	began := time.Now()
	data, err := run.Read(ctx)
	if err != nil {
		return err
	}
	r.Values, r.Mask, r.Cleaning = run.Digest, run.Mask.Bits(), run.CleaningSentences()
	usable := data.Varying()
	if p.LikelyMask != nil {
		data.Restrict(space.FromBits(run.Domain(), p.LikelyMask))
	} else {
		run.Settings.Smooth = 0 // it would take long, and make no voxel usable
	}
	if err := data.Clean(ctx); err != nil {
		return err
	}
	r.Usable = usable.Without(run.Mask.Without(data.Used)).Bits()
	r.Warnings, r.Notices = slices.Clone(run.Warnings), run.Notices
	r.Seconds = time.Since(began).Seconds()
	mean := kernel.NewMatrix(1, run.Domain().Len())
	copy(mean.Row(0), data.Mean())
	if err := p.Scratch.Save(p.output("read", i), r, mean); err != nil {
		return err
	}
	if p.LikelyMask == nil || p.given() && data.Used.Len() < run.Mask.Len() {
		return nil
	}
	_ = p.workAhead(ctx, i, r, data) // the task whose work it is will say what is wrong, if it needs this at all
	return ctx.Err()
}

func (p *Plan) workAhead(ctx context.Context, i int, r reading, data *pipeline.Data) error {
	if err := data.Scale(ctx); err != nil {
		return err
	}
	if p.given() {
		return p.regressEarly(ctx, i, r, data)
	}
	return p.Scratch.Produce(p.output("reduce", i), p.reductionFingerprint(r, data.Used), func() error { return p.reduce(ctx, i, data) })
}

func (p *Plan) reading(i int) (r reading, err error) {
	err = p.Scratch.Facts(p.output("read", i), &r)
	return r, err
}

// reload reads, cleans and scales a run again, within a mask. It fails if any of the run's files has changed since its first reading.
func (p *Plan) reload(ctx context.Context, i int, r reading, mask []byte) (*pipeline.Data, error) {
	run, err := p.inspect(ctx, i)
	if err != nil {
		return nil, err
	}
	companions, err := jobs.NewDigest().Add(ctx, run.Companions())
	if err != nil {
		return nil, err
	}
	var data *pipeline.Data
	if companions == r.Companions {
		run.Mask, run.Digest = space.FromBits(run.Domain(), mask), r.Values
		data, err = run.Load(ctx)
	} else {
		err = fmt.Errorf("%s: its mask, a table or a sidecar %w", run.Name(), space.ErrChanged)
	}
	if errors.Is(err, space.ErrChanged) {
		p.Scratch.Forget(p.output("read", i))
	}
	return data, err
}
