package group

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/methods"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// reading is what the first pass over a run has shown. Its matrix is the run's mean, over the whole domain.
type reading struct {
	Fingerprint  string
	Values       string // the digest of what was read
	Mask, Usable []byte // as space.Bits has them
	logs.Messages
	Cleaning methods.Cleaning
	Seconds  float64
}

// fingerprint stands for a run's files, and for how they are read and cleaned.
func fingerprint(ctx context.Context, run *pipeline.Run) (string, error) {
	content, err := jobs.NewQuickDigest().Add(ctx, run.Files(), run.Inputs, run.Design.Conditions)
	return jobs.Fingerprint(content, options(run.Settings, flags.Input, flags.Cleaning)), err
}

func (p *Plan) prepareRead(ctx context.Context, i int) (jobs.Task, error) {
	run, err := p.inspect(ctx, i)
	if err != nil {
		return jobs.Task{}, err
	}
	var r reading
	if r.Fingerprint, err = fingerprint(ctx, run); err != nil {
		return jobs.Task{}, err
	}
	task := p.Scratch.Task(p.output("read", i), r.Fingerprint, func(ctx context.Context, o *jobs.Product) error {
		return p.read(ctx, o, i, run, r)
	})
	if task.Done {
		p.Resumed.Add(1)
	}
	return task, nil
}

// read finds the voxels that a run has. Where the group's mask can be foreseen, it also does
// the run's next task while the data are at hand. That task finds out whether it was right.
func (p *Plan) read(ctx context.Context, o *jobs.Product, i int, run *pipeline.Run, r reading) error {
	began := time.Now()
	data, err := run.Read(ctx)
	if err != nil {
		return err
	}
	defer recycle(data)
	r.Values, r.Mask, r.Cleaning = run.Digest, run.Mask.Bits(), run.CleaningRecord()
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
	r.Messages = run.Messages
	r.Seconds = time.Since(began).Seconds()
	mean := kernel.NewMatrix(1, run.Domain().Len())
	copy(mean.Row(0), data.Mean())
	if err := o.Save(r, mean); err != nil {
		return err
	}
	lacksSome := data.Used.Len() < run.Mask.Len()
	if lacksSome {
		p.cache.firstToLack.CompareAndSwap(nil, &lacking{i, data.Used})
	}
	if p.LikelyMask == nil || p.given() && lacksSome || p.cache.firstToLack.Load().narrows(i, data.Used) {
		return nil
	}
	_ = p.workAhead(ctx, i, r, data) // the task whose work it is will say what is wrong, if it needs this at all
	return ctx.Err()
}

// lacking is a run that cannot use all of the likely mask, with the voxels that it can.
type lacking struct {
	run  int
	used *space.Space
}

// narrows reports whether run i will lose some of its voxels on this one's account, so that working ahead would be in vain.
func (l *lacking) narrows(i int, used *space.Space) bool {
	return l != nil && l.run < i && used.Without(l.used).Len() > 0
}

// recycle leaves a run's memory to the next task.
func recycle(data *pipeline.Data) {
	kernel.Recycle(kernel.Matrix(*data.X))
	data.X = nil
}

func (p *Plan) workAhead(ctx context.Context, i int, r reading, data *pipeline.Data) error {
	if err := data.Scale(ctx); err != nil {
		return err
	}
	if p.given() {
		return p.regressEarly(ctx, i, r, data)
	}
	return p.Scratch.Produce(p.output("reduce", i), p.reductionFingerprint(r, data.Used), func(o *jobs.Product) error {
		return p.reduce(ctx, o, r, data)
	})
}

func (p *Plan) reading(i int) (r reading, err error) {
	err = p.Scratch.Facts(p.output("read", i), &r)
	return r, err
}

// reload gives a run's data again, cleaned and scaled within some voxels. It fails if any of the run's files has changed since its first reading.
func (p *Plan) reload(ctx context.Context, i int, r reading, within *space.Space) (data *pipeline.Data, err error) {
	defer func() {
		if errors.Is(err, space.ErrChanged) {
			p.Scratch.Forget(p.output("read", i))
		}
	}()
	run, err := p.inspect(ctx, i)
	if err != nil {
		return nil, err
	}
	now, err := fingerprint(ctx, run)
	if err != nil {
		return nil, err
	}
	if now != r.Fingerprint {
		return nil, fmt.Errorf("%s: it or a file that goes with it %w", run.Name(), space.ErrChanged)
	}
	within = space.FromBits(run.Domain(), within.Bits()) // with the run's own meshes
	if data, err := p.restore(i, r, run, within); data != nil || err != nil {
		return data, err
	}
	run.Mask, run.Digest = within, r.Values
	return run.Load(ctx)
}
