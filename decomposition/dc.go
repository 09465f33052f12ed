package decomposition

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

const (
	maxDCSteps    = 500    // the paper's M
	zeta          = 1e-5   // the decrease that backtracking demands
	stepTolerance = 1.5e-4 // a shorter step ends the search

	// L is set in units of the penalty α‖Pw‖₁: at 1 or less, a step shrinks w to zero.
	initialLipschitz = 2
	leastLipschitz   = 1.2
	mostLipschitz    = 1e9  // no step of such an L moves w
	lipschitzOffset  = 1e-3 // keeps L positive without a penalty
	lipschitzEasing  = 0.7  // after a step that is accepted

	maxDoublings   = 8    // of a step, in stretch
	longestStretch = 0.5  // a longer one could leap into another basin
	penaltyNoise   = 1e-7 // the share of the penalty that is float32 rounding
	searchSnap     = 0.2  // entries of w below this are tried at zero after each step
	finalSnap      = 1e-3 // and below this at the end
)

// solver minimises −J(w) + α‖Pw‖₁ over unit vectors, for a penalised matrix P.
type solver struct {
	*contrast
	lasso *lasso
	found [][]float64 // the earlier columns of W, to which w stays orthogonal

	w, from, trial, gradient, h []float64
	lipschitz                   float64 // L
	tested                      bool    // a step has been refused
	cost, norm                  float64 // at w: the cost, and ‖Pw‖₁
}

func newSolver(z *mat.Dense, p kernel.Matrix, s Settings) *solver {
	vector := func() []float64 { return make([]float64, p.Rows()) }
	return &solver{contrast: newContrast(z), lasso: newLasso(p, s), from: vector(), trial: vector(), gradient: vector(), h: vector()}
}

// unmix finds the columns of W one after another, and returns them as rows,
// with a fit that lacks only its maps and time courses.
func (j *job) unmix(z *mat.Dense, p kernel.Matrix) (*mat.Dense, *fit, error) {
	k, s := p.Rows(), newSolver(z, p, j.Settings)
	f := &fit{stalled: make([]bool, k), alpha: s.lasso.alpha}
	for i := range k {
		if err := s.begin(j.ctx, randomUnit(j.rng, k, s.found)); err != nil {
			return nil, nil, err
		}
		if i < k-1 { // the last has no freedom
			f.stalled[i] = !s.descend(func() bool { return j.ctx.Err() == nil })
		}
		s.snap(finalSnap)
		s.found = append(s.found, s.w)
		f.cost += s.cost
		f.negentropy += s.negentropy(s.w, nil)
		f.penalty += s.lasso.alpha * s.norm
		j.progress(float64(i+1) / float64(k))
	}
	return fromRows(s.found), f, nil
}

func (s *solver) begin(ctx context.Context, w []float64) error {
	s.w, s.norm = w, s.lasso.p.Norm(w)
	s.cost = s.lasso.alpha*s.norm - s.negentropy(w, nil)
	return s.lasso.begin(ctx, w, s.norm, s.found)
}

// descend takes DC steps while proceed allows, and reports whether it converged.
func (s *solver) descend(proceed func() bool) bool {
	usual := func() float64 { return initialLipschitz*s.lasso.alpha*s.norm + lipschitzOffset }
	s.lipschitz, s.tested = usual(), false
	for step := 0; step < maxDCSteps && proceed(); step++ {
		copy(s.from, s.w)
		if !s.step() {
			return true
		}
		if stretched, snapped := s.stretch(), s.snap(searchSnap); stretched || snapped {
			s.lasso.restart(s.w, s.norm)
		}
		// Too small an L would shrink w to zero. Until L meets that limit or a
		// refusal, a short step may only mean that L is too large.
		least := leastLipschitz * s.lasso.alpha * s.norm
		if floats.Distance(s.w, s.from, 2) < stepTolerance && (s.tested || s.lipschitz < 2*least) {
			return true
		}
		if s.lipschitz = max(lipschitzEasing*s.lipschitz, least); !s.tested {
			s.lipschitz = min(s.lipschitz, usual()) // the penalty can fall by many orders in a step
		}
	}
	return false
}

// step solves the convex problem of equation 11 with h = L·w + ∇J(w), equation
// 10. It doubles L until the answer lowers the cost by inequality 9, and
// returns false if no step worth taking does.
func (s *solver) step() bool {
	s.negentropy(s.w, s.gradient)
	for rough := s.w; ; rough = nil {
		floats.AddScaledTo(s.h, s.gradient, s.lipschitz, s.w)
		if stays := s.lasso.solve(s.trial, s.h, rough, s.lipschitz, s.norm); stays {
			return false
		}
		length := pca.Orthonormalise(s.trial, s.found)
		moved := floats.Distance(s.trial, s.w, 2)
		if length > 1e-8 && s.accept(zeta/2*moved*moved) {
			return true
		}
		if moved < stepTolerance || s.lipschitz > mostLipschitz*(1+s.lasso.alpha*s.norm) {
			return false
		}
		s.lipschitz, s.tested = 2*s.lipschitz, true
	}
}

// stretch doubles the last step for as long as that lowers the cost. The least
// L that works makes short steps, most of all across a flat cost.
func (s *solver) stretch() (stretched bool) {
	for range maxDoublings {
		floats.ScaleTo(s.trial, 2*floats.Dot(s.w, s.from), s.w) // from, mirrored in w
		floats.Sub(s.trial, s.from)
		pca.Orthonormalise(s.trial, s.found)
		moved := floats.Distance(s.trial, s.w, 2)
		if moved > longestStretch || !s.accept(zeta/2*moved*moved+penaltyNoise*s.lasso.alpha*s.norm) {
			break
		}
		stretched = true
	}
	return stretched
}

// accept moves to the unit vector s.trial if that lowers the cost by margin.
func (s *solver) accept(margin float64) bool {
	norm := s.lasso.p.Norm(s.trial)
	cost := s.lasso.alpha*norm - s.negentropy(s.trial, nil)
	if !(cost <= s.cost-margin) {
		return false
	}
	s.w, s.trial, s.cost, s.norm = s.trial, s.w, cost, norm
	return true
}

// snap sets the small entries of w to zero if that costs no more. A strong
// penalty has its minima at such points, which DC steps approach only slowly
// and never reach; reaching them also makes the maps exactly sparse.
func (s *solver) snap(small float64) bool {
	changed := false
	for i, v := range s.w {
		if s.trial[i] = v; v != 0 && math.Abs(v) < small {
			s.trial[i], changed = 0, true
		}
	}
	return changed && pca.Orthonormalise(s.trial, s.found) > 0.5 && s.accept(0)
}
