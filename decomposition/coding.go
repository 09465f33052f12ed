package decomposition

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// sparseCoder finds the maps A of some data X, given a dictionary D of time courses of unit length: its atoms.
type sparseCoder interface {
	// coder takes DDᵀ.
	coder(gram *mat.Dense) blockCoder
}

// blockCoder improves a block of maps, given their voxels' products with the atoms,
// and returns the penalty on the result. scratch has two rows.
type blockCoder func(maps, products, scratch kernel.Matrix) float64

// coding is what a pass over the voxels says of a dictionary.
type coding struct {
	cross, gram *mat.Dense // AᵀX and AᵀA
	gained      float64    // how far ½‖X − AD‖² plus the penalty is below its value for empty maps
}

// newCodingPass returns the function that improves maps, in place, for a dictionary.
// The matrices of its result are valid until its next call.
func newCodingPass(c sparseCoder, x, maps kernel.Matrix) func(d *mat.Dense) coding {
	k, n := maps.Rows(), x.Rows()
	sweep := kernel.NewSweep(x.Cols(), k+2, k*n+k*k+1)
	return func(d *mat.Dense) coding {
		atoms, overlap := kernel.NewWeights(d), product(d, d.T())
		code := c.coder(overlap)
		sums := sweep.Run(func(b kernel.Block) {
			a, products := maps.Span(b), b.Scratch.RowRange(0, k)
			kernel.Combine(products, atoms, x.Span(b))
			b.Sum[k*n+k*k] += code(a, products, b.Scratch.RowRange(k, k+2))
			kernel.AddDots(b.Sum, a, x.Span(b))
			kernel.AddDots(b.Sum[k*n:], a, a)
		})
		cross, gram, penalty := sums[:k*n], sums[k*n:k*n+k*k], sums[k*n+k*k]
		gained := floats.Dot(cross, d.RawMatrix().Data) - floats.Dot(gram, overlap.RawMatrix().Data)/2 - penalty
		return coding{mat.NewDense(k, n, cross), mat.NewDense(k, k, gram), gained}
	}
}
