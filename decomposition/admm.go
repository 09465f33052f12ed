package decomposition

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// maxADMMSteps limits one solve. The next starts where it ended, so a solve
// that is cut short is not lost.
const maxADMMSteps = 30

const (
	changeTolerance = 1e-4 // of v in a step, as a share of its length
	primalTolerance = 1e-3 // of ‖Pv − γ‖, as a share of ‖Pv‖
	roughTolerance  = 0.1  // of v in a step, as a share of its distance from w's direction
	axisTolerance   = 1e-3 // of the angle between v and an axis
	normFloor       = 1e-3 // the least ‖Pw‖₁ that sets σ, as a share of a column's mean
	saturation      = 1e6  // a step so many times σ clips y to a sign
)

// lasso solves the generalised lasso
//
//	minimise L/2·‖v‖² − hᵀv + α‖Pv‖₁
//
// over the v that are orthogonal to the earlier columns of W, by ADMM.
//
// It keeps the multiplier as y = τ/α, which lies in [−1, 1], and the step as
// σ = ρ/α, so that nothing in float32 depends on the size of α. The update of v
// needs γ only as Pᵀγ, so y is the only vector as long as the voxels.
type lasso struct {
	p      *kernel.Sparse // P, with y
	gram   *mat.Dense     // PᵀP
	alpha  float64
	voxels float64
	floor  float64 // of ‖Pw‖₁ in σ, since a column of P can be all zero

	// The eigenvalues and eigenvectors of PᵀP among the vectors allowed.
	values  []float64
	vectors *mat.Dense

	ptGamma, ptY, next, rhs, last []float64 // Pᵀγ, Pᵀy, and scratch
}

func newLasso(p kernel.Matrix, s Settings) *lasso {
	k := p.Rows()
	vector := func() []float64 { return make([]float64, k) }
	l := &lasso{
		p: kernel.NewSparse(p), gram: kernel.Cross(p, p), alpha: s.Alpha, voxels: float64(p.Cols()),
		ptGamma: vector(), ptY: vector(), next: vector(), rhs: vector(), last: vector(),
	}
	meanNorm, axes := 0.0, identity(k)
	for i := range k {
		meanNorm += l.p.Norm(axes.RawRowView(i)) / float64(k)
	}
	l.floor = normFloor * meanNorm
	if s.RelativeAlpha {
		l.alpha /= meanNorm
	}
	return l
}

// begin prepares for a new column that starts at w, with norm = ‖Pw‖₁.
func (l *lasso) begin(ctx context.Context, w []float64, norm float64, found [][]float64) error {
	k := len(w)
	live, mixed := l.dropAxes(found)
	n := len(live)
	restricted := mat.NewDense(n, n, nil)
	restricted.Apply(func(i, j int, _ float64) float64 { return l.gram.At(live[i], live[j]) }, restricted)
	// With F the projection on mixed, (I−F)·PᵀP·(I−F) − cF has the allowed
	// directions as its leading eigenvectors.
	if len(mixed) > 0 {
		taken, free := product(fromRows(mixed).T(), fromRows(mixed)), identity(n)
		free.Sub(free, taken)
		restricted.Sub(product(free, product(restricted, free)), scaled(l.gram.Trace(), taken))
	}
	values, vectors, err := pca.Eigen(ctx, symmetric(restricted), n, nil)
	if err != nil {
		return err
	}
	l.values, l.vectors = values[:k-len(found)], mat.NewDense(n, k, nil)
	for j, column := range live {
		l.vectors.SetCol(column, mat.Col(nil, j, vectors))
	}
	l.restart(w, norm)
	return ctx.Err()
}

// axisOf returns the coordinate axis that a unit vector lies on, or −1. Few components count as on none.
func axisOf(w []float64) int {
	if len(w) <= manyComponents {
		return -1
	}
	return slices.IndexFunc(w, func(v float64) bool { return math.Abs(v) > 1-1e-15 && floats.Norm(w, 1) < 1+1e-12 })
}

// dropAxes takes out of P each coordinate that a found vector uses up, as nearly all do in the sparse basis.
// It returns the other coordinates, and the other found vectors in them.
func (l *lasso) dropAxes(found [][]float64) (live []int, mixed [][]float64) {
	gone := make([]bool, len(l.rhs))
	for i, w := range found {
		axis := axisOf(w)
		if axis < 0 {
			mixed = append(mixed, nil)
			continue
		}
		if gone[axis] = true; i == len(found)-1 {
			l.p.Drop(axis)
		}
	}
	for i := range gone {
		if !gone[i] {
			live = append(live, i)
		}
	}
	for i, w := range slices.DeleteFunc(slices.Clone(found), func(w []float64) bool { return axisOf(w) >= 0 }) {
		for _, column := range live {
			mixed[i] = append(mixed[i], w[column])
		}
	}
	return live, mixed
}

// restart sets γ = Pw and y to its sign.
func (l *lasso) restart(w []float64, norm float64) {
	l.p.ResetDual()
	l.p.Update(saturation*l.step(norm), w, l.ptY)
	for i := range w {
		l.ptGamma[i] = floats.Dot(l.gram.RawRowView(i), w)
	}
}

// step is σ: the soft threshold 1/σ is the mean magnitude of Pw.
func (l *lasso) step(norm float64) float64 { return l.voxels / max(norm, l.floor) }

// solve stores the minimiser in v. norm is ‖Pw‖₁ at a point near it. If that
// unit vector w is given, a rough answer will do: the solve also ends once v
// moves little compared with its distance from w's direction.
// It reports whether w is an axis that v is plainly closing in on, which ADMM would take all its steps to reach.
func (l *lasso) solve(v, h, w []float64, lipschitz, norm float64) (stays bool) {
	sigma, onAxis, away := l.step(norm), axisOf(w) >= 0, math.Inf(1)
	rho := l.alpha * sigma
	for step := range maxADMMSteps {
		// Equation 16: v = (L·I + ρPᵀP)⁻¹ (h + Pᵀ(ργ − τ)).
		floats.AddScaledTo(l.rhs, h, rho, l.ptGamma)
		floats.AddScaled(l.rhs, -l.alpha, l.ptY)
		clear(v)
		for i, value := range l.values {
			u := l.vectors.RawRowView(i)
			floats.AddScaled(v, floats.Dot(u, l.rhs)/(lipschitz+rho*max(value, 0)), u)
		}
		if l.alpha == 0 {
			return false
		}

		// Equations 17 and 15 together: y ← clip(y + σPv), and then γ = Pv − Δy/σ.
		gap := math.Sqrt(l.p.Update(sigma, v, l.next)) / sigma // ‖Pv − γ‖
		squares := 0.0                                         // ‖Pv‖²
		for i := range v {
			image := floats.Dot(l.gram.RawRowView(i), v)
			l.ptGamma[i], squares = image-(l.next[i]-l.ptY[i])/sigma, squares+image*v[i]
		}
		copy(l.ptY, l.next)

		moved, length := floats.Distance(v, l.last, 2), floats.Norm(v, 2)
		exact := moved < changeTolerance*length && gap < primalTolerance*math.Sqrt(max(squares, 0))+1e-12
		before := away
		if w != nil {
			away = math.Sqrt(length*length - math.Pow(floats.Dot(v, w), 2))
		}
		if step > 0 && (exact || w != nil && moved < roughTolerance*away) {
			return false
		} else if onAxis && step > 1 && away < axisTolerance*length && away < (1-roughTolerance)*before {
			return true
		}
		copy(l.last, v)
	}
	return false
}
