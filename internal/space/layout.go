package space

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/space/mesh"
)

// Noun is what a domain's positions are called.
type Noun struct{ One, Many string }

// The nouns of the domains.
var (
	voxelNoun        = Noun{"voxel", "voxels"}
	vertexNoun       = Noun{"vertex", "vertices"}
	grayordinateNoun = Noun{"grayordinate", "grayordinates"}
	parcelNoun       = Noun{"parcel", "parcels"}
	regionNoun       = Noun{"region", "regions"}
)

// Count is a number of positions, as in "530 voxels".
func (n Noun) Count(positions int) string {
	if positions == 1 {
		return "1 " + n.One
	}
	return fmt.Sprint(positions, " ", n.Many)
}

// Layout describes a domain as plain data, for whoever draws or names its positions.
// It shares its slices with the domain, so they are only to be read.
type Layout struct {
	Noun
	// Volume means that the positions are the voxels of Grid, in order. Axis then has nothing else.
	Volume bool
	// Axis has the structures or the parcels, and the position that each vertex and each voxel belongs to.
	cifti.Axis
	Meshes []*mesh.Mesh // for each of Surfaces; nil where none was given
}

// Layout implements Domain.
func (g *Grid) Layout() Layout {
	return Layout{Noun: voxelNoun, Volume: true, Axis: cifti.Axis{Grid: g.Grid}}
}

// Layout implements Domain.
func (g *Grayordinates) Layout() Layout {
	return Layout{Noun: g.noun(), Axis: *g.Axis, Meshes: g.Meshes}
}

func (g *Grayordinates) noun() Noun {
	switch {
	case g.gifti:
		return vertexNoun
	case g.table:
		return regionNoun
	case g.Parcels:
		return parcelNoun
	}
	return grayordinateNoun
}

// Noun is what the rows are called.
func (s *Space) Noun() Noun { return s.Domain.Layout().Noun }

// VoxelRows returns the row, or -1, of each voxel of the layout's grid.
func (s *Space) VoxelRows() []int32 {
	if l := s.Domain.Layout(); !l.Volume {
		return Through(l.VoxelRows(), s.Rows())
	}
	return s.Rows()
}

// OnGrid returns a frame's value at each voxel of the grid, with 0 where no position lies.
func (l Layout) OnGrid(frame []float32) []float32 {
	if l.Volume {
		return frame
	}
	image := make([]float32, l.Grid.Voxels())
	for _, v := range l.Voxels {
		image[v.Position] = frame[v.Row]
	}
	return image
}

// SurfaceOf returns the place among Surfaces of a structure in either spelling, or -1.
func (l Layout) SurfaceOf(structure string) int {
	return slices.IndexFunc(l.Surfaces, func(s cifti.Surface) bool { return structureKey(s.Structure) == structureKey(structure) })
}

// VoxelRows returns the position that each voxel of the grid belongs to, or -1.
// It is nil for a Volume, in which that is the voxel's own number.
func (l Layout) VoxelRows() []int32 {
	if l.Volume {
		return nil
	}
	rows := slices.Repeat([]int32{-1}, l.Grid.Voxels())
	for _, v := range l.Voxels {
		rows[v.Position] = v.Row
	}
	return rows
}
