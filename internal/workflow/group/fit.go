package group

import (
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/mask"
)

const fitName = "fit/all"

// fitted is the decomposition of all runs. Its matrix has the maps, on the group's mask.
type fitted struct {
	Fingerprint                string
	Components                 []decomposition.Component
	Negentropy, Penalty, Alpha float64
	Spectrum                   []float64
	Warnings, Notices          []string
	Reducing, Decomposing      float64 // seconds
}

func (f *fitted) result(maps kernel.Matrix) *decomposition.Result {
	return &decomposition.Result{
		Maps: (*mask.Matrix)(&maps), Components: f.Components, Negentropy: f.Negentropy, Penalty: f.Penalty, Alpha: f.Alpha,
	}
}

// fitTasks names the tasks of the stage that finds the maps.
func (p *Plan) fitTasks() []string {
	if p.hasHalves() {
		return []string{"all subjects", "halves"}
	}
	return []string{"all subjects"}
}

func (p *Plan) prepareFit(_ context.Context, task int) (jobs.Task, error) {
	l, err := p.layout()
	if err != nil {
		return jobs.Task{}, err
	}
	subjects := p.sample().Units
	fingerprint := jobs.Fingerprint(l.Fingerprint, subjects, p.Components, p.Settings.Options(pipeline.FindsMaps))
	if task > 0 {
		return p.Scratch.Task(halvesName, fingerprint, func(ctx context.Context, o *jobs.Product) error {
			return p.fitHalves(ctx, o, l)
		}), nil
	}
	return p.Scratch.Task(fitName, fingerprint, func(ctx context.Context, o *jobs.Product) error {
		f := fitted{Fingerprint: fingerprint}
		x, share, err := p.joinRuns(ctx, l, &f)
		if err != nil {
			return err
		}
		maps, err := p.fitAll(ctx, x, share, &f)
		if err != nil {
			return err
		}
		return o.Save(f, kernel.Matrix(*maps))
	}), nil
}

// joinRuns folds the runs' reductions together, one by one in their order. It returns what migp.finish does, on the group's mask.
func (p *Plan) joinRuns(ctx context.Context, l *layout, f *fitted) (*mask.Matrix, float64, error) {
	began := time.Now()
	var m *migp
	var on *space.Space
	var buffer kernel.Matrix
	defer func() { kernel.Recycle(buffer) }()
	narrow := func(to *space.Space) {
		if m == nil {
			m = newMIGP(reducedRank(p.Components), to.Len(), 1)
		} else if to.Len() < on.Len() {
			m.stack.Compact(on.Within(to))
		}
		on = to
	}
	for i := range p.Runs {
		_, _, folded, err := p.placeOf(ctx, i)
		if err != nil {
			return nil, 0, err
		}
		narrow(folded)
		r, err := p.loadReduction(i, on, m, &buffer)
		if err != nil {
			return nil, 0, err
		}
		if err := m.add(ctx, r.Rows, r.Total); err != nil {
			return nil, 0, fmt.Errorf("%s: %w", p.Runs[i].Inputs.Bold[0], err)
		}
		f.Reducing += r.Seconds
	}
	narrow(space.FromBits(on.Domain, l.Mask))
	f.Reducing += time.Since(began).Seconds()
	return m.finish(ctx)
}

// decompose fits joined runs, with as many components as they have rank for.
func (p *Plan) decompose(ctx context.Context, x *mask.Matrix) (*decomposition.Whitened, *decomposition.Result, error) {
	white, err := decomposition.Whiten(ctx, x, p.Components, nil)
	if err != nil {
		return nil, nil, err
	}
	white.Timeline.IgnoreOrder = true
	fit, err := white.Decompose(ctx, p.Settings.Fit, nil)
	return white, fit, err
}

// fitAll finds the group's maps in all its runs, which have that share of their variance in x.
func (p *Plan) fitAll(ctx context.Context, x *mask.Matrix, share float64, f *fitted) (*mask.Matrix, error) {
	began := time.Now()
	white, fit, err := p.decompose(ctx, x)
	if err != nil {
		return nil, err
	}
	k := white.Components()
	if k < p.Settings.Components {
		return nil, fmt.Errorf("%s and the other runs have rank %d together; give --components %[2]d or fewer", p.Runs[0].Inputs.Bold[0], k)
	}
	if p.Settings.Components == pipeline.Unset && k < pipeline.DefaultComponents {
		f.Warnings = append(f.Warnings, fmt.Sprintf("the cleaned runs have rank %d, so there are that many components instead of %d", k, pipeline.DefaultComponents))
	}
	if fit.Penalty < 100*fit.Negentropy {
		f.Warnings = append(f.Warnings, "at this --alpha negentropy shapes the maps, though the reduced data have no time axis; raise it, or use --method spatial-ica")
	}
	if f.Spectrum, err = white.Spectrum(ctx, pipeline.SpectrumLength(k)); err != nil {
		return nil, err
	}
	floats.Scale(share, f.Spectrum)
	for _, c := range fit.Components {
		c.VarianceExplained *= share
		c.Kurtosis = math.NaN()
		f.Components = append(f.Components, c)
	}
	f.Notices = p.Settings.IdleAlpha(fit)
	f.Negentropy, f.Penalty, f.Alpha = fit.Negentropy, fit.Penalty, fit.Alpha
	f.Decomposing = time.Since(began).Seconds()
	return fit.Maps, nil
}
