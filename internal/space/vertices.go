package space

import (
	"slices"

	"github.com/fmrica/fmrica/internal/format/gifti"
	"github.com/fmrica/fmrica/nifti"
)

// holdsVertices reports whether a NIfTI grid is how FreeSurfer stores a value for each vertex of a surface:
// in a row, or folded into rows since NIfTI-1 has no side past 32,767, as fsaverage is into 27307 × 1 × 6.
func holdsVertices(g nifti.Grid) bool {
	const longestSide = 8192 // of any image of a brain
	icosahedra := []int{642, 2562, 10242, 40962, 163842}
	return g.Shape[1] == 1 && (g.Shape[0] > longestSide || g.Shape[2] == 1 && slices.Contains(icosahedra, g.Shape[0]))
}

// newStoredVertices is the domain of such a file. Its side is told from its name.
func newStoredVertices(g nifti.Grid, path string) *Grayordinates {
	d := newHemisphere(gifti.Header{Vertices: g.Voxels(), Structure: gifti.SideIn(path)})
	d.storage = NewGrid(g)
	return d
}
