package page

import (
	"cmp"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/nifti"
)

// scene is what maps are drawn on. The page has a pane for each part that is there.
type scene struct {
	Cortex []side       `json:"cortex"`
	Shares []structure  `json:"shares"` // where meshes are lacking
	Volume *slicesScene `json:"volume"`
	Lacks  string       `json:"lacks"` // see space.Domain
}

// structure is a run of rows.
type structure struct {
	Name string `json:"name"`
	From int    `json:"from"`
	To   int    `json:"to"`
}

// newScene returns what a result's maps are drawn on, and the order in which it takes their rows.
func newScene(r *result.Result) (s scene, order []int32) {
	rows := r.Space.Rows()
	g, ok := r.Space.Domain.(*space.Grayordinates)
	if !ok {
		s.Volume, order = newSlices(r.Space.Domain.(*space.Grid).Grid, r.Mean, rows)
		return s, order
	}
	for i, m := range g.Meshes {
		if m != nil {
			s.Cortex = append(s.Cortex, newSide(cmp.Or(g.Surfaces[i].Structure, "surface"), m, through(g.Surfaces[i].Row, rows)))
		}
	}
	for _, p := range g.Parts {
		from := len(order)
		for _, row := range rows[p.From:p.To] {
			if row >= 0 {
				order = append(order, row)
			}
		}
		if s.Lacks = g.Lacks(); s.Lacks != "" || len(g.Surfaces)+len(g.Voxels) == 0 {
			s.Shares = append(s.Shares, structure{p.Name, from, len(order)})
		}
	}
	positions := g.VoxelRows()
	if voxelRows := through(positions, rows); slices.ContainsFunc(voxelRows, func(row int32) bool { return row >= 0 }) {
		mean := make([]float32, len(positions))
		for _, v := range g.Voxels {
			mean[v.Position] = r.Mean[v.Row]
		}
		s.Volume, voxelRows = newSlices(g.Grid, mean, voxelRows)
		s.Volume.Rows = packInts(voxelRows)
	}
	return s, order
}

// slicesScene is a volume, in the frame's order and gzipped.
type slicesScene struct {
	frame
	Mean []byte `json:"mean"` // a grey level a voxel
	Mask []byte `json:"mask"` // 0 or 1 a voxel
	Rows []byte `json:"rows"` // of the mask's voxels, as for packInts; nil if they are in order
}

// newSlices takes each voxel's mean, and its row or -1.
func newSlices(g nifti.Grid, mean []float32, rows []int32) (*slicesScene, []int32) {
	s := &slicesScene{frame: newFrame(g)}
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
