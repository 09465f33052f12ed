package space

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/stats/artefact"
)

const (
	edgeDepth    = 6   // mm, in a person
	fewestSlices = 8   // along an axis, for one of them to stand out
	brightShare  = 0.1 // of the voxels, which are taken for fluid: it is the brightest tissue in a T2* image
	// A mask that ends in a slice with this share of its largest one's area was cut off by the field of view.
	cutFace = 0.3
)

// Anatomy returns what the features of maps are measured against, or nil if that needs a volume.
func (s *Space) Anatomy(mean []float32) *artefact.Anatomy {
	g, ok := s.Domain.(*Grid)
	if !ok {
		return nil
	}
	a, at := &artefact.Anatomy{Fluid: s.brightest(mean)}, [3][]int32{}
	var low, high [3]int // the voxels outside this box lie past a face of the field of view
	for axis := range at {
		areas := make([]int, g.Shape[axis])
		at[axis] = make([]int32, s.Len())
		for row, position := range s.positions {
			i := lattice.Coordinates(g.Shape, int(position))[axis]
			at[axis][row] = int32(i)
			areas[i]++
		}
		first, last, wide := int(slices.Min(at[axis])), int(slices.Max(at[axis])), cutFace*float64(slices.Max(areas))
		if last-first+1 >= fewestSlices {
			a.Slices, a.Areas = append(a.Slices, at[axis]), append(a.Areas, areas)
		}
		if high[axis] = len(areas) - 1; float64(areas[last]) >= wide {
			high[axis] = last
		}
		if float64(areas[first]) >= wide {
			low[axis] = first
		}
	}
	outside := make([]bool, g.Len())
	for position, row := range s.Rows() {
		c := lattice.Coordinates(g.Shape, position)
		outside[position] = row < 0 && min(c[0]-low[0], c[1]-low[1], c[2]-low[2], high[0]-c[0], high[1]-c[1], high[2]-c[2]) >= 0
	}
	depth := edgeDepth * Scale(g, s)
	a.Coarse = math.Cbrt(g.volume) > 1.1*depth
	near := lattice.Dilate(g.Shape, g.VoxelSize(), outside, depth)
	for _, position := range s.positions {
		a.Edge = append(a.Edge, near[position])
	}
	a.EdgeShare = float64(count(a.Edge)) / float64(s.Len())
	return a
}

// brightest marks the brightest rows, or is nil if the mean shows no tissue, as in a demeaned run, or there is none.
func (s *Space) brightest(mean []float32) []bool {
	if mean == nil {
		return nil
	}
	var sample []float32
	for row := 0; row < s.Len(); row += s.Len()/5000 + 1 {
		sample = append(sample, mean[s.positions[row]])
	}
	slices.Sort(sample)
	median, level := sample[len(sample)/2], sample[int((1-brightShare)*float64(len(sample)-1))]
	if !(sample[len(sample)/10] > 0 && level > 1.02*median && level <= math.MaxFloat32) {
		return nil
	}
	bright := make([]bool, s.Len())
	for row, position := range s.positions {
		bright[row] = mean[position] > level
	}
	return bright
}
