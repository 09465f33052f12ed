package mask

import (
	"fmt"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space/lattice"
)

// Smooth replaces each value of x by a Gaussian-weighted mean of the mask's
// voxels, so nothing leaks in from outside and edges are not darkened. fwhm is
// in millimetres. A voxel that is constant or ever not finite takes no part
// and stays as it is. Smooth panics if x does not have the mask's voxels.
func (m *Mask) Smooth(x *Matrix, fwhm float64) {
	if !(fwhm > 0) {
		return
	}
	voxels, volumes := x.Dims()
	if voxels != m.Len() {
		panic(fmt.Sprintf("mask: a matrix of %d voxels does not fit a mask of %d", voxels, m.Len()))
	}
	takesPart := lattice.Usable(kernel.Matrix(*x))

	// Only the box around the usable voxels is filtered.
	var usable []int
	low, high := m.grid.Shape, [3]int{}
	for i := range m.index {
		if takesPart[i] {
			usable = append(usable, i)
			for axis, c := range lattice.Coordinates(m.grid.Shape, m.Position(i)) {
				low[axis], high[axis] = min(low[axis], c), max(high[axis], c)
			}
		}
	}
	if len(usable) == 0 {
		return
	}
	var shape [3]int
	var width [3]float64
	for axis, size := range m.grid.VoxelSize() {
		shape[axis], width[axis] = high[axis]-low[axis]+1, fwhm/size
	}
	place := make([]int, len(usable))
	for n, i := range usable {
		c := lattice.Coordinates(m.grid.Shape, m.Position(i))
		place[n] = c[0] - low[0] + shape[0]*(c[1]-low[1]+shape[1]*(c[2]-low[2]))
	}

	size, workers := shape[0]*shape[1]*shape[2], parallel.Workers(volumes)
	blurs, boxes := make([]*lattice.Blur, workers), make([][]float32, workers)
	for w := range workers {
		blurs[w], boxes[w] = lattice.NewBlur(shape, width), make([]float32, size)
	}
	weight := make([]float32, size)
	for _, at := range place {
		weight[at] = 1
	}
	blurs[0].Apply(weight)
	parallel.For(workers, volumes, func(w, t int) {
		box, column := boxes[w], x.Column(t)
		clear(box)
		for n, i := range usable {
			box[place[n]] = column[i]
		}
		blurs[w].Apply(box)
		for n, i := range usable {
			column[i] = box[place[n]] / weight[place[n]]
		}
	})
}
