package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/nifti"
)

// Backdrop is what maps are drawn on. Any of it may be nil.
type Backdrop struct {
	Mean     []float32 // over the space's whole domain
	Underlay *space.Underlay
	Meshes   []*mesh.Mesh // for each of the domain's surfaces, instead of its own; they may be inflated
	// SidesUnknown means that left and right are unknown, whatever the grid says.
	SidesUnknown bool
}

// Scene is where the maps of a space are shown. It has bars where there are neither voxels nor a mesh.
type Scene struct {
	Space  *space.Space
	Layout space.Layout
	Cortex []Surface
	Volume *Volume // nil without voxels
}

// Surface is a mesh, which is seen from its left and from its right.
type Surface struct {
	Name string // its structure's, in words
	Side string // L, R, or empty if that is unknown
	Mesh *mesh.Mesh
	Rows []int32 // of each vertex, or -1
}

// Aspect names the view of it from one side.
func (h Surface) Aspect(fromLeft bool) string {
	switch {
	case h.Side == "" && fromLeft:
		return "from the left"
	case h.Side == "":
		return "from the right"
	case fromLeft == (h.Side == "L"):
		return h.Side + " lateral"
	}
	return h.Side + " medial"
}

// Volume is the voxels of a scene, and the grey image under them.
type Volume struct {
	Frame
	Grid   nifti.Grid
	Rows   []int32 // of each voxel, or -1
	Sliced []int32 // the rows that have a voxel

	Ground     string // what the image is, in words
	GroundGrid nifti.Grid
	Greys      []uint8         // for each voxel of GroundGrid
	underlay   *space.Underlay // nil unless that is the image
}

// What slices can be drawn over.
const (
	anatomy  = "an anatomical image"
	meanScan = "the mean functional image"
	outline  = "the analysed voxels in grey"
)

// NewScene lays out a space.
func NewScene(on *space.Space, b Backdrop) *Scene {
	s := &Scene{Space: on, Layout: on.Domain.Layout()}
	if b.Meshes == nil {
		b.Meshes = s.Layout.Meshes
	}
	for n, m := range b.Meshes {
		if m == nil {
			continue
		}
		surface := s.Layout.Surfaces[n]
		h := Surface{Name: structureName(cmp.Or(surface.Structure, "surface")), Mesh: m}
		h.Rows = space.Through(surface.Row, on.Rows())
		isRight := strings.HasSuffix(strings.ToLower(surface.Structure), "right")
		h.Side = when(space.IsLeft(surface.Structure), "L") + when(isRight, "R")
		s.Cortex = append(s.Cortex, h)
	}
	rank := func(h Surface) int { return slices.Index([]string{"L", "R", ""}, h.Side) }
	slices.SortStableFunc(s.Cortex, func(a, b Surface) int { return rank(a) - rank(b) })
	if rows := on.VoxelRows(); slices.ContainsFunc(rows, func(row int32) bool { return row >= 0 }) {
		s.Volume = newVolume(s.Layout, rows, b)
	}
	return s
}

func newVolume(l space.Layout, rows []int32, b Backdrop) *Volume {
	v := &Volume{Frame: NewFrame(l.Grid), Grid: l.Grid, Rows: rows, GroundGrid: l.Grid, underlay: b.Underlay}
	v.Oriented = v.Oriented && !b.SidesUnknown
	v.Sliced = slices.DeleteFunc(slices.Clone(rows), func(row int32) bool { return row < 0 })
	slices.Sort(v.Sliced)
	v.Sliced = slices.Compact(v.Sliced)
	var mean []float32
	if b.Mean != nil && !l.Parcels {
		mean = l.OnGrid(b.Mean)
	}
	switch {
	case b.Underlay != nil:
		v.Ground, v.GroundGrid, v.Greys = anatomy, b.Underlay.Grid, greyLevels(b.Underlay.Values)
	case showsAnatomy(mean, rows):
		v.Ground, v.Greys = meanScan, greyLevels(mean)
	default:
		v.Ground, v.Greys = outline, silhouette(rows)
	}
	return v
}

// HasAnatomy reports whether the image under the maps is an underlay.
func (v *Volume) HasAnatomy() bool { return v.underlay != nil }

