// Package tfce is threshold-free cluster enhancement (Smith and Nichols 2009): a node's score is the sum,
// over the heights h = dh, 2dh, … below its value, of extent^E · h² · dh, where extent is that of its cluster above h.
//
// Nodes are sorted by level and added from the top to a union-find, in which each cluster carries its sum so far.
// So a map costs one pass, not one for each height, and its largest score needs no map at all.
package tfce

import "math"

const (
	perUnit  = 10        // levels, so dh = 0.1
	topLevel = 1<<15 - 1 // at which larger values are cut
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
	levels []uint16 // each node's, signed, plus topLevel
	starts []int32  // in sorted, of each level
	sorted []int32  // the places of the nodes: their cells, or on a mesh their numbers
	low    int      // the levels that are in use
	high   int
	rest   []float64 // for each level, the most that it and those below it can add

	labels []int32 // of each place that has been added, else 0
	forest
}

// New makes the room.
func New(g *Graph) *Enhancer {
	e := &Enhancer{Graph: g}
	if g.Enhances() {
		e.levels, e.sorted = make([]uint16, len(g.Rows)), make([]int32, len(g.Rows))
		e.starts, e.labels = make([]int32, 2*topLevel+3), make([]int32, max(g.Size, len(g.Areas)))
		e.rest = make([]float64, topLevel+1)
	}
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
	for _, sign := range []int{1, -1} {
		floor = max(floor, e.descend(sign, floor, nil))
	}
	return floor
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
	before := make([]float64, len(e.labels)) // the sum of each place's cluster when it joined
	for _, sign := range []int{1, -1} {
		e.descend(sign, 0, before)
		for node, row := range e.Rows {
			if place := e.place(node); e.labels[place] != 0 {
				dst[row] = float32(float64(sign) * (e.sumOf(e.labels[place]) - before[place]))
			} else if sign > 0 {
				dst[row] = 0
			}
		}
	}
}

func (e *Enhancer) place(node int) int32 {
	if e.Cells != nil {
		return e.Cells[node]
	}
	return int32(node)
}

// sort is a counting sort by level. It keeps the nodes' order within one, so that memory is walked forward.
func (e *Enhancer) sort(values []float32) {
	clear(e.starts[e.low : e.high+3])
	// A level is counted two places on, so that filling leaves starts[level] at its first node.
	counts, levels := e.starts[2:], e.levels[:len(e.Rows)]
	low, high := topLevel, topLevel
	for node, row := range e.Rows {
		level := topLevel + max(-topLevel, min(int(values[row]*perUnit), topLevel))
		levels[node] = uint16(level)
		counts[level]++
		low, high = min(low, level), max(high, level)
	}
	for level := low + 1; level <= high; level++ {
		counts[level] += counts[level-1]
	}
	next, sorted := e.starts[1:], e.sorted
	for node, level := range levels {
		sorted[next[level]] = e.place(node)
		next[level]++
	}
	e.low, e.high = low, high
}

// at returns the places at a height, counted in levels from zero on one side.
func (e *Enhancer) at(sign, height int) []int32 {
	level := topLevel + sign*height
	return e.sorted[e.starts[level]:e.starts[level+1]]
}

// weightUpTo is the sum of h²·dh over the first levels.
func weightUpTo(height int) float64 {
	k := float64(height)
	return k * (k + 1) * (2*k + 1) / 6 / (perUnit * perUnit * perUnit)
}

// descend adds one side's nodes from the top, and returns their largest score. It stops early,
// with less than floor, once the levels that are left could not lift any cluster above that.
func (e *Enhancer) descend(sign int, floor float64, before []float64) (largest float64) {
	top := e.high - topLevel
	if sign < 0 {
		top = topLevel - e.low
	}
	clear(e.labels)
	e.reset()
	e.bound(sign, top)
	for height := top; height > 0; {
		if largest+e.rest[height] < floor {
			break
		}
		places := e.at(sign, height)
		if e.Cells != nil {
			e.addCells(places)
		} else {
			e.addVertices(places)
		}
		for n := 0; before != nil && n < len(places); n++ {
			before[places[n]] = e.sumOf(e.labels[places[n]])
		}
		below := height - 1
		for below > 0 && len(e.at(sign, below)) == 0 { // over empty levels no cluster changes
			below--
		}
		largest = e.grow(weightUpTo(height)-weightUpTo(below), e.Cells != nil)
		height = below
	}
	return largest
}

// bound sets rest, as if all the nodes above each level were one cluster.
func (e *Enhancer) bound(sign, top int) {
	const rounding = 1 + 1e-9
	extent := 0.0
	for height := top; height > 0; height-- {
		places := e.at(sign, height)
		if e.Cells != nil {
			extent += float64(len(places))
			e.rest[height] = math.Sqrt(extent)
			continue
		}
		for _, vertex := range places {
			extent += e.Areas[vertex]
		}
		e.rest[height] = extent
	}
	for height := 1; height <= top; height++ {
		e.rest[height] = e.rest[height-1] + rounding*e.rest[height]*(weightUpTo(height)-weightUpTo(height-1))
	}
}

// addCells is where the time goes. Nearly every cell touches just one cluster, so that case takes
// no branch for each neighbour: an empty one's root is 0, which is the least, and less 1 the most.
func (e *Enhancer) addCells(cells []int32) {
	labels, row, slice := e.labels, e.Strides[0], e.Strides[1]
	for _, cell := range cells {
		roots := e.roots
		a, b := roots[labels[cell-1]], roots[labels[cell+1]]
		c, d := roots[labels[cell-row]], roots[labels[cell+row]]
		f, g := roots[labels[cell-slice]], roots[labels[cell+slice]]
		root := max(a, b, c, d, f, g)
		least := min(uint32(a-1), uint32(b-1), uint32(c-1), uint32(d-1), uint32(f-1), uint32(g-1))
		switch {
		case root == 0:
			root = e.plant()
		case uint32(root-1) != least:
			for _, other := range [...]int32{a, b, c, d, f, g} {
				root = e.join(root, e.roots[other])
			}
		}
		labels[cell] = root
		e.extents[root]++
	}
}

func (e *Enhancer) addVertices(vertices []int32) {
	for _, vertex := range vertices {
		var root int32
		for _, neighbour := range e.Neighbours[vertex] {
			other := e.roots[e.labels[neighbour]]
			if root == 0 {
				root = other
			}
			root = e.join(root, other)
		}
		if root == 0 {
			root = e.plant()
		}
		e.labels[vertex] = root
		e.extents[root] += e.Areas[vertex]
	}
}
