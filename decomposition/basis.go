package decomposition

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// sparseBasis returns the rotation R for which R·q, with q = Q†, is closest to
// having keep entries a voxel.
func (j *job) sparseBasis(q kernel.Matrix, keep int) (r *mat.Dense, err error) {
	if j.randomInit {
		return j.rotateToSparse(q, keep, randomRotation(j.rng, q.Rows()))
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.bases[keep] == nil {
		j.bases[keep], err = j.rotateToSparse(q, keep, identity(q.Rows()))
	}
	return j.bases[keep], err
}

// rotateToSparse runs varimax, and then alternates sparsifying with a
// Procrustes fit. Most steps of both are taken on a sample of the voxels.
func (j *job) rotateToSparse(q kernel.Matrix, keep int, r *mat.Dense) (_ *mat.Dense, err error) {
	few := sample(q)
	stages := []criterion{varimax(few), closeness(few, keep)}
	if keep == q.Rows() { // every rotation is then as close as any other
		stages = []criterion{varimax(few), varimax(q)}
	} else if few.Cols() < q.Cols() {
		stages = append(stages, closeness(q, keep))
	}
	for n, stage := range stages {
		steps := 0.0
		counted := func(r *mat.Dense) *mat.Dense {
			const usual = 70 // steps of a stage
			steps++
			j.progress((float64(n) + math.Tanh(steps/usual)) / float64(len(stages)))
			return stage(r)
		}
		if r, err = j.ascend(counted, r); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// criterion returns a matrix M along the gradient, at the rotation R, of an
// objective whose value is the sum of the entries of R∘M.
type criterion func(r *mat.Dense) *mat.Dense

// reshaped is the criterion f(Rq)·qᵀ, where reshape applies f in place and has
// extra rows of scratch space.
func reshaped(q kernel.Matrix, extra int, reshape func(b, scratch kernel.Matrix, sum []float64)) func(*mat.Dense) (m *mat.Dense, sum []float64) {
	k := q.Rows()
	sweep := kernel.NewSweep(q.Cols(), k+extra, k*k+k)
	var weights kernel.Weights
	visit := func(b kernel.Block) {
		rotated := b.Scratch.RowRange(0, k)
		kernel.Combine(rotated, weights, q.Span(b))
		reshape(rotated, b.Scratch.RowRange(k, k+extra), b.Sum[k*k:])
		kernel.AddDots(b.Sum, rotated, q.Span(b))
	}
	return func(r *mat.Dense) (*mat.Dense, []float64) {
		weights.Set(r)
		sums := sweep.Run(visit)
		return mat.NewDense(k, k, sums[:k*k]), sums[k*k:]
	}
}

// varimax is the summed variance of the squared loadings.
func varimax(q kernel.Matrix) criterion {
	gram := kernel.Cross(q, q)
	cubes := reshaped(q, 0, func(b, _ kernel.Matrix, _ []float64) {
		for i := range b.Rows() {
			kernel.Cube(b.Lanes(i))
		}
	})
	return func(r *mat.Dense) *mat.Dense {
		m, _ := cubes(r)
		linear := product(r, gram)
		for i := range q.Rows() {
			meanSquare := floats.Dot(linear.RawRowView(i), r.RawRowView(i)) / float64(q.Cols())
			floats.AddScaled(m.RawRowView(i), -meanSquare, linear.RawRowView(i))
		}
		return m
	}
}

// closeness is the sum of squares of each voxel's keep largest loadings.
func closeness(q kernel.Matrix, keep int) criterion {
	sparse := reshaped(q, keep, func(b, scratch kernel.Matrix, _ []float64) { kernel.KeepLargest(b, keep, scratch) })
	return func(r *mat.Dense) *mat.Dense {
		m, _ := sparse(r)
		return m
	}
}

// ascend maximises a criterion by Procrustes steps with Nesterov's momentum,
// which is dropped whenever it lowers the objective. It stops when a step
// gains next to nothing.
func (j *job) ascend(c criterion, r *mat.Dense) (*mat.Dense, error) {
	const (
		maxSteps  = 200
		tolerance = 1e-7 // of a step's gain, as a share of the objective: float32 resolves no less
	)
	ahead, best, run := r, math.Inf(-1), 0.0
	for range maxSteps {
		if err := j.ctx.Err(); err != nil {
			return nil, err
		}
		m := c(ahead)
		objective := floats.Dot(ahead.RawMatrix().Data, m.RawMatrix().Data)
		if objective < best && run > 0 {
			ahead, run = r, 0
			continue
		}
		next, err := j.nearestRotation(m)
		if err != nil {
			return nil, err
		}
		if floats.Dot(next.RawMatrix().Data, m.RawMatrix().Data)-objective <= tolerance*math.Abs(objective) {
			return next, nil
		}
		best, run = objective, run+1
		momentum := run / (run + 3)
		ahead = scaled(1+momentum, next)
		floats.AddScaled(ahead.RawMatrix().Data, -momentum, r.RawMatrix().Data)
		if ahead, err = j.nearestRotation(ahead); err != nil {
			return nil, err
		}
		r = next
	}
	return r, nil
}
