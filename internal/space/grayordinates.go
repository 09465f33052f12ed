package space

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/format/gifti"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/mask"
)

// Grayordinates is the domain of a CIFTI or GIFTI file: vertices of surfaces and
// voxels of deep structures, or parcels of them.
type Grayordinates struct {
	*cifti.Axis
	Meshes []*mesh.Mesh // for each of Surfaces; nil where none was given

	gifti   bool  // it is the vertices of one surface
	storage *Grid // if those are stored as NIfTI
	once    sync.Once
	sites   []site
}

// site is what is known of a position.
type site struct {
	Extent
	sum        [3]float64 // of its points' places
	neighbours []int32
}

func newGrayordinates(a *cifti.Axis) *Grayordinates {
	return &Grayordinates{Axis: a, Meshes: make([]*mesh.Mesh, len(a.Surfaces))}
}

// newHemisphere is the domain of a GIFTI file. Its structure keeps GIFTI's spelling.
func newHemisphere(h gifti.Header) *Grayordinates {
	rows := make([]int32, h.Vertices)
	for i := range rows {
		rows[i] = int32(i)
	}
	g := newGrayordinates(&cifti.Axis{
		Rows: h.Vertices, Parts: []cifti.Part{{Name: cmp.Or(h.Structure, "surface"), To: h.Vertices}}, Surfaces: []cifti.Surface{{Structure: h.Structure, Row: rows}},
	})
	g.gifti = true
	return g
}

