package page

import (
	"math"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/view"
)

// scene is a view.Scene. The page has a pane for each part that is there.
type scene struct {
	Cortex []surface        `json:"cortex"`
	Shares []view.Structure `json:"shares"` // where meshes are lacking
	Bars   []view.Structure `json:"bars"`   // where a table's regions have no places
	Volume *volume          `json:"volume"`

	Lacks    string `json:"-"`      // see space.Domain
	Plural   string `json:"plural"` // what the rows are
	Decimals int    `json:"decimals"`
	// Regions has, for each row, its place in RegionNames from 1, as for packInts. It is nil if rows have no names.
	Regions     []byte   `json:"regions"`
	RegionNames []string `json:"regionNames"`
}

// newScene names the rows after the atlas, which may be nil, or else a table's regions after themselves.
func newScene(on *view.Scene, atlas *space.Atlas) scene {
	domain := on.Space.Domain
	s := scene{Lacks: domain.Lacks(), Plural: on.Layout.Many, Decimals: on.Decimals(),
		RegionNames: space.Regions(domain)}
	for _, h := range on.Cortex {
		s.Cortex = append(s.Cortex, newSurface(h))
	}
	if on.Volume != nil {
		s.Volume = newVolume(on.Volume)
	}
	switch {
	case space.Unplaced(domain):
		s.Bars = on.Structures()
	case s.Lacks != "" || !on.Placed():
		s.Shares = on.Structures()
	}
	if atlas == nil && s.RegionNames == nil {
		return s
	}
	regions := make([]int32, on.Space.Len())
	for row := range regions {
		regions[row] = int32(on.Space.Position(row)) + 1
		if atlas != nil {
			regions[row], s.RegionNames = atlas.Regions[on.Space.Position(row)], atlas.Names
		}
	}
	s.Regions = packInts(regions)
	return s
}

// volume is on the grid of the image under the maps, in its frame's order and gzipped.
type volume struct {
	view.Frame
	Planes []int  `json:"planes"`
	Mean   []byte `json:"mean"` // a grey level a voxel
	Mask   []byte `json:"mask"` // 0 or 1 a voxel
	Rows   []byte `json:"rows"` // of the mask's voxels, as for packInts
}

func newVolume(shown *view.Volume) *volume {
	frame, rows := shown.OnGround()
	v := &volume{Frame: frame, Planes: frame.Planes()}
	greys, inside := make([]byte, len(rows)), make([]byte, len(rows))
	var masked []int32
	for line := 0; line < len(rows); line += v.Shape[0] {
		voxel := v.Stored(lattice.Coordinates(v.Shape, line))
		for i := line; i < line+v.Shape[0]; i, voxel = i+1, voxel+v.Step[0] {
			greys[i] = shown.Greys[voxel]
			if rows[voxel] >= 0 {
				inside[i], masked = 1, append(masked, rows[voxel])
			}
		}
	}
	v.Mean, v.Mask, v.Rows = compress(greys), compress(inside), packInts(masked)
	return v
}

// surface is a mesh. Its views are drawn here, so the page needs no triangles and no WebGL.
type surface struct {
	Name   string     `json:"name"`
	Rows   []byte     `json:"rows"`   // of each vertex, or -1; see packInts
	Places [3][]byte  `json:"places"` // of each vertex, in tenths of a millimetre
	Views  []meshView `json:"views"`
}

// meshView has, for each pixel, the nearest vertex or -1, and its shade.
type meshView struct {
	Name     string `json:"name"`
	FromLeft bool   `json:"fromLeft"`
	Width    int    `json:"width"`
	Height   int    `json:"height"`
	Vertices []byte `json:"vertices"`
	Shade    []byte `json:"shade"`
}

func newSurface(shown view.Surface) surface {
	const pixels = 440
	h := surface{Name: shown.Name, Rows: packInts(shown.Rows)}
	for axis := range h.Places {
		tenths := make([]int32, len(shown.Rows))
		for vertex := range tenths {
			tenths[vertex] = int32(math.Round(10 * shown.Mesh.Place(int32(vertex))[axis]))
		}
		h.Places[axis] = packInts(tenths)
	}
	for _, fromLeft := range []bool{true, false} {
		r := view.Rasterise(shown.Mesh, fromLeft, pixels)
		for at := range r.Shade {
			r.Shade[at] &^= 7 // few levels pack well
		}
		h.Views = append(h.Views, meshView{
			shown.Aspect(fromLeft), fromLeft, r.Width, r.Height, packInts(r.Vertices), compress(r.Shade),
		})
	}
	return h
}
