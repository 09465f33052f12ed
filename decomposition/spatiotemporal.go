package decomposition

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// Limits on the steepness of a jointCost.
const (
	roughSteepness   = 1e-2 // ends a search on a sample, whose own error is larger
	fineSteepness    = 2e-3 // ends one on few voxels, which has plateaus to cross
	stalledSteepness = 0.1  // a search that ends above this has not converged
)

// spatiotemporal finds the time courses that minimise a jointCost, from the varimax rotation
// of the principal components. Their maps follow by the lasso.
func spatiotemporal(j *job) (*fit, error) {
	k, q := j.Components(), j.loadings(j.z)
	voxels := newSamples(q)
	j.centre(q)
	criterion := varimax(gather(q, voxels.small))
	usual, err := j.ascend(criterion, identity(k))
	if err != nil {
		return nil, err
	}
	rotation := usual
	if j.randomInit {
		if rotation, err = j.ascend(criterion, randomRotation(j.rng, k)); err != nil {
			return nil, err
		}
	}
	cost, err := j.newJointCost(rotation, q)
	if err != nil {
		return nil, err
	}
	// Every start has the unit of the usual one, so that their costs compare.
	f := &fit{maps: q, courses: product(usual, j.axes.Vectors)}
	cost.unit = solveLasso(f.maps, j.x, f.courses, cost.threshold) / float64(k*q.Cols())
	if cost.unit == 0 { // the threshold has emptied every map
		return f, nil
	}

	end := j.descend(cost, product(product(rotation, j.axes.Vectors), cost.axes.T()), voxels, f.maps)
	f.courses, f.cost = product(end.b, cost.axes), end.cost
	f.stalled = allStalled(k, end.steepness < stalledSteepness)
	if cost.entropy != nil {
		f.predicted = len(cost.entropy.rows)
	}
	solveLasso(f.maps, j.x, f.courses, cost.threshold)
	return f, nil
}

// newJointCost sets up all but the unit, for a search that starts from rotation·q.
func (j *job) newJointCost(rotation *mat.Dense, q kernel.Matrix) (jointCost, error) {
	k, dimensions := j.Components(), j.Timeline.dimensions(j.x.Rows())
	widest := dimensions
	if !j.Timeline.IgnoreOrder {
		widest /= 2 // a wider space holds every rhythm
	}
	span, err := j.axes.Extended(j.ctx, max(k, min(3*k, widest)))
	if err != nil {
		return jointCost{}, err
	}
	cost := jointCost{axes: span.Vectors, threshold: j.Penalty * j.noiseSD(dimensions), lambda: j.Independence}
	if j.Timeline.IgnoreOrder {
		return cost, nil
	}
	if cost.axes, err = bySpeed(j.ctx, span.Vectors); err != nil {
		return jointCost{}, err
	}
	cost.entropy = newEntropyRates(cost.axes, j.Timeline, predictable(rotation, q, span.Values))
	return cost, nil
}

// samples are the voxels of a search's two stages, each nil to mean all. Their
// sizes are bounded, so that the search takes no longer in a larger brain.
type samples struct {
	small, large []int
	size         int // that small should have
}

func newSamples(q kernel.Matrix) samples {
	size := max(8000, 100*q.Rows())
	return samples{chooseVoxels(q, size), chooseVoxels(q, 4*size), size}
}

// descend minimises the cost from a start. It overwrites room, which has the shape of the maps.
func (j *job) descend(cost jointCost, start *mat.Dense, voxels samples, room kernel.Matrix) *point {
	q := loadingsOf(cost.axes, j.x, voxels.small)
	if voxels.small == nil {
		return j.bestOfPaths(cost, q, start, voxels.size/q.Cols())
	}
	start = j.picard(cost.on(q, room), start, roughSteepness, 1).b
	return j.picard(cost.on(loadingsOf(cost.axes, j.x, voxels.large), room), start, roughSteepness, 2)
}

// bestOfPaths returns the lowest end of one to three searches from one start. Few voxels give the cost
// many shallow minima, and leave the time to look for a better one. The second and third searches
// are continuations: they go most of the way under another threshold.
func (j *job) bestOfPaths(cost jointCost, q kernel.Matrix, start *mat.Dense, paths int) *point {
	detours := []float64{0.5, 1.5} // multiples of the threshold
	ends := make([]*point, max(1, min(paths, 1+len(detours))))
	parallel.Each(len(ends), func(path int) {
		search, from := *j, start
		room := kernel.NewMatrix(j.Components(), q.Cols())
		if path > 0 {
			search.progress = func(float64) {}
			detour := cost
			detour.threshold *= detours[path-1]
			from = search.picard(detour.on(q, room), from, roughSteepness, 0).b
		}
		ends[path] = search.picard(cost.on(q, room), from, fineSteepness, 1)
	})
	return slices.MinFunc(ends, func(a, b *point) int { return cmp.Compare(a.cost, b.cost) })
}
