package decomposition

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// sample returns a fair sample of q's voxels, or q itself if it is small.
func sample(q kernel.Matrix) kernel.Matrix { return gather(q, chooseVoxels(q, sampleSize(q.Rows()))) }

// sampleSize is how many voxels settle k components roughly.
func sampleSize(k int) int { return max(8000, 400*k) }

// chooseVoxels picks about want voxels, by middle digits of each voxel's sum of squared loadings.
// Those are as good as random, yet neither the order of the voxels nor
// rounding in the last digits changes them. It returns nil to mean all.
func chooseVoxels(q kernel.Matrix, want int) []int {
	if q.Cols() < 2*want {
		return nil
	}
	energy := kernel.NewMatrix(1, q.Cols())
	for i := range q.Rows() {
		kernel.AddSquare(energy.Lanes(0), q.Lanes(i))
	}
	const digits = 1 << 17 // of the 23 bits of the mantissa, all but the first 6
	bar := uint32(digits * float64(want) / float64(q.Cols()))
	var chosen []int
	for voxel, e := range energy.Row(0) {
		if math.Float32bits(e)%digits < bar {
			chosen = append(chosen, voxel)
		}
	}
	if len(chosen) < want*3/4 || len(chosen) > want*3/2 { // the sums are too alike to be a fair key
		return nil
	}
	return chosen
}

func gather(m kernel.Matrix, voxels []int) kernel.Matrix {
	if voxels == nil {
		return m
	}
	few := kernel.NewMatrix(m.Rows(), len(voxels))
	parallel.Each(m.Rows(), func(i int) {
		from, to := m.Row(i), few.Row(i)
		for n, voxel := range voxels {
			to[n] = from[voxel]
		}
	})
	return few
}

// loadingsOf returns axes·x for the chosen voxels, or for all if they are nil, without a copy of their data.
func loadingsOf(axes *mat.Dense, x kernel.Matrix, voxels []int) kernel.Matrix {
	if voxels == nil {
		return kernel.Product(axes, x)
	}
	weights := kernel.NewWeights(axes)
	q := kernel.NewMatrix(weights.Rows(), len(voxels))
	kernel.NewSweep(len(voxels), x.Rows(), 0).Run(func(b kernel.Block) {
		for t := range x.Rows() {
			from, to := x.Row(t), b.Scratch.Lanes(t)
			clear(to)
			for n, voxel := range voxels[b.Lo:b.Hi] {
				to[n] = from[voxel]
			}
		}
		kernel.Combine(q.Span(b), weights, b.Scratch)
	})
	return q
}
