package group

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/mask"
)

// fewestToSplit is the number of subjects from which two halves are worth comparing.
const fewestToSplit = 6

// fitNames names the samples.
var fitNames = []string{"all subjects", "odd subjects", "even subjects"}

// fitted is a decomposition of some runs. Its matrix has the maps, on the group's mask, which is thinned for a half.
type fitted struct {
	Fingerprint                string
	Components                 []decomposition.Component
	Negentropy, Penalty, Alpha float64
	Spectrum                   []float64
	Warnings                   []string
	Reducing, Decomposing      float64 // seconds
}

func (f *fitted) result(maps kernel.Matrix) *decomposition.Result {
	return &decomposition.Result{
		Maps: (*mask.Matrix)(&maps), Components: f.Components, Negentropy: f.Negentropy, Penalty: f.Penalty, Alpha: f.Alpha,
	}
}

// samples lists the runs of each fit: all of them and, if there are enough subjects, those of alternate ones.
func (p *Plan) samples() [][]int {
	subjects, _ := bySubject(p.Runs)
	samples := make([][]int, 3)
	for n, runs := range subjects {
		samples[0] = append(samples[0], runs...)
		samples[1+n%2] = append(samples[1+n%2], runs...)
	}
	for _, runs := range samples {
		slices.Sort(runs)
	}
	if len(subjects) < fewestToSplit {
		return samples[:1]
	}
	return samples
}

func fitName(sample int) string { return fmt.Sprint("fit/", sample) }

func (p *Plan) prepareFit(_ context.Context, sample int) (jobs.Task, error) {
	l, err := p.layout()
	if err != nil {
		return jobs.Task{}, err
	}
	runs := p.samples()[sample]
	fingerprint := jobs.Fingerprint(l.Fingerprint, runs, p.Components, p.Settings.Options(pipeline.Setting.FindsMaps))
	return p.Scratch.Task(fitName(sample), fingerprint, func(ctx context.Context, o *jobs.Product) error {
		f := fitted{Fingerprint: fingerprint}
		x, share, err := p.joinRuns(ctx, runs, &f)
		if err != nil {
			return err
		}
		maps, err := p.decompose(ctx, x, share, sample == 0, &f)
		if err != nil {
			return err
		}
		return o.Save(f, kernel.Matrix(*maps))
	}), nil
}

// joinRuns folds the runs' reductions together, in their order. It returns what migp.finish does, on the group's mask.
func (p *Plan) joinRuns(ctx context.Context, runs []int, f *fitted) (*mask.Matrix, float64, error) {
	began := time.Now()
	var m *migp
	var on *space.Space
	var buffer kernel.Matrix
	defer func() { kernel.Recycle(buffer) }()
	l, err := p.layout()
	if err != nil {
		return nil, 0, err
	}
	narrow := func(to *space.Space) {
		if len(runs) < len(p.Runs) {
			to = l.thinned(to)
		}
		if m == nil {
			m = p.migpFor(runs, to.Len())
		} else if to.Len() < on.Len() {
			m.stack.Compact(on.Within(to))
		}
		on = to
	}
	for _, i := range runs {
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

// migpFor folds the whole group's runs in one by one, on which its components depend. A half only has
// to check them, so it saves time: where the voxels are so few that the eigenproblem is all the
// work, it folds many runs at once.
func (p *Plan) migpFor(runs []int, voxels int) *migp {
	const manyRuns = 20
	rank := reducedRank(p.Components)
	if len(runs) < len(p.Runs) && voxels < 4*rank {
		return newMIGP(rank, voxels, manyRuns)
	}
	return newMIGP(rank, voxels, 1)
}

// decompose fits joined runs. Only the whole group's fit is held to the number of components that was asked for.
func (p *Plan) decompose(ctx context.Context, x *mask.Matrix, share float64, whole bool, f *fitted) (*mask.Matrix, error) {
	began := time.Now()
	white, err := decomposition.Whiten(ctx, x, p.Components, nil)
	if err != nil {
		return nil, err
	}
	white.Timeline.IgnoreOrder = true
	k := white.Components()
	if whole && k < p.Settings.Components {
		return nil, fmt.Errorf("%s and the other runs have rank %d together; give --components %[2]d or fewer", p.Runs[0].Inputs.Bold[0], k)
	}
	if p.Settings.Components == pipeline.Unset && k < pipeline.DefaultComponents {
		f.Warnings = append(f.Warnings, fmt.Sprintf("the cleaned runs have rank %d, so there are that many components instead of %d", k, pipeline.DefaultComponents))
	}
	fit, err := white.Decompose(ctx, p.Settings.Fit, nil)
	if err != nil {
		return nil, err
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
	f.Negentropy, f.Penalty, f.Alpha = fit.Negentropy, fit.Penalty, fit.Alpha
	f.Decomposing = time.Since(began).Seconds()
	return fit.Maps, nil
}
