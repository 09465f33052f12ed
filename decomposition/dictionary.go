package decomposition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// learner is a method that alternates between sparse maps A and their dictionary D.
type learner interface {
	sparseCoder
	// update improves d, given AᵀX and AᵀA.
	update(d, cross, gram *mat.Dense) error
}

// learn starts a learner from the sparse basis, on a sample of the voxels and then on all.
func (j *job) learn(l learner, keep int) (*fit, error) {
	q := j.loadings(j.z)
	r, err := j.sparseBasis(q, keep)
	if err != nil {
		return nil, err
	}
	d := product(r, j.axes.Vectors)
	if voxels := chooseVoxels(q, sampleSize(q.Rows())); voxels != nil {
		if _, err := j.alternate(l, gather(j.x, voxels), kernel.NewMatrix(q.Rows(), len(voxels)), d); err != nil {
			return nil, err
		}
	}
	for i := range q.Rows() {
		clear(q.Row(i))
	}
	return j.alternate(l, j.x, q, d)
}

// alternate minimises ½‖X − AD‖² plus the penalty, in maps and d.
func (j *job) alternate(l learner, x, maps kernel.Matrix, d *mat.Dense) (*fit, error) {
	const (
		maxSteps  = 500
		tolerance = 2e-5 // of a step's gain, as a share of all that is gained
		revivals  = 10   // the steps in which an unused atom is restarted
	)
	k, code := maps.Rows(), newCodingPass(l, x, maps)
	gained := 0.0
	for step := 1; ; step++ {
		c, before := code(d), gained
		gained = c.gained

		var unused []int
		for i := 0; i < k && step <= revivals; i++ {
			if c.gram.At(i, i) == 0 {
				unused = append(unused, i)
			}
		}
		converged := len(unused) == 0 && gained-before <= tolerance*gained
		if converged || step == maxSteps || j.ctx.Err() != nil {
			return &fit{maps: maps, courses: d, stalled: allStalled(k, converged), cost: j.axes.Total/2 - gained}, j.ctx.Err()
		}
		revive(x, maps, d, unused)
		if err := l.update(d, c.cross, c.gram); err != nil {
			return nil, err
		}
		j.progress(float64(step) / maxSteps)
	}
}

// revive points each unused atom at what the maps leave of one of the worst-fitted voxels.
func revive(x, maps kernel.Matrix, d *mat.Dense, unused []int) {
	if len(unused) == 0 {
		return
	}
	left := make([]float32, x.Cols())
	residuals(x, maps, d, left)
	for _, atom := range unused {
		voxel := slices.Index(left, slices.Max(left))
		left[voxel] = 0
		residual := make([]float64, x.Rows())
		for t := range residual {
			residual[t] = float64(x.Row(t)[voxel])
		}
		size := floats.Norm(residual, 2)
		for i := range maps.Rows() {
			floats.AddScaled(residual, -float64(maps.Row(i)[voxel]), d.RawRowView(i))
		}
		if pca.Orthonormalise(residual, nil) > math.Sqrt(pca.RankTolerance)*size {
			d.SetRow(atom, residual)
		}
	}
}
