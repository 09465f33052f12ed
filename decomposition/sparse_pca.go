package decomposition

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// sparsePCA minimises ½‖X − AD‖² + λ‖A‖₁ over atoms of unit length, as
// scikit-learn's SparsePCA does.
func sparsePCA(j *job) (*fit, error) {
	return j.learn(lassoLearner(j.Penalty*j.noiseSD()), perVoxel(Defaults().Kappa, j.Components()))
}

// noiseSD is the SD of a voxel's product with a unit atom that it has no part
// in, whatever the numbers of voxels and volumes: that of the data outside the
// principal components, and at least a tenth of the data's own.
func (w *Whitened) noiseSD() float64 {
	n, p := float64(w.x.Rows()), float64(w.x.Cols())
	left := (w.axes.Total - floats.Sum(w.axes.Values)) / max(n-float64(w.Components()), 1)
	return math.Sqrt(max(left, 0.01*w.axes.Total/n) / p)
}

// lassoLearner is λ.
type lassoLearner float64

// coder runs coordinate descent on all voxels of a block at once.
func (lambda lassoLearner) coder(gram *mat.Dense) func(maps, products, scratch kernel.Matrix) float64 {
	const sweeps = 2 // the maps start from the last step's
	k := gram.RawMatrix().Rows
	others := make([]kernel.Weights, k)
	for i := range k {
		row := scaled(-1, gram.RowView(i).T())
		row.Set(0, i, 0)
		others[i].Set(row)
	}
	return func(maps, products, scratch kernel.Matrix) float64 {
		next, threshold := scratch.RowRange(0, 1), scratch.Lanes(1)
		for voxel := range threshold {
			threshold[voxel] = float32(lambda)
		}
		for step := range sweeps * k {
			i := step % k
			next.CopyFrom(products.RowRange(i, i+1))
			kernel.AddCombined(next, others[i], maps)
			kernel.Shrink(next.Lanes(0), threshold)
			maps.RowRange(i, i+1).CopyFrom(next)
		}
		norm := 0.0
		for i := range k {
			clear(next.Lanes(0))
			kernel.MaxAbs(next.Lanes(0), maps.Lanes(i))
			norm += kernel.Total(next.Row(0))
		}
		return float64(lambda) * norm
	}
}

// update moves each atom in turn to its best direction.
func (lassoLearner) update(d, cross, gram *mat.Dense) error {
	k, _ := d.Dims()
	for i := range k {
		best := cross.RawRowView(i)
		for other := range k {
			if other != i {
				floats.AddScaled(best, -gram.At(i, other), d.RawRowView(other))
			}
		}
		if pca.Orthonormalise(best, nil) > 0 {
			d.SetRow(i, best)
		}
	}
	return nil
}
