package mask

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/nifti"
)

// roundingSlack is how far, in voxels, two grids may differ by the rounding of their headers.
const roundingSlack = 0.02

// SameGrid reports whether two images have the same voxels in the same order.
// If either has no orientation, only shapes and voxel sizes can be compared.
func SameGrid(a, b nifti.Grid) bool {
	if a.Shape != b.Shape {
		return false
	}
	if !a.Oriented() || !b.Oriented() {
		for i, size := range a.VoxelSize() {
			if math.Abs(size-b.VoxelSize()[i]) > 1e-3*size {
				return false
			}
		}
		return true
	}
	return agreeAtCorners(between(a, b), nifti.Affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}, a.Shape)
}

// place returns, for each position on the run's grid, the position in the
// mask's image, or -1.
func place(own, run nifti.Grid, resample bool) (lookup func(int) int, warning string, err error) {
	if SameGrid(own, run) {
		if own.Oriented() != run.Oriented() {
			warning = "either the mask or the run has no orientation, so they are matched by shape alone; check the outline in the report"
		}
		return func(position int) int { return position }, warning, nil
	}
	to, oriented := between(run, own), own.Oriented() && run.Oriented()
	if exact, ok := reordering(to, run.Shape, own.Shape); ok && oriented {
		to = exact
	} else if resample && oriented {
		warning = fmt.Sprintf("resampled by nearest neighbour from %v to the run's %v", own, run)
	} else {
		err = fmt.Errorf("%w: it has %v, the run %v", ErrOtherGrid, own, run)
		if oriented {
			mm, voxels := offset(own, run)
			err = fmt.Errorf("%w, and their corners lie up to %.3g mm (%.3g voxels) apart", err, mm, voxels)
		}
		if resample {
			err = fmt.Errorf("%w, and without an orientation in both headers it cannot be resampled", err)
		}
		return nil, "", err
	}
	nx, ny := run.Shape[0], run.Shape[1]
	return func(position int) int {
		at := to.Apply(float64(position%nx), float64(position/nx%ny), float64(position/(nx*ny)))
		from := 0
		for axis := 2; axis >= 0; axis-- {
			i := math.Floor(at[axis] + 0.5)
			if !(0 <= i && i < float64(own.Shape[axis])) {
				return -1
			}
			from = from*own.Shape[axis] + int(i)
		}
		return from
	}, warning, nil
}

// offset is how far a corner voxel of the run lies at most from the nearest of the other grid's.
func offset(other, run nifti.Grid) (mm, voxels float64) {
	corner := func(g nifti.Grid, n int) [3]float64 {
		return g.Affine().Apply(float64(n&1*(g.Shape[0]-1)), float64(n>>1&1*(g.Shape[1]-1)), float64(n>>2*(g.Shape[2]-1)))
	}
	for n := range 8 {
		nearest, a := math.Inf(1), corner(run, n)
		for m := range 8 {
			b := corner(other, m)
			nearest = min(nearest, math.Hypot(a[0]-b[0], math.Hypot(a[1]-b[1], a[2]-b[2])))
		}
		mm = max(mm, nearest)
	}
	size := run.VoxelSize()
	return mm, mm / min(size[0], size[1], size[2])
}

// between maps the voxel indices of one grid to those of another.
func between(from, to nifti.Grid) nifti.Affine {
	square := func(a nifti.Affine) *mat.Dense {
		m := mat.NewDense(4, 4, nil)
		for r := range a {
			m.SetRow(r, a[r][:])
		}
		m.Set(3, 3, 1)
		return m
	}
	var solved mat.Dense
	var a nifti.Affine
	if err := solved.Solve(square(to.Affine()), square(from.Affine())); err != nil {
		a[0][3] = math.NaN() // matches no grid and no voxel
		return a
	}
	for r := range a {
		a[r] = [4]float64(solved.RawRowView(r))
	}
	return a
}

// reordering rounds a to flips and swaps of axes, if it is that and takes the
// one shape onto the other.
func reordering(a nifti.Affine, from, to [3]int) (nifti.Affine, bool) {
	var exact nifti.Affine
	var used [3]bool
	for r := range a {
		c := 0
		for i := range 3 {
			if math.Abs(a[r][i]) > math.Abs(a[r][c]) {
				c = i
			}
		}
		if used[c] || from[c] != to[r] {
			return exact, false
		}
		used[c], exact[r][c] = true, 1
		if a[r][c] < 0 {
			exact[r][c], exact[r][3] = -1, float64(to[r]-1)
		}
	}
	return exact, agreeAtCorners(a, exact, from)
}

// agreeAtCorners compares two maps at the corner voxels of a grid.
func agreeAtCorners(a, b nifti.Affine, shape [3]int) bool {
	for corner := range 8 {
		i, j, k := float64(corner&1*(shape[0]-1)), float64(corner>>1&1*(shape[1]-1)), float64(corner>>2*(shape[2]-1))
		for axis, v := range a.Apply(i, j, k) {
			if !(math.Abs(v-b.Apply(i, j, k)[axis]) <= roundingSlack) {
				return false
			}
		}
	}
	return true
}
