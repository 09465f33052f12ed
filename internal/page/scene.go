package page

import (
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
)

// scene is what maps are drawn on. The page has a pane for each part that is there.
type scene struct {
	Volume *slicesScene `json:"volume"`
}

// newScene returns what a result's maps are drawn on, and the order in which it takes their rows.
func newScene(r *result.Result) (s scene, order []int32) {
	s.Volume, order = newSlices(r.Space.Domain.(*space.Grid), r.Mean, r.Space.Rows())
	return s, order
}

// slicesScene is a volume, in the frame's order and gzipped.
type slicesScene struct {
	frame
	Mean []byte `json:"mean"` // a grey level a voxel
	Mask []byte `json:"mask"` // 0 or 1 a voxel
}

// newSlices takes each voxel's mean, and its row or -1.
func newSlices(g *space.Grid, mean []float32, rows []int32) (*slicesScene, []int32) {
	s := &slicesScene{frame: newFrame(g.Grid)}
	grey, levels, inside := greyScale(mean), make([]byte, len(mean)), make([]byte, len(mean))
	var order []int32
	for i := range mean {
		position := s.stored(lattice.Coordinates(s.Shape, i))
		if levels[i] = grey(mean[position]); rows[position] >= 0 {
			inside[i], order = 1, append(order, rows[position])
		}
	}
	s.Mean, s.Mask = compress(levels), compress(inside)
	return s, order
}
