package figure

import (
	"math"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/nifti"
)

// volume slices the voxels of a scene. Its places are in millimetres along the axes that it is
// sliced in. Those are the world's, unless the image has a single slice.
type volume struct {
	*view.Volume
	ground ground
	head   *ground // outside which a slice is white; nil for slices on black

	toWorld, fromWorld, toVoxel nifti.Affine
	low, high                   [3]float64 // the corners of what is worth showing
	decimals                    int        // of a coordinate
}

// lit is a grey level above the noise around a head.
const lit = 50

// newVolume crops a volume to its rows and to what is lit of the image under them.
func newVolume(shown *view.Volume, decimals int) *volume {
	v := &volume{Volume: shown, decimals: decimals, toWorld: nifti.Affine{{1}, {0, 1}, {0, 0, 1}}}
	if size := v.Size; len(v.Planes()) == 1 {
		v.toWorld = space.Compose(v.Affine, nifti.Affine{{1 / size[0]}, {0, 1 / size[1]}, {0, 0, 1 / size[2]}})
	}
	v.fromWorld, v.toVoxel = space.Invert(v.toWorld), space.Compose(space.Invert(v.Grid.Affine()), v.toWorld)
	v.ground = ground{v.Greys, v.GroundGrid.Shape, space.Compose(space.Invert(v.GroundGrid.Affine()), v.toWorld)}
	for axis := range v.low {
		v.low[axis], v.high[axis] = math.Inf(1), math.Inf(-1)
	}
	v.include(v.Grid, func(voxel int) bool { return v.Rows[voxel] >= 0 })
	v.include(v.GroundGrid, func(voxel int) bool { return v.Greys[voxel] > lit })
	return v
}

// include widens the volume's corners to hold some voxels of a grid.
func (v *volume) include(grid nifti.Grid, wanted func(voxel int) bool) {
	toPlace := space.Compose(v.fromWorld, grid.Affine())
	half := halfVoxel(toPlace)
	for voxel := range grid.Voxels() {
		if !wanted(voxel) {
			continue
		}
		for axis, mm := range centreOf(toPlace, grid.Shape, voxel) {
			v.low[axis], v.high[axis] = min(v.low[axis], mm-half[axis]), max(v.high[axis], mm+half[axis])
		}
	}
}

// halfVoxel is how far a voxel reaches from its middle along each axis.
func halfVoxel(a nifti.Affine) (half [3]float64) {
	for axis, row := range a {
		half[axis] = (math.Abs(row[0]) + math.Abs(row[1]) + math.Abs(row[2])) / 2
	}
	return half
}

func centreOf(a nifti.Affine, shape [3]int, voxel int) [3]float64 {
	c := lattice.Coordinates(shape, voxel)
	return a.Apply(float64(c[0]), float64(c[1]), float64(c[2]))
}

// rowAt is that of the nearest voxel, or -1. A map is never interpolated, so no value is made up.
func (v *volume) rowAt(place [3]float64) int32 {
	index, shape := v.toVoxel.Apply(place[0], place[1], place[2]), v.Grid.Shape
	voxel := 0
	for axis := 2; axis >= 0; axis-- {
		nearest := math.Floor(index[axis] + 0.5)
		if !(0 <= nearest && nearest < float64(shape[axis])) {
			return -1
		}
		voxel = voxel*shape[axis] + int(nearest)
	}
	return v.Rows[voxel]
}

// placeOf is where a row lies in the world: for a parcel, the voxel of its own that is nearest to its middle.
// For -1 it is the middle of the volume.
func (v *volume) placeOf(row int32) [3]float64 {
	if row < 0 {
		return v.toWorld.Apply((v.low[0]+v.high[0])/2, (v.low[1]+v.high[1])/2, (v.low[2]+v.high[2])/2)
	}
	var places [][3]float64
	var sum [3]float64
	toWorld := v.Grid.Affine()
	for voxel, own := range v.Rows {
		if own == row {
			place := centreOf(toWorld, v.Grid.Shape, voxel)
			places, sum = append(places, place), [3]float64{sum[0] + place[0], sum[1] + place[1], sum[2] + place[2]}
		}
	}
	nearest, least := places[0], math.Inf(1)
	for _, place := range places {
		n := float64(len(places))
		if distance := math.Hypot(math.Hypot(place[0]-sum[0]/n, place[1]-sum[1]/n), place[2]-sum[2]/n); distance < least {
			nearest, least = place, distance
		}
	}
	return nearest
}

// ground is the grey image under the maps.
type ground struct {
	levels  []uint8
	shape   [3]int
	toVoxel nifti.Affine
}

// head is the image's silhouette, at 255. It takes in what is dark but enclosed, as the ventricles and the
// skull are: whatever has something lit on both sides along two axes.
func (g ground) head() ground {
	enclosed, stride := make([]uint8, len(g.levels)), 1
	for _, length := range g.shape {
		for start := range g.levels {
			if start/stride%length != 0 {
				continue
			}
			first, last := start, start+(length-1)*stride
			for first <= last && g.levels[first] <= lit {
				first += stride
			}
			for last > first && g.levels[last] <= lit {
				last -= stride
			}
			for voxel := first; voxel <= last; voxel += stride {
				enclosed[voxel]++
			}
		}
		stride *= length
	}
	for voxel, axes := range enclosed {
		enclosed[voxel] = 255 * min(axes/2, 1)
	}
	return ground{enclosed, g.shape, g.toVoxel}
}

// at interpolates between the eight voxels around a place. It is black outside the image.
func (g ground) at(place [3]float64) uint8 {
	index := g.toVoxel.Apply(place[0], place[1], place[2])
	var steps [3]int
	var shares [3]float64
	first, stride := 0, 1
	for axis, at := range index {
		last := float64(g.shape[axis] - 1)
		if !(-0.5 <= at && at <= last+0.5) {
			return 0
		}
		at = min(max(at, 0), last)
		first, shares[axis] = first+int(at)*stride, at-math.Floor(at)
		if at < last {
			steps[axis] = stride
		}
		stride *= g.shape[axis]
	}
	between := func(a, b float64, axis int) float64 { return a + shares[axis]*(b-a) }
	line := func(i int) float64 { return between(float64(g.levels[i]), float64(g.levels[i+steps[0]]), 0) }
	plane := func(i int) float64 { return between(line(i), line(i+steps[1]), 1) }
	return uint8(between(plane(first), plane(first+steps[2]), 2) + 0.5)
}
