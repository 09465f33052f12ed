package space

import "github.com/fmrica/fmrica/nifti"

// Atlas names the positions of a domain.
type Atlas struct {
	Names []string
	// Regions has, for each position, 1 + its place in Names, or 0 where it has no name.
	Regions []int32
}

// Region names a cluster: after its first position, which is its peak, or else after the most of its positions.
func (a *Atlas) Region(positions []int32) string {
	best := a.Regions[positions[0]]
	if best == 0 {
		counts := map[int32]int{}
		for _, position := range positions {
			region := a.Regions[position]
			if region == 0 {
				continue
			}
			counts[region]++
			if counts[region] > counts[best] {
				best = region
			}
		}
	}
	if best == 0 {
		return ""
	}
	return a.Names[best-1]
}

// Underlay is an anatomical image, on a grid that is fit to draw a domain's voxels on.
type Underlay struct {
	Grid   nifti.Grid
	Values []float32
	// Voxels has, for each of its own, the voxel of the domain's grid that lies there, or -1.
	Voxels []int32
}
