package decomposition

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/mask"
)

// Result is a factorisation: the data are about Maps·TimeCourses. Components
// are ordered by the variance that they explain, and signed so that each map's
// skew is positive.
type Result struct {
	Maps        *mask.Matrix // voxels × components
	TimeCourses *mat.Dense   // components × volumes, each of unit variance
	Components  []Component

	// The paper's measures: the mean Sparsity, the mean absolute Kurtosis, and
	// the root mean square of the data minus Maps·TimeCourses.
	Sparsity, MAK, RMSE float64

	// Cost is what the method minimised, and compares only fits of one setting.
	// For L1ICA and SparseUnmixing it is Penalty − Negentropy, each summed over
	// the components, and Alpha is the absolute weight that Penalty includes.
	Cost, Negentropy, Penalty, Alpha float64

	predicted int // as in fit
}

// Component describes one map and its time course.
type Component struct {
	// VarianceExplained is the sum of squares of map × time course as a share of the data's.
	VarianceExplained float64
	// Kurtosis is the time course's excess kurtosis.
	Kurtosis float64
	// Sparsity is the share of the map that is below 0.01 of its largest magnitude.
	Sparsity float64
	// Stability runs from 0 to 1. It is NaN without restarts.
	Stability float64
	// Amplitude is the SD of the time course that the given map has in the data, with that map
	// at unit SD. It is 0 unless DualRegression or GuidedICA made the component.
	Amplitude float64
	// Converged is false if the solver stopped at its limit of steps.
	Converged bool
}

// job is what a method is given.
type job struct {
	*Whitened
	Settings
	ctx context.Context
	rng *rand.Rand
	// randomInit asks a method that has a start of its own to take a random one.
	randomInit bool
	progress   func(share float64)
}

// fit is what a method returns: components in any order, sign and scale.
type fit struct {
	maps    kernel.Matrix
	courses *mat.Dense
	// stalled marks the components that did not converge. It may be nil.
	stalled                          []bool
	cost, negentropy, penalty, alpha float64
	// predicted is the number of time courses whose entropy rate counted.
	predicted int
}

// Decompose factors the data. progress, if not nil, is told how far it is. It
// fails if the settings or the Timeline are invalid, or if ctx ends.
//
// The data are only read, so calls may run at the same time. With restarts, a
// call holds a copy of half of them.
func (w *Whitened) Decompose(ctx context.Context, s Settings, progress func(done, total int)) (*Result, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if w.axes == nil {
		return nil, errors.New("the data were not whitened; call Whiten")
	}
	if err := w.Timeline.validate(w.x.Rows()); err != nil {
		return nil, err
	}
	const ticks = 100 // of progress for one fit
	fits, done := 1, 0
	if s.Restarts > 1 {
		fits = s.Restarts + resamples(s.Restarts)
	}
	tell := func(share float64) {
		if progress != nil {
			progress(done*ticks+int(share*ticks), fits*ticks)
		}
	}
	method := s.Method.registration().fit
	run := func(data *Whitened) (*fit, error) {
		j := &job{data, s, ctx, rand.New(rand.NewPCG(uint64(s.Seed), uint64(done))), done > 0, tell}
		f, err := method(j)
		if err == nil {
			err = ctx.Err()
		}
		done++
		tell(0)
		return f, err
	}

	var best *fit
	for range s.Restarts {
		f, err := run(w)
		if err != nil {
			return nil, err
		}
		if best == nil || f.cost < best.cost {
			best = f
		}
	}
	r := describe(w.x, w.axes.Total, best, true)
	if s.Restarts > 1 {
		if err := w.measureStability(ctx, r, s, run); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// allStalled is fit.stalled for a method that moves all components together.
func allStalled(k int, converged bool) []bool { return slices.Repeat([]bool{!converged}, k) }
