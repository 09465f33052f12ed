package space_test

import (
	"math"
	"testing"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// A cylinder is cut off at both ends, though the image goes on past them.
func TestACutOffFaceIsNoEdge(t *testing.T) {
	g := space.NewGrid(Grid(31, 21, 14))
	fromAxis := func(position int) float64 {
		c := lattice.Coordinates(g.Shape, position)
		return math.Hypot(2*float64(c[0]-15), 3*float64(c[1]-10))
	}
	s := space.New(g, func(position int) bool { z := position / (31 * 21); return fromAxis(position) < 25 && 2 <= z && z < 12 })
	for row, edge := range s.Anatomy(make([]float32, g.Len())).Edge {
		if r := fromAxis(s.Position(row)); edge && r < 19 || !edge && r > 22 && math.Abs(g.Locate(s.Position(row))[1]-10) < 15 {
			t.Fatalf("a voxel %.1f mm from the axis has edge = %v", r, edge)
		}
	}
}
