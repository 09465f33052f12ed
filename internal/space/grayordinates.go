package space

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/format/gifti"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
)

// Grayordinates is the domain of a CIFTI or GIFTI file: vertices of surfaces and
// voxels of deep structures, or parcels of them. A table's regions are parcels that may have no places.
type Grayordinates struct {
	*cifti.Axis
	Meshes []*mesh.Mesh // for each of Surfaces; nil where none was given

	gifti   bool  // it is the vertices of one surface
	table   bool  // it is the regions of a table
	storage *Grid // if those are stored as NIfTI
	once    sync.Once
	sites   []site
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

// IsLeft reports whether a structure's name puts it on the left.
func IsLeft(structure string) bool { return strings.HasSuffix(structureKey(structure), "left") }

func (g *Grayordinates) String() string {
	if g.gifti {
		return fmt.Sprintf("%s of %.40s", g.Count(g.Rows), g.Parts[0].Name)
	}
	return g.Count(g.Rows)
}

// Len implements Domain.
func (g *Grayordinates) Len() int { return g.Rows }

// Count implements Domain.
func (g *Grayordinates) Count(n int) string { return g.noun().Count(n) }

// Equal implements Domain. A GIFTI file that names no structure can be of any, and a table's regions go by their names.
func (g *Grayordinates) Equal(other Domain) bool {
	o, ok := other.(*Grayordinates)
	if ok && g.table && o.table {
		return slices.Equal(g.Parts, o.Parts)
	}
	return ok && g.noun() == o.noun() && g.Rows == o.Rows && slices.Equal(g.Voxels, o.Voxels) && (g.Voxels == nil || mask.SameGrid(g.Grid, o.Grid)) &&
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
	if g.table {
		return stem + ".tsv"
	}
	kind := map[bool]string{false: ".d", true: ".p"}[g.Parcels]
	return stem + kind + map[bool]string{false: "scalar", true: "tseries"}[series] + ".nii"
}

// UseMeshes gives a domain's surfaces their shapes. It warns of any that is distorted, as an inflated one is.
// Nothing else may use the domain meanwhile.
// One side's run takes the meshes of both, so that a study needs a single call.
func UseMeshes(d Domain, paths []string, log *logs.Log) (distorted bool, err error) {
	g, ok := d.(*Grayordinates)
	if len(paths) > 0 && !ok {
		return false, fmt.Errorf("%s: is for a CIFTI or GIFTI run, and this run is a volume; drop --surface", paths[0])
	}
	var other error
	read, shapes, failures := make([]*gifti.Mesh, len(paths)), make([]*mesh.Mesh, len(paths)), make([]error, len(paths))
	parallel.Each(len(paths), func(i int) {
		if read[i], failures[i] = gifti.ReadMesh(paths[i]); failures[i] == nil {
			shapes[i] = mesh.New(read[i].Points, read[i].Triangles)
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return false, err
	}
	for i, path := range paths {
		m := read[i]
		at := g.Layout().SurfaceOf(m.Structure)
		if len(g.Surfaces) == 1 && len(paths) == 1 && (m.Structure == "" || g.Surfaces[0].Structure == "") {
			at = 0
		}
		switch {
		case at < 0 && (m.Structure == "" || g.gifti && g.Surfaces[0].Structure == ""):
			return false, fmt.Errorf("%s: it or the run does not say which side it is of; put .L. or .R. in the name, or use `wb_command -set-structure`", path)
		case at < 0:
			other = fmt.Errorf("%s: is a mesh of %.40s, which the run (%v) does not have; give the mesh of its own side", path, m.Structure, g)
			continue
		case g.Meshes[at] != nil:
			return false, fmt.Errorf("%s: is a second mesh of %.40s; give --surface once for each side", path, m.Structure)
		case len(m.Points) != len(g.Surfaces[at].Row):
			return false, fmt.Errorf("%s: has %d vertices, and the run's surface has %d; give the mesh that the run was sampled on", path, len(m.Points), len(g.Surfaces[at].Row))
		case !slices.Contains([]string{"", "Anatomical", "Reconstruction", "Invalid"}, m.Shape):
			log.Warnf("%s: its shape is %.20q, so areas, millimetres and smoothing are not the brain's; give the midthickness mesh for those", path, m.Shape)
			distorted = true
		}
		g.Meshes[at] = shapes[i]
		g.forgetSites()
	}
	if other != nil && d.Lacks() != "" {
		return false, other
	}
	return distorted, nil
}

// DropMeshes undoes UseMeshes.
func DropMeshes(d Domain) {
	if g, ok := d.(*Grayordinates); ok {
		clear(g.Meshes)
		g.forgetSites()
	}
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

// LoadMask implements Domain.
func (g *Grayordinates) LoadMask(path string, _ bool, _ *logs.Log) (*Space, error) {
	d, values, err := ReadFrame(context.Background(), path)
	if err != nil {
		return nil, err
	}
	if !g.Equal(d) {
		return nil, fmt.Errorf("%s: its %v are not the run's %v, or lie elsewhere; give a %s on the run's own, or no mask", path, d, g, g.File("", false))
	}
	s := New(g, func(position int) bool { return values[position] != 0 && finite(values[position]) })
	if s.Len() == 0 {
		return nil, fmt.Errorf("%s: the mask is empty; check it, or give none", path)
	}
	return s, nil
}

func (g *Grayordinates) write(path string, im Image, fill func(int, []float32) error) error {
	if g.storage != nil {
		return g.storage.write(path, im, fill)
	}
	names := im.Names
	if names == nil {
		names = []string{im.Stem}
	}
	if g.table {
		return writeRegions(path, g, names, fill)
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
