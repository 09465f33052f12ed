package decomposition

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// noiseSD is the SD of a voxel's product with a unit atom that it has no part
// in, whatever the numbers of voxels and volumes: that of the data outside the
// principal components, and at least a tenth of the data's own. The data are
// taken to fill that many dimensions in time.
func (w *Whitened) noiseSD(dimensions int) float64 {
	n, p := float64(dimensions), float64(w.x.Cols())
	left := (w.axes.Total - floats.Sum(w.axes.Values)) / max(n-float64(w.Components()), 1)
	return math.Sqrt(max(left, 0.01*w.axes.Total/n) / p)
}

// lassoCoder lowers ½‖X − AD‖² + threshold·‖A‖₁ in the maps A, for atoms D of unit length.
type lassoCoder struct {
	threshold float64
	sweeps    int // of coordinate descent, from the maps as they are
}

// coder runs coordinate descent on all voxels of a block at once.
func (l lassoCoder) coder(gram *mat.Dense) blockCoder {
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
			threshold[voxel] = float32(l.threshold)
		}
		for step := range l.sweeps * k {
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
		return l.threshold * norm
	}
}

// solveLasso sets maps to the best for some data and atoms, whatever they held, and returns the penalty on them.
func solveLasso(maps, x kernel.Matrix, d *mat.Dense, threshold float64) float64 {
	const (
		sweeps, maxRounds = 3, 100
		tolerance         = 1e-5 // of a round's change in a block's penalty
	)
	k, atoms := maps.Rows(), kernel.NewWeights(d)
	code := lassoCoder{threshold, sweeps}.coder(product(d, d.T()))
	return kernel.NewSweep(x.Cols(), k+2, 1).Run(func(b kernel.Block) {
		a, products := maps.Span(b), b.Scratch.RowRange(0, k)
		kernel.Combine(products, atoms, x.Span(b))
		for i := range k {
			clear(a.Lanes(i))
		}
		penalty, before := 0.0, math.Inf(1)
		for round := 0; round < maxRounds && math.Abs(penalty-before) > tolerance*penalty; round++ {
			penalty, before = code(a, products, b.Scratch.RowRange(k, k+2)), penalty
		}
		b.Sum[0] += penalty
	})[0]
}
