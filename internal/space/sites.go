package space

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/space/mesh"
)

// site is what is known of a position.
type site struct {
	Extent
	sum        [3]float64 // of its points' places
	neighbours []int32
}

// part is the structure or the parcel that a position is in.
func (g *Grayordinates) part(position int) int {
	at, _ := slices.BinarySearchFunc(g.Parts, position, func(p cifti.Part, position int) int { return cmp.Compare(p.To, position+1) })
	return at
}

// lastSurvey has the sites of the last axis without meshes. The runs of a study share one.
var lastSurvey atomic.Pointer[surveyed]

type surveyed struct {
	axis  *cifti.Axis
	sites []site
}

func (g *Grayordinates) findSites() {
	bare := !slices.ContainsFunc(g.Meshes, func(m *mesh.Mesh) bool { return m != nil })
	if last := lastSurvey.Load(); bare && last != nil && last.axis == g.Axis {
		g.sites = last.sites
		return
	}
	g.survey()
	if bare {
		lastSurvey.Store(&surveyed{g.Axis, g.sites})
	}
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
	grid, rows, shape := NewGrid(g.Grid), g.Layout().VoxelRows(), g.Grid.Shape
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

// forgetSites is for when the places change. Reading a result has used them already.
func (g *Grayordinates) forgetSites() { g.once, g.sites = sync.Once{}, nil }

func (g *Grayordinates) site(position int) *site {
	g.once.Do(g.findSites)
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
	e := Extent{Structure: g.Called(g.part(int(positions[0])))}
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

// Neighbours implements Domain.
func (g *Grayordinates) Neighbours(dst []int32, position int) []int32 {
	return append(dst, g.site(position).neighbours...)
}
