package decomposition

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// spatialICA is symmetric FastICA with the voxels as samples. Its contrast
// √(1+y²) has the shape of log cosh, and needs no exponential.
func spatialICA(j *job) (*fit, error) {
	const (
		maxSteps   = 500
		tolerance  = 1e-6 // of 1 − |cos| between a row of W and the next
		halveAfter = 150  // steps
	)
	y := j.loadings(j.z)
	k, p := y.Rows(), float64(y.Cols())
	sphere, err := j.sphere(y)
	if err != nil {
		return nil, err
	}
	moments := reshaped(y, 1, func(b, slope kernel.Matrix, sum []float64) {
		for i := range k {
			kernel.Squash(b.Lanes(i), slope.Lanes(0))
			sum[i] += kernel.Total(slope.Row(0))
		}
	})

	f, w := &fit{stalled: make([]bool, k)}, randomRotation(j.rng, k)
	damping, moving := 1.0, true
	for step := 1; step <= maxSteps && moving && j.ctx.Err() == nil; step++ {
		// w ← E[y·g(wᵀy)] − E[g′(wᵀy)]·w for every row, then the nearest rotation.
		m, slopes := moments(w)
		for i := range k {
			floats.AddScaled(m.RawRowView(i), -slopes[i], w.RawRowView(i))
		}
		next, err := j.nearestRotation(m)
		if err != nil {
			return nil, err
		}
		moving = false
		for i := range k {
			row := w.RawRowView(i)
			cosine := floats.Dot(next.RawRowView(i), row)
			f.stalled[i] = 1-math.Abs(cosine) > tolerance
			moving = moving || f.stalled[i]
			floats.Scale(1-damping, row)
			floats.AddScaled(row, math.Copysign(damping, cosine), next.RawRowView(i))
		}
		if w, err = j.nearestRotation(w); err != nil {
			return nil, err
		}
		if step%halveAfter == 0 { // as in fastICA
			damping /= 2
		}
		j.progress(float64(step) / maxSteps)
	}

	kernel.Transform(w, y)
	for i := range k {
		const gaussian = 1.3545308 // E[√(1+ν²)]
		gap := -gaussian
		for _, v := range y.Row(i) {
			gap += math.Sqrt(1+float64(v*v)) / p
		}
		f.cost -= gap * gap
	}
	// The maps keep their means, so that maps × time courses is still Q†Z.
	unmixing := product(w, sphere)
	f.courses = &mat.Dense{}
	if err := f.courses.Solve(unmixing.T(), j.z); err != nil {
		return nil, errNumerical
	}
	f.maps = j.loadings(product(unmixing, j.z))
	return f, nil
}

// sphere centres and whitens the rows of y in place, and returns the whitening matrix.
func (j *job) sphere(y kernel.Matrix) (*mat.Dense, error) {
	k, p := y.Rows(), float64(y.Cols())
	parallel.Each(k, func(i int) {
		row := y.Row(i)
		mean := float32(kernel.Total(row) / p)
		for voxel := range row {
			row[voxel] -= mean
		}
	})
	values, vectors, err := pca.Eigen(j.ctx, symmetric(kernel.Cross(y, y)), k, nil)
	if err != nil {
		return nil, err
	}
	floor := pca.RankTolerance * j.axes.Values[0] / float64(j.x.Rows()) // centring can remove a dimension
	stretched := mat.DenseCopyOf(vectors)
	for i, v := range values {
		floats.Scale(math.Sqrt(p/max(v, floor)), stretched.RawRowView(i))
	}
	sphere := product(vectors.T(), stretched)
	kernel.Transform(sphere, y)
	return sphere, nil
}
