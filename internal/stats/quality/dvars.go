// Package quality measures a run's signal: DVARS, an earlier band-pass, steps where runs were joined,
// and breathing in the motion parameters.
package quality

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/mask"
)

// DVARS returns the root mean square change of the voxels into each volume, in
// image intensities. unit is the intensity that 1 stands for in each. The first volume's is NaN.
func DVARS(x *mask.Matrix, unit []float32) []float64 {
	data, largest := kernel.Matrix(*x), slices.Max(unit)
	sums := kernel.NewSweep(data.Cols(), 2, data.Rows()).Run(func(b kernel.Block) {
		block, step, scale := data.Span(b), b.Scratch.RowRange(0, 1), b.Scratch.Lanes(1)
		clear(scale)
		for j, u := range unit[b.Lo:b.Hi] {
			scale[j] = u / largest // so that no square overflows
		}
		for t := 1; t < data.Rows(); t++ {
			step.CopyFrom(block.RowRange(t, t+1))
			kernel.Sub(step.Lanes(0), block.Lanes(t-1))
			kernel.ScaleColumns(step, scale)
			kernel.AddDots(b.Sum[t:], step, step)
		}
	})
	dvars := []float64{math.NaN()}
	for _, sum := range sums[1:] {
		dvars = append(dvars, float64(largest)*math.Sqrt(sum/float64(data.Cols())))
	}
	return dvars
}