// OnGround returns the frame of the image under the maps, and the row of each of its voxels, or -1.
func (v *Volume) OnGround() (Frame, []int32) {
	if v.underlay == nil {
		return v.Frame, v.Rows
	}
	f := NewFrame(v.GroundGrid)
	f.Oriented = f.Oriented && v.Oriented
	return f, space.Through(v.underlay.Voxels, v.Rows)
}

// decimalsOf is how many a coordinate needs: one for a small animal's voxels, else none.
func decimalsOf(g nifti.Grid) int {
	if size := g.VoxelSize(); g.Voxels() > 0 && slices.Min(size[:]) < 1 {
		return 1
	}
	return 0
}

// Decimals is how many the scene's coordinates have.
func (s *Scene) Decimals() int { return decimalsOf(s.Layout.Grid) }

// Placed reports whether the maps are drawn on a brain.
func (s *Scene) Placed() bool { return s.Volume != nil || s.Cortex != nil }

// Bare reports whether the maps have only slices, which show no anatomy.
func (s *Scene) Bare() bool { return s.Volume != nil && s.Volume.Ground == outline && s.Cortex == nil }

// Structure is a run of rows with a name.
type Structure struct {
	Name string `json:"name"`
	From int    `json:"from"`
	To   int    `json:"to"`
}

// Structures lists the domain's structures or parcels that have a row.
func (s *Scene) Structures() (all []Structure) {
	rows, next := s.Space.Rows(), 0
	for _, p := range s.Layout.Parts {
		from := next
		for _, row := range rows[p.From:p.To] {
			next = max(next, int(row)+1)
		}
		if next > from {
			all = append(all, Structure{structureName(p.Name), from, next})
		}
	}
	return all
}

// peakNote says where a map's peak is, if no slice goes through that.
func (s *Scene) peakNote(o *Overlay, options Options) string {
	if o.Empty() || s.Cortex == nil && s.Volume != nil && options.Slices == nil && !options.Glass {
		return ""
	}
	row := o.Peak(collect(s.Space.Len(), func(row int) int32 { return int32(row) }))
	position := s.Space.Position(int(row))
	note := "peak " + o.Unit + " = " + Decimal(float64(o.Values[row]), 1)
	if s.Layout.Parcels {
		return note + " in " + s.Layout.Called(position)
	}
	return Joined(" at ", note, coordinates(s.Space.Domain.Locate(position), s.Decimals()))
}

// described completes a caption.
func (s *Scene) described(o Options) string {
	hidden := when(o.MinCluster > 1, fmt.Sprintf("Clusters of fewer than %s are hidden.", s.Layout.Count(o.MinCluster)))
	if o.Glass {
		return Sentences(hidden, "Each view has the value of the largest size along every line of sight, "+
			"within the outline of the brain.", s.sides())
	}
	return Sentences(hidden, s.slicesDescribed(o.Slices))
}

func (s *Scene) sides() string {
	if s.Volume != nil && !s.Volume.Oriented {
		return "The images give no orientation, so left and right are unknown."
	}
	return "L, left; R, right."
}

func (s *Scene) slicesDescribed(given []Slice) string {
	if !s.Placed() {
		return "The regions stand in the order of their table, and those that pass are in colour."
	}
	var text string
	if s.Cortex != nil {
		text = "The cortex is seen from its lateral and medial sides."
	}
	if s.Volume == nil {
		return Sentences(text, s.sides())
	}
	through := "go through each map's peak and "
	switch {
	case given != nil:
		through = ""
	case s.Cortex != nil:
		through = "go through each map's strongest voxel and "
	}
	return Sentences(text, "The slices "+through+"are drawn over "+s.Volume.Ground+", with coordinates in mm.", s.sides())
}

// thumbnailWords completes a ring's caption.
func (s *Scene) thumbnailWords() string {
	switch {
	case s.Cortex != nil:
		return "Each disc has the side of the cortex that shows the most of its map."
	case !s.Volume.Oriented:
		return "Each disc has a slice through its map's peak; left and right are unknown."
	case len(s.Volume.Planes()) == 1:
		return "Each disc has its map's one slice."
	}
	return "Each disc has the axial slice through its map's peak, with the left on the left."
}
