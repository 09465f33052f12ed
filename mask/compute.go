package mask

import (
	"errors"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/nifti"
)

// Compute finds the brain in a run's mean image.
//
// If most of the image's faces are exactly zero or not finite, it has been
// masked already, and the mask is its other voxels. Otherwise the mask is the
// bright voxels, without specks and with holes filled. It is an error if none
// are left.
func Compute(grid nifti.Grid, mean []float32) (*Mask, error) {
	if len(mean) != grid.Voxels() {
		return nil, errors.New("the mean image does not fit the grid")
	}
	present := make([]bool, len(mean))
	var values []float32
	for i, v := range mean {
		if present[i] = v != 0 && !math.IsNaN(float64(v)) && !math.IsInf(float64(v), 0); present[i] {
			values = append(values, v)
		}
	}
	if len(values) == 0 {
		return nil, errors.New("the mean image is all zeros, so no brain can be found in it")
	}
	slices.Sort(values)
	quantile := func(q float64) float32 { return values[int(q*float64(len(values)-1))] }
	bright := quantile(0.98)
	// A resampled image can have zero faces around a background that is only dark.
	masked := lattice.FaceShare(grid.Shape, present) < 0.5 && quantile(0.25) > 0.15*bright
	if masked || quantile(0.1) < -0.25*bright { // the second: a mean that was removed
		return New(grid, func(i int) bool { return present[i] }), nil
	}

	cutoff := clipLevel(values, bright)
	inside := make([]bool, len(mean))
	for i, v := range mean {
		inside[i] = present[i] && v >= cutoff
	}
	dropSpecks(grid.Shape, inside)
	lattice.FillHoles(grid.Shape, inside)
	m := New(grid, func(i int) bool { return inside[i] && present[i] })
	if m.Len() == 0 {
		return nil, errors.New("no brain stands out in the mean image")
	}
	return m, nil
}

// clipLevel finds the level that is 0.4 of the median of the sorted values above it.
func clipLevel(sorted []float32, bright float32) float32 {
	level := 0.2 * bright
	for range 50 {
		from, _ := slices.BinarySearch(sorted, level)
		next := 0.4 * sorted[(from+len(sorted)-1)/2]
		if next == level {
			break
		}
		level = next
	}
	return level
}

// dropSpecks removes the pieces that are under a tenth of the largest.
func dropSpecks(shape [3]int, inside []bool) {
	pieces := lattice.ConnectedComponents(shape, slices.Clone(inside), lattice.Faces)
	largest := 0
	for _, piece := range pieces {
		largest = max(largest, len(piece))
	}
	for _, piece := range pieces {
		for _, position := range piece {
			inside[position] = 10*len(piece) >= largest
		}
	}
}
