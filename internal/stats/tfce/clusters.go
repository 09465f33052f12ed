package tfce

import "unsafe"

// clusters is those of the places that have been added so far.
type clusters[L uint16 | uint32] struct {
	*Graph
	labels []L // of each place that has been added, else 0
	forest
}

// descend adds one side's places from the top, and returns their largest score. It stops early,
// with less than floor, once the levels that are left could not lift any cluster above that.
// If scores is not nil, it stores each place's there. It reports false if the labels run out.
func (c *clusters[L]) descend(s *side, floor float64, scores []float64) (largest float64, enough bool) {
	if c.labels == nil {
		c.labels = make([]L, max(c.Size, len(c.Areas)))
	}
	clear(c.labels)
	c.reset()
	for height := s.top(); height > 0 && largest+s.rest[height] >= floor; {
		for places := range s.at(height) {
			if uint64(len(c.marks)+len(places)) > uint64(^L(0)) {
				return 0, false
			}
			c.addAll(places)
			if scores != nil {
				c.startScores(places, scores)
			}
		}
		below := s.below(height)
		largest = c.grow(weightUpTo(height)-weightUpTo(below), c.Cells != nil)
		height = below
	}
	if scores != nil {
		c.finishScores(s, scores)
	}
	return largest, true
}

// startScores notes what some places' clusters have summed before they joined, which is no part of their scores.
func (c *clusters[L]) startScores(places []int32, scores []float64) {
	for _, place := range places {
		scores[place] = c.sumOf(uint32(c.labels[place]))
	}
}

func (c *clusters[L]) finishScores(s *side, scores []float64) {
	for height := s.top(); height > 0; height-- {
		for places := range s.at(height) {
			for _, place := range places {
				scores[place] = c.sumOf(uint32(c.labels[place])) - scores[place]
			}
		}
	}
}

func (c *clusters[L]) addAll(places []int32) {
	if c.Cells == nil {
		for _, vertex := range places {
			c.addVertex(vertex)
		}
		return
	}
	for places = c.extend(places); len(places) > 0; places = c.extend(places[1:]) {
		c.addCell(places[0])
	}
}

// extend adds cells while each touches just one cluster, as nearly all do, and returns the rest.
// It is where the time goes, so it has no branch for each neighbour and calls nothing.
//
// Nor does it check bounds: no cell is on a face of the box, and every label has a mark.
func (c *clusters[L]) extend(cells []int32) []int32 {
	size := int(unsafe.Sizeof(L(0)))
	row, slice := size*int(c.Strides[0]), size*int(c.Strides[1])
	back, down := -row, -slice
	labels, marks, extents := unsafe.Pointer(&c.labels[0]), unsafe.Pointer(&c.marks[0]), c.extents
	markAt := func(cell unsafe.Pointer, step int) mark {
		return *(*mark)(unsafe.Add(marks, unsafe.Sizeof(mark(0))*uintptr(*(*L)(unsafe.Add(cell, step)))))
	}
	for n, cell := range cells {
		at := unsafe.Add(labels, size*int(cell))
		around := markAt(at, -size) | markAt(at, size) | markAt(at, back) | markAt(at, row) | markAt(at, down) | markAt(at, slice)
		if !around.single() {
			return cells[n:]
		}
		*(*L)(at) = L(around)
		extents[uint32(around)]++
	}
	return nil
}

func (c *clusters[L]) addCell(cell int32) {
	at, row, slice := func(step int32) uint32 { return c.rootAt(cell + step) }, c.Strides[0], c.Strides[1]
	around := [...]uint32{at(-1), at(1), at(-row), at(row), at(-slice), at(slice)}
	root := max(around[0], around[1], around[2], around[3], around[4], around[5])
	if root == 0 {
		c.put(cell, c.plant(), 1)
		return
	}
	for _, other := range around {
		root = c.join(root, c.rootOf(other))
	}
	c.put(cell, root, 1)
}

func (c *clusters[L]) addVertex(vertex int32) {
	var root uint32
	for _, neighbour := range c.Neighbours[vertex] {
		other := c.rootAt(neighbour)
		if root == 0 {
			root = other
		}
		root = c.join(root, other)
	}
	if root == 0 {
		root = c.plant()
	}
	c.put(vertex, root, c.Areas[vertex])
}

func (c *clusters[L]) rootAt(place int32) uint32 { return c.rootOf(uint32(c.labels[place])) }

func (c *clusters[L]) put(place int32, root uint32, extent float64) {
	c.labels[place] = L(root)
	c.extents[root] += extent
}
