package decomposition

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// fastICA is temporal FastICA by deflation: the paper's equations 2 and 3.
func fastICA(j *job) (*fit, error) {
	const (
		maxSteps   = 500
		tolerance  = 1e-8 // of 1 − |cos| between w and the next
		halveAfter = 100  // steps
	)
	k, c := j.Components(), newContrast(j.z)
	f := &fit{stalled: allStalled(k, false)}
	var found [][]float64
	for i := range k {
		w, next := randomUnit(j.rng, k, found), make([]float64, k)
		// With few volumes the plain iteration often cycles. Halving its step
		// when it lingers (Hyvärinen's stabilised form) keeps its fixed points.
		damping := 1.0
		for step := 1; step <= maxSteps && f.stalled[i] && j.ctx.Err() == nil; step++ {
			_, curvature := c.means(w, next)
			floats.AddScaled(next, -curvature, w)
			pca.Orthonormalise(next, found)
			cosine := floats.Dot(next, w)
			f.stalled[i] = 1-math.Abs(cosine) > tolerance
			floats.Scale(1-damping, w)
			floats.AddScaled(w, math.Copysign(damping, cosine), next)
			pca.Orthonormalise(w, found)
			if step%halveAfter == 0 {
				damping /= 2
			}
		}
		found = append(found, w)
		f.negentropy += c.negentropy(w, nil)
		j.progress(float64(i+1) / float64(k))
	}
	f.courses, f.cost = product(fromRows(found), j.z), -f.negentropy
	f.maps = j.loadings(f.courses)
	return f, nil
}