// structureKey is the same for CORTEX_LEFT and CortexLeft.
func structureKey(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// SurfaceOf returns the place among Surfaces of a structure in either spelling, or -1.
func (g *Grayordinates) SurfaceOf(structure string) int {
	return slices.IndexFunc(g.Surfaces, func(s cifti.Surface) bool { return structureKey(s.Structure) == structureKey(structure) })
}

// IsLeft reports whether a structure's name puts it on the left.
func IsLeft(structure string) bool { return strings.HasSuffix(structureKey(structure), "left") }

func (g *Grayordinates) unit() string {
	switch {
	case g.gifti:
		return "vertices"
	case g.Parcels:
		return "parcels"
	}
	return "grayordinates"
}

func (g *Grayordinates) String() string {
	if g.gifti {
		return fmt.Sprintf("%s of %.40s", g.Count(g.Rows), g.Parts[0].Name)
	}
	return g.Count(g.Rows)
}

// Len implements Domain.
func (g *Grayordinates) Len() int { return g.Rows }

// Count implements Domain.
func (g *Grayordinates) Count(n int) string { return fmt.Sprint(n, " ", g.unit()) }

// Equal implements Domain. A GIFTI file that names no structure can be of any.
func (g *Grayordinates) Equal(other Domain) bool {
	o, ok := other.(*Grayordinates)
	return ok && g.unit() == o.unit() && g.Rows == o.Rows && slices.Equal(g.Voxels, o.Voxels) && (g.Voxels == nil || mask.SameGrid(g.Grid, o.Grid)) &&
		len(g.Surfaces) == len(o.Surfaces) && !slices.ContainsFunc(g.Surfaces, func(a cifti.Surface) bool {
		return !slices.ContainsFunc(o.Surfaces, func(b cifti.Surface) bool {
			return (a.Structure == b.Structure || a.Structure == "" || b.Structure == "") && slices.Equal(a.Row, b.Row)
		})
	})
}

// File implements Domain.
func (g *Grayordinates) File(stem string, series bool) string {
	if g.storage != nil {
		return g.storage.File(stem, series)
	}
	if g.gifti {
		return stem + ".func.gii"
	}
	kind := map[bool]string{false: ".d", true: ".p"}[g.Parcels]
	return stem + kind + map[bool]string{false: "scalar", true: "tseries"}[series] + ".nii"
}

// UseMeshes gives a domain's surfaces their shapes, and returns warnings. It must come before any other use of the domain.
// One side's run takes the meshes of both, so that a study needs a single call.
func UseMeshes(d Domain, paths []string) (warnings []string, err error) {
	g, ok := d.(*Grayordinates)
	if len(paths) > 0 && !ok {
		return nil, fmt.Errorf("%s: is for a CIFTI or GIFTI run, and this run is a volume; drop --surface", paths[0])
	}
	var other error
	read, shapes, failures := make([]*gifti.Mesh, len(paths)), make([]*mesh.Mesh, len(paths)), make([]error, len(paths))
	parallel.Each(len(paths), func(i int) {
		if read[i], failures[i] = gifti.ReadMesh(paths[i]); failures[i] == nil {
			shapes[i] = mesh.New(read[i].Points, read[i].Triangles)
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	for i, path := range paths {
		m := read[i]
		at := g.SurfaceOf(m.Structure)
		if len(g.Surfaces) == 1 && len(paths) == 1 && (m.Structure == "" || g.Surfaces[0].Structure == "") {
			at = 0
		}
		switch {
		case at < 0 && (m.Structure == "" || g.gifti && g.Surfaces[0].Structure == ""):
			return nil, fmt.Errorf("%s: it or the run does not say which side it is of; put .L. or .R. in the name, or use `wb_command -set-structure`", path)
		case at < 0:
			other = fmt.Errorf("%s: is a mesh of %.40s, which the run (%v) does not have; give the mesh of its own side", path, m.Structure, g)
			continue
		case g.Meshes[at] != nil:
			return nil, fmt.Errorf("%s: is a second mesh of %.40s; give --surface once for each side", path, m.Structure)
		case len(m.Points) != len(g.Surfaces[at].Row):
			return nil, fmt.Errorf("%s: has %d vertices, and the run's surface has %d; give the mesh that the run was sampled on", path, len(m.Points), len(g.Surfaces[at].Row))
		case !slices.Contains([]string{"", "Anatomical", "Reconstruction", "Invalid"}, m.Shape):
			warnings = append(warnings, fmt.Sprintf("%s: its shape is %.20q, so areas, millimetres and smoothing are not the brain's; give the midthickness mesh for those", path, m.Shape))
		}
		g.Meshes[at] = shapes[i]
	}
	if other != nil && d.Lacks() != "" {
		return nil, other
	}
	return warnings, nil
}

// Lacks implements Domain.
func (g *Grayordinates) Lacks() string {
	var names []string
	for i, s := range g.Surfaces {
		if g.Meshes[i] == nil {
			names = append(names, strings.Map(func(r rune) rune {
				if unicode.IsPrint(r) {
					return r
				}
				return '?'
			}, cmp.Or(s.Structure, "the surface")))
		}
	}
	if names == nil {
		return ""
	}
	return "a mesh of " + strings.Join(names, " and ")
}

// part is the structure or the parcel that a position is in.
func (g *Grayordinates) part(position int) int {
	at, _ := slices.BinarySearchFunc(g.Parts, position, func(p cifti.Part, position int) int { return cmp.Compare(p.To, position+1) })
	return at
}

// survey works out the sites. Vertices touch along edges, and voxels as in a Grid but only within a structure.
func (g *Grayordinates) survey() {
	const usual = 6 // neighbours
	room := make([]int32, usual*g.Rows)
	g.sites = make([]site, g.Rows)
	for row := range g.sites {
		g.sites[row].neighbours = room[usual*row:][:0:usual]
	}
	add := func(row int32, place [3]float64, area, volume float64) {
		s := &g.sites[row]
		s.Points, s.Area, s.Volume = s.Points+1, s.Area+area, s.Volume+volume
		s.sum = [3]float64{s.sum[0] + place[0], s.sum[1] + place[1], s.sum[2] + place[2]}
	}
	link := func(row, other int32) {
		if s := &g.sites[row]; other >= 0 && other != row && !slices.Contains(s.neighbours, other) {
			s.neighbours = append(s.neighbours, other)
		}
	}
	for i, surface := range g.Surfaces {
		for vertex, row := range surface.Row {
			if m := g.Meshes[i]; row >= 0 && m == nil {
				add(row, [3]float64{math.NaN(), math.NaN(), math.NaN()}, math.NaN(), 0)
			} else if row >= 0 {
				add(row, m.Place(int32(vertex)), m.Areas[vertex], 0)
				for _, other := range m.Neighbours[vertex] {
					link(row, surface.Row[other])
				}
			}
		}
	}
	grid, rows, shape := NewGrid(g.Grid), g.VoxelRows(), g.Grid.Shape
	for _, v := range g.Voxels {
		add(v.Row, grid.Locate(int(v.Position)), 0, grid.volume)
		c, own := lattice.Coordinates(shape, int(v.Position)), g.Parts[g.part(int(v.Row))]
		for n := range 27 {
			x, y, z := c[0]+n%3-1, c[1]+n/3%3-1, c[2]+n/9-1
			if min(x, y, z, shape[0]-1-x, shape[1]-1-y, shape[2]-1-z) < 0 {
				continue
			}
			if other := rows[x+shape[0]*(y+shape[1]*z)]; g.Parcels || own.From <= int(other) && int(other) < own.To {
				link(v.Row, other)
			}
		}
	}
}

// VoxelRows returns the position that each voxel of the grid belongs to, or -1.
func (g *Grayordinates) VoxelRows() []int32 {
	rows := slices.Repeat([]int32{-1}, g.Grid.Voxels())
	for _, v := range g.Voxels {
		rows[v.Position] = v.Row
	}
	return rows
}

func (g *Grayordinates) site(position int) *site {
	g.once.Do(g.survey)
	return &g.sites[position]
}

// Locate implements Domain. A parcel lies at the mean of its points.
func (g *Grayordinates) Locate(position int) [3]float64 {
	s := g.site(position)
	n := float64(s.Points)
	return [3]float64{s.sum[0] / n, s.sum[1] / n, s.sum[2] / n}
}

// Extent implements Domain.
func (g *Grayordinates) Extent(positions []int32) Extent {
	e := Extent{Structure: g.Parts[g.part(int(positions[0]))].Name}
	for _, position := range positions {
		s := g.site(int(position))
		e.Points, e.Area, e.Volume = e.Points+s.Points, e.Area+s.Area, e.Volume+s.Volume
	}
	e.Area, e.Volume = cmp.Or(e.Area, math.NaN()), cmp.Or(e.Volume, math.NaN())
	return e
}

// ConnectedComponent implements Domain.
func (g *Grayordinates) ConnectedComponent(set []bool, start int) []int32 {
	if set[start] = false; math.IsNaN(g.site(start).Area) {
		return nil
	}
	piece := []int32{int32(start)}
	for next := 0; next < len(piece); next++ {
		for _, other := range g.sites[piece[next]].neighbours {
			if set[other] {
				set[other], piece = false, append(piece, other)
			}
		}
	}
	return piece
}

// LoadMask implements Domain.
func (g *Grayordinates) LoadMask(path string, _ bool) (*Space, []string, error) {
	d, values, err := ReadFrame(context.Background(), path)
	if err != nil {
		return nil, nil, err
	}
	if !g.Equal(d) {
		return nil, nil, fmt.Errorf("%s: its %v are not the run's %v, or lie elsewhere; give a %s on the run's own, or no mask", path, d, g, g.File("", false))
	}
	s := New(g, func(position int) bool { return values[position] != 0 && finite(values[position]) })
	if s.Len() == 0 {
		return nil, nil, fmt.Errorf("%s: the mask is empty; check it, or give none", path)
	}
	return s, nil, nil
}

func (g *Grayordinates) write(path string, im Image, fill func(int, []float32) error) error {
	if g.storage != nil {
		return g.storage.write(path, im, fill)
	}
	names := im.Names
	if names == nil {
		names = []string{im.Stem}
	}
	if g.gifti {
		return gifti.Write(path, gifti.Header{Structure: g.Surfaces[0].Structure, Vertices: g.Rows, Frames: len(names), Description: describe(im.Description)}, names, fill)
	}
	frame, values := make([]float32, g.Rows), make([]float32, g.Rows*len(names))
	for i := range names {
		if err := fill(i, frame); err != nil {
			return err
		}
		for position, v := range frame {
			values[position*len(names)+i] = v
		}
	}
	return cifti.Write(path, cifti.Header{Axis: g.Axis, Frames: len(names), Names: names, Description: describe(im.Description)},
		func(put func([]float32) error) error { return put(values) })
}
