package decomposition

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// continuation is the multiple of λ that the search starts with.
const continuation = 3

// infomax finds maps A = B·Q†, for any invertible B, that minimise
//
//	mean over voxels of Σₖ 2·log(1 + aₖ²/3) − log|det B| − (λ/2)·log det Corr(S)
//
// with the loadings centred and S = B⁻ᵀZ. The first two terms are the likelihood
// of Student's t with 3 degrees of freedom. The third holds back the splitting of
// a network into several with nearly one time course. The √3 is left in B.
func infomax(j *job) (*fit, error) {
	q := j.loadings(j.z)
	j.centre(q)
	few, start := sample(q), identity(q.Rows())
	if j.randomInit {
		start = randomRotation(j.rng, q.Rows())
	}
	b, err := j.ascend(varimax(few), start)
	if err != nil {
		return nil, err
	}
	spread := product(product(b, kernel.Cross(q, q)), b.T())
	for i := range q.Rows() {
		floats.Scale(math.Sqrt(float64(q.Cols())/spread.At(i, i)), b.RawRowView(i))
	}
	// Continuation: under a stronger penalty first, a network is split only if the objective then demands it.
	if j.Decorrelation > 0 {
		b = j.picard(newLikelihood(few, continuation*j.Decorrelation), b, sampleTolerance, 0).b
	}
	if few.Cols() < q.Cols() {
		b = j.picard(newLikelihood(few, j.Decorrelation), b, sampleTolerance, 1).b
	}
	end := j.picard(newLikelihood(q, j.Decorrelation), b, gradientTolerance, 2)

	// The maps keep their means, so that maps × time courses is still Q†Z.
	f := &fit{courses: &mat.Dense{}, cost: end.cost, stalled: allStalled(q.Rows(), end.steepness < stalledGradient)}
	if err := f.courses.Solve(end.b.T(), j.z); err != nil {
		return nil, errNumerical
	}
	f.maps = j.loadings(product(end.b, j.z))
	return f, nil
}

// centre subtracts each row's mean, unless that would remove a dimension, as it does if a map is flat.
func (j *job) centre(q kernel.Matrix) {
	means, p := make([]float64, q.Rows()), float64(q.Cols())
	parallel.Each(q.Rows(), func(i int) { means[i] = kernel.Total(q.Row(i)) / p })
	inSpan := 0.0 // the share of a flat map that the rows, which are orthogonal, can make
	for i, mean := range means {
		inSpan += p * mean * mean * j.inverseEnergy().At(i, i)
	}
	parallel.Each(q.Rows(), func(i int) {
		for voxel, row := 0, q.Row(i); voxel < len(row) && inSpan < 1-1e-4; voxel++ {
			row[voxel] -= float32(means[i])
		}
	})
}

// newLikelihood returns the function that evaluates infomax's objective on the voxels of q.
// Its steps are relative: E leads from B to (I + E)·B.
func newLikelihood(q kernel.Matrix, lambda float64) func(b *mat.Dense) *point {
	k, p := q.Rows(), float64(q.Cols())
	sweep := kernel.NewSweep(q.Cols(), 3*k+1, 2*k*k+1)
	var weights kernel.Weights
	visit := func(b kernel.Block) {
		maps, scores, slopes, y := b.Scratch.RowRange(0, k), b.Scratch.RowRange(k, 2*k), b.Scratch.RowRange(2*k, 3*k), b.Scratch.Lanes(3*k)
		kernel.Combine(maps, weights, q.Span(b))
		scores.CopyFrom(maps)
		for i := range k {
			kernel.Lorentz(scores.Lanes(i), y) // y = 1/(1 + a²), and the score is 4ay
			b.Sum[2*k*k] -= 2 * kernel.LogSum(y)
			slope := slopes.Lanes(i) // the score's derivative is 4(2y² − y)
			clear(slope)
			kernel.AddSquare(slope, y)
			kernel.AddSquare(slope, y)
			kernel.Sub(slope, y)
		}
		kernel.AddDots(b.Sum, scores, maps)
		for i := range k {
			kernel.Square(maps.Lanes(i))
		}
		kernel.AddDots(b.Sum[k*k:], slopes, maps)
	}
	return func(b *mat.Dense) *point {
		var lu mat.LU
		var inverse mat.Dense
		if lu.Factorize(b); lu.SolveTo(&inverse, false, identity(k)) != nil {
			return singular(b)
		}
		weights.Set(b)
		sums, c := sweep.Run(visit), product(inverse.T(), &inverse) // c is the covariance of S
		logDet, _ := lu.LogDet()
		// log det Corr(S) = −2·log|det B| − Σ log cᵢᵢ.
		at := &point{b: b, cost: sums[2*k*k]/p - (1-lambda)*logDet, gradient: make([]float64, k*k)}
		hessian := pairedHessian{k, make([]float64, k*k), 1 + lambda}
		for i := range k {
			at.cost += lambda / 2 * math.Log(c.At(i, i))
			for o := range k {
				at.gradient[i*k+o] = 4*sums[i*k+o]/p - lambda*c.At(i, o)/c.At(o, o)
				hessian.curvature[i*k+o] = 4*sums[k*k+i*k+o]/p + lambda*c.At(i, i)/c.At(o, o)
			}
			at.gradient[i*k+i] -= 1 - lambda
			hessian.curvature[i*k+i] += 1 - lambda
		}
		at.steepness, at.precondition = floats.Norm(at.gradient, math.Inf(1)), hessian.solve
		at.moved = func(e *mat.Dense) *mat.Dense {
			moved := product(e, b)
			moved.Add(moved, b)
			return moved
		}
		return at
	}
}
