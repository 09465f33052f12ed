package space

import (
	"slices"

	"github.com/fmrica/fmrica/internal/space/lattice"
)

// Scale is the size of a brain as a share of a person's, from its mask if that is known and else from its image. It is 1
// unless both the image and its voxels are small, since a small mask, or a small image of large voxels, is more likely a part of a person's.
func Scale(d Domain, brain *Space) float64 {
	const (
		person       = 150 // mm from end to end, for the smallest
		largestImage = 80
		largestVoxel = 1.05
		filled       = 0.75 // the share of its image's length that a brain has
	)
	g, ok := d.(*Grid)
	if !ok {
		return 1
	}
	size := g.VoxelSize()
	longest := func(sides [3]int) float64 {
		return max(float64(sides[0])*size[0], float64(sides[1])*size[1], float64(sides[2])*size[2])
	}
	// Voxels of exactly 1 mm are what a header has that nobody has set.
	if longest(g.Shape) > largestImage || slices.Min(size[:]) > largestVoxel || size == [3]float64{1, 1, 1} {
		return 1
	}
	if brain == nil || brain.Len() == 0 {
		return filled * longest(g.Shape) / person
	}
	low, sides := g.Shape, [3]int{}
	for _, position := range brain.positions {
		for axis, i := range lattice.Coordinates(g.Shape, int(position)) {
			low[axis] = min(low[axis], i)
			sides[axis] = max(sides[axis], i+1)
		}
	}
	return longest([3]int{sides[0] - low[0], sides[1] - low[1], sides[2] - low[2]}) / person
}
