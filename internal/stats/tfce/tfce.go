// Package tfce is threshold-free cluster enhancement (Smith and Nichols 2009): a node's score is the sum,
// over the heights h = dh, 2dh, … below its value, of extent^E · h² · dh, where extent is that of its cluster above h.
//
// Nodes are sorted by level and added from the top to a union-find, in which each cluster carries its sum so far.
// So a map costs one pass, not one for each height, and its largest score needs no map at all.
package tfce

import (
	"math"
	"slices"
)

// Graph says which nodes are neighbours. It is a lattice if it has Cells, a mesh if it has Areas, and else has no neighbours.
type Graph struct {
	Rows []int32 // where each node's value is in a map

	// In a lattice, extent counts the cells that share faces, and E = 0.5. Cells has each node's
	// place in a box of Size cells whose faces are empty, and Strides the steps along its axes.
	Cells   []int32
	Strides [2]int32 // the first axis has 1
	Size    int

	// On a mesh, extent is the area, and E = 1.
	Areas      []float64
	Neighbours [][]int32
}

// Enhances reports whether the nodes have neighbours. The others' scores are their values.
func (g *Graph) Enhances() bool { return g.Cells != nil || g.Areas != nil }

// Enhancer is the room in which a graph's maps are enhanced. It is for one goroutine.
type Enhancer struct {
	*Graph
	places []int32 // of the nodes: their cells, or on a mesh their numbers
	sides  [2]side // the positive first

	// Narrow labels keep twice as much of a map in the cache. They serve until one has too many peaks.
	narrow *clusters[uint16]
	wide   *clusters[uint32]
}

// New makes the room.
func New(g *Graph) *Enhancer {
	e := &Enhancer{Graph: g, places: g.Cells}
	if !g.Enhances() {
		return e
	}
	if len(g.Cells) > 0 && (slices.Min(g.Cells) < g.Strides[1] || int(slices.Max(g.Cells)+g.Strides[1]) >= g.Size) {
		panic("tfce: a cell is on a face of its box")
	}
	for vertex := range g.Areas {
		e.places = append(e.places, int32(vertex))
	}
	sorted := &levels{}
	e.sides = [2]side{{levels: sorted, sign: 1}, {levels: sorted, sign: -1}}
	e.narrow, e.wide = &clusters[uint16]{Graph: g}, &clusters[uint32]{Graph: g}
	return e
}

// Largest returns the largest size of a score, of either sign, or floor if that is larger. A high floor saves time.
func (e *Enhancer) Largest(values []float32, floor float64) float64 {
	if !e.Enhances() {
		for _, row := range e.Rows {
			floor = max(floor, math.Abs(float64(values[row])))
		}
		return floor
	}
	e.sort(values)
	first, second := &e.sides[0], &e.sides[1]
	if second.rest[second.top()] > first.rest[first.top()] { // the likely winner sets a floor for the other
		first, second = second, first
	}
	floor = max(floor, e.descend(first, floor, nil))
	return max(floor, e.descend(second, floor, nil))
}

// Scores stores in dst, at the graph's rows, each value's score with its sign.
func (e *Enhancer) Scores(values, dst []float32) {
	if !e.Enhances() {
		for _, row := range e.Rows {
			dst[row] = values[row]
		}
		return
	}
	e.sort(values)
	sizes := make([]float64, max(e.Size, len(e.Areas))) // of each place's score
	e.descend(&e.sides[0], 0, sizes)
	e.descend(&e.sides[1], 0, sizes)
	for node, row := range e.Rows {
		dst[row] = float32(sizes[e.places[node]])
		if levelOf(values[row]) < topLevel {
			dst[row] = -dst[row]
		}
	}
}

func (e *Enhancer) sort(values []float32) {
	e.sides[0].sort(values, e.Rows, e.places)
	e.sides[0].bound(e.Graph)
	e.sides[1].bound(e.Graph)
}

func (e *Enhancer) descend(s *side, floor float64, scores []float64) float64 {
	if e.narrow != nil {
		if largest, enough := e.narrow.descend(s, floor, scores); enough {
			return largest
		}
		e.narrow = nil
	}
	largest, _ := e.wide.descend(s, floor, scores) // a map has fewer places than that has labels
	return largest
}
