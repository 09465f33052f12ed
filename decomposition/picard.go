package decomposition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxPicardSteps    = 500
	picardMemory      = 12   // pairs of L-BFGS
	lineSearchTries   = 10   // halvings of a step
	leastCurvature    = 0.01 // the eigenvalues of the approximate Hessian are raised to this
	longestStep       = 0.5  // the largest entry of a step
	sampleTolerance   = 2e-3 // of the gradient's largest entry: a sample's own error is larger
	gradientTolerance = 2e-4 // float32 hides the gain of a step from much below this
	stalledGradient   = 1e-2 // a search that ends above this has not converged
)

// point is an objective's value at the matrix b, with its derivatives in the entries of a step from there.
type point struct {
	b        *mat.Dense
	cost     float64
	gradient []float64 // row-major
	// steepness is the size of the gradient that a tolerance applies to.
	steepness float64
	// precondition multiplies d, in place, by the inverse of an approximate Hessian.
	precondition func(d []float64)
	// moved returns where a step leads.
	moved func(step *mat.Dense) *mat.Dense
}

// singular is the point of a matrix whose rows are not independent. No search ends there.
func singular(b *mat.Dense) *point {
	return &point{b: b, cost: math.Inf(1)}
}

// picard minimises by L-BFGS, preconditioned by an approximate Hessian
// (Ablin, Cardoso and Gramfort 2018). stage is 0, 1 or 2, for the progress.
func (j *job) picard(evaluate func(*mat.Dense) *point, b *mat.Dense, tolerance, stage float64) *point {
	at := evaluate(b)
	var steps, changes [][]float64 // of the point and of the gradient, the latest last
	for step := 0; step < maxPicardSteps && at.steepness > tolerance && j.ctx.Err() == nil; step++ {
		direction := at.direction(steps, changes)
		next := at.search(evaluate, direction)
		if next == nil && steps == nil {
			break
		}
		if next == nil {
			steps, changes = nil, nil
			continue
		}
		if change := floats.SubTo(make([]float64, len(direction)), next.gradient, at.gradient); floats.Dot(direction, change) > 0 {
			from := max(0, len(steps)+1-picardMemory)
			steps, changes = append(steps[from:], direction), append(changes[from:], change)
		}
		at = next
		j.progress((stage + float64(step)/maxPicardSteps) / 3)
	}
	return at
}

// direction is L-BFGS's two-loop recursion.
func (p *point) direction(steps, changes [][]float64) []float64 {
	d, along := slices.Clone(p.gradient), make([]float64, len(steps))
	for n, step := range slices.Backward(steps) {
		along[n] = floats.Dot(step, d) / floats.Dot(step, changes[n])
		floats.AddScaled(d, -along[n], changes[n])
	}
	p.precondition(d)
	for n, step := range steps {
		floats.AddScaled(d, along[n]-floats.Dot(changes[n], d)/floats.Dot(step, changes[n]), step)
	}
	floats.Scale(-min(1, longestStep/floats.Norm(d, math.Inf(1))), d)
	return d
}

// pairedHessian is Picard's approximation H² of the Hessian in E, for the move from B to (I + E)·B.
// It couples only E[i,j] and E[j,i].
type pairedHessian struct {
	k         int
	curvature []float64 // the diagonal, laid out as E is
	coupling  float64   // the one other entry of each row
}

// solve divides d, in place, by the 2 × 2 blocks, each made positive definite.
func (h pairedHessian) solve(d []float64) {
	k := h.k
	for i := range k {
		d[i*k+i] /= max(h.curvature[i*k+i], leastCurvature)
		for o := range i {
			upper, lower, c := h.curvature[o*k+i], h.curvature[i*k+o], h.coupling
			raise := max(0, leastCurvature-(upper+lower-math.Hypot(upper-lower, 2*c))/2)
			upper, lower = upper+raise, lower+raise
			x, y, det := d[o*k+i], d[i*k+o], upper*lower-c*c
			d[o*k+i], d[i*k+o] = (lower*x-c*y)/det, (upper*y-c*x)/det
		}
	}
}

// search halves a step, in place, until it lowers the cost. It returns nil if none does.
func (p *point) search(evaluate func(*mat.Dense) *point, step []float64) *point {
	rows, cols := p.b.Dims()
	for range lineSearchTries {
		if next := evaluate(p.moved(mat.NewDense(rows, cols, step))); next.cost < p.cost {
			return next
		}
		floats.Scale(0.5, step)
	}
	return nil
}
