package decomposition

import (
	"context"
	"math"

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
func (l *lasso) begin(ctx context.Context, w []float64, norm float64, found [][]float64) (err error) {
	// With F the projection on found, (I−F)·PᵀP·(I−F) − cF has the allowed
	// directions as its leading eigenvectors.
	k, restricted := len(w), mat.DenseCopyOf(l.gram)
	if len(found) > 0 {
		taken, free := product(fromRows(found).T(), fromRows(found)), identity(k)
		free.Sub(free, taken)
		restricted.Sub(product(free, product(l.gram, free)), scaled(l.gram.Trace(), taken))
	}
	if l.values, l.vectors, err = pca.Eigen(ctx, symmetric(restricted), k, nil); err != nil {
		return err
	}
	l.values = l.values[:k-len(found)]
	l.restart(w, norm)
	return ctx.Err()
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
func (l *lasso) solve(v, h, w []float64, lipschitz, norm float64) {
	sigma := l.step(norm)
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
			return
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
		rough := w != nil && moved < roughTolerance*math.Sqrt(length*length-math.Pow(floats.Dot(v, w), 2))
		if step > 0 && (exact || rough) {
			return
		}
		copy(l.last, v)
	}
}
