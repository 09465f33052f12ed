package space

import (
	"slices"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/stats/tfce"
)

// Families splits a space's rows into those whose enhanced values are on one scale: voxels, vertices
// of meshes, and whatever has no neighbours, such as parcels. Without enhance, all rows are of the last kind.
func (s *Space) Families(enhance bool) (families []*tfce.Graph) {
	taken := make([]bool, s.Len())
	g, surface := s.Domain.(*Grayordinates)
	switch {
	case !enhance || surface && g.Parcels:
	case surface:
		families = append(families, s.meshGraph(g), latticeGraph(g.Grid.Shape, s.VoxelRows()))
	default:
		families = append(families, latticeGraph(s.Domain.(*Grid).Shape, s.Rows()))
	}
	plain := &tfce.Graph{}
	for _, family := range families {
		for _, row := range family.Rows {
			taken[row] = true
		}
	}
	for row, is := range taken {
		if !is {
			plain.Rows = append(plain.Rows, int32(row))
		}
	}
	return slices.DeleteFunc(append(families, plain), func(family *tfce.Graph) bool { return len(family.Rows) == 0 })
}

// latticeGraph takes the row of each voxel, or -1. Its box is just around those that have one.
func latticeGraph(shape [3]int, rows []int32) *tfce.Graph {
	g, low, high := &tfce.Graph{}, shape, [3]int{}
	for voxel, row := range rows {
		if row < 0 {
			continue
		}
		for axis, i := range lattice.Coordinates(shape, voxel) {
			low[axis], high[axis] = min(low[axis], i), max(high[axis], i)
		}
	}
	side := func(axis int) int { return high[axis] - low[axis] + 3 }
	g.Strides, g.Size = [2]int32{int32(side(0)), int32(side(0) * side(1))}, side(0)*side(1)*side(2)
	for voxel, row := range rows {
		if row >= 0 {
			c := lattice.Coordinates(shape, voxel)
			g.Rows = append(g.Rows, row)
			g.Cells = append(g.Cells, int32(c[0]-low[0]+1+side(0)*(c[1]-low[1]+1+side(1)*(c[2]-low[2]+1))))
		}
	}
	return g
}

func (s *Space) meshGraph(d *Grayordinates) *tfce.Graph {
	g := &tfce.Graph{}
	for i, m := range d.Meshes {
		if m == nil {
			continue
		}
		rows := Through(d.Surfaces[i].Row, s.Rows())
		nodes := slices.Repeat([]int32{-1}, len(rows))
		for vertex, row := range rows {
			if row >= 0 {
				nodes[vertex] = int32(len(g.Rows))
				g.Rows = append(g.Rows, row)
				g.Areas = append(g.Areas, m.Areas[vertex])
			}
		}
		for vertex, node := range nodes {
			if node >= 0 {
				around := Through(m.Neighbours[vertex], nodes)
				g.Neighbours = append(g.Neighbours, slices.DeleteFunc(around, func(other int32) bool { return other < 0 }))
			}
		}
	}
	return g
}
