package decomposition

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// noiseSearch is a search of white noise, whose cost has many minima and depends on the sample.
func noiseSearch(t *testing.T, voxels int, seed uint64) (j *job, cost jointCost, start *mat.Dense, q kernel.Matrix) {
	const k = 5
	j = &job{Whitened: Must(Whiten(t.Context(), Matrix(Random(voxels, 30, seed)), k, nil)), ctx: t.Context(), progress: func(float64) {}}
	cost = jointCost{axes: Must(j.axes.Extended(t.Context(), 3*k)).Vectors, threshold: 2, unit: 0.03, lambda: 0.6}
	return j, cost, product(j.axes.Vectors, cost.axes.T()), kernel.Product(cost.axes, j.x)
}

func TestFewVoxelsGetALowerMinimumThanOnePathFinds(t *testing.T) {
	gain := 0.0
	for seed := range uint64(5) {
		j, cost, start, q := noiseSearch(t, 300, seed)
		room := kernel.NewMatrix(5, 300)
		single := j.picard(cost.on(q, room), start, fineSteepness, 0).cost
		best := j.descend(cost, start, newSamples(j.loadings(j.z)), room).cost
		if !(best <= single) {
			t.Errorf("%v, and %v by one path", best, single)
		}
		gain += single - best
	}
	if !(gain > 0.05) {
		t.Errorf("the other paths gain only %v", gain)
	}
}

func TestASearchOnASampleEndsOnTheLargerOne(t *testing.T) {
	j, cost, start, q := noiseSearch(t, 17_000, 1)
	room := kernel.NewMatrix(5, 17_000)
	end := j.descend(cost, start, newSamples(j.loadings(j.z)), room)
	if again := cost.on(q, room)(end.b); !(math.Abs(again.cost-end.cost) < 1e-4 && again.steepness < 2*roughSteepness) {
		t.Errorf("a cost of %v is %v on all voxels, with a steepness of %v", end.cost, again.cost, again.steepness)
	}
}

func TestTheSamplesAreBounded(t *testing.T) {
	for k, want := range map[int]float64{2: 8000, 90: 9000} {
		got := newSamples(pca.Narrow(Random(k, 75_000, 1)))
		if small, large := float64(len(got.small)), float64(len(got.large)); !(math.Abs(small/want-1) < 0.04 && math.Abs(large/want-4) < 0.1) {
			t.Errorf("K = %d: %v and %v voxels", k, small, large)
		}
	}
}
