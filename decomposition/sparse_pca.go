package decomposition

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// sparsePCA minimises ½‖X − AD‖² + λ‖A‖₁ over atoms of unit length, as
// scikit-learn's SparsePCA does.
func sparsePCA(j *job) (*fit, error) {
	const sweeps = 2 // the maps start from the last step's
	threshold := j.Penalty * j.noiseSD(j.x.Rows())
	return j.learn(lassoLearner{lassoCoder{threshold, sweeps}}, perVoxel(Defaults().Kappa, j.Components()))
}

// lassoLearner codes by the lasso.
type lassoLearner struct{ lassoCoder }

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
