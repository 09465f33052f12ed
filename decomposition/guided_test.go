package decomposition

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestGuidedMapsAreZScoredWhateverTheDatasScaleAndOffset(t *testing.T) {
	const voxels, volumes, k = 600, 30, 3
	truth := Random(voxels, k, 1)
	truth.Apply(func(_, _ int, v float64) float64 { return v * v * v }, truth)
	var x mat.Dense
	x.Mul(truth, Random(k, volumes, 2))
	x.Add(&x, Random(voxels, volumes, 3))
	offsets := Random(1, volumes, 4)
	x.Apply(func(_, volume int, v float64) float64 { return 40 * (v + 5*offsets.At(0, volume)) }, &x)
	given := mat.NewDense(voxels, k+1, nil) // the last is empty
	given.Slice(0, voxels, 0, k).(*mat.Dense).Add(truth, Random(voxels, k, 5))

	maps := Dense(Must(GuidedICA(t.Context(), Matrix(&x), Matrix(given))).Maps)
	for i := range k {
		own := mat.Col(nil, i, maps)
		mean, sd := stat.PopMeanStdDev(own, nil)
		if r := stat.Correlation(own, mat.Col(nil, i, truth), nil); !(math.Abs(mean) < 1e-3 && math.Abs(sd-1) < 1e-3 && r > 0.99) {
			t.Errorf("map %d has the mean %g, the SD %g, and r = %g with its source", i, mean, sd, r)
		}
	}
	if size := mat.Norm(maps.ColView(k), 1); size != 0 {
		t.Errorf("the empty map has the size %g", size)
	}
}
