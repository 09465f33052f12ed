package tfce

import (
	"iter"
	"math"
	"slices"
)

// side is the positive or the negative part of a map. Its heights are counted in levels from zero.
type side struct {
	*levels
	sign int
	rest []float64 // for each height, the most that it and those below it can add
}

func (s *side) top() int {
	if s.sign < 0 {
		return topLevel - s.low
	}
	return s.high - topLevel
}

// below is the next height that has a place, or 0. Over the empty ones no cluster changes.
func (s *side) below(height int) int {
	height--
	for height > 0 && s.ends[topLevel+s.sign*height] == 0 {
		height--
	}
	return height
}

// at has the places at a height, a chunk at a time.
func (s *side) at(height int) iter.Seq[[]int32] {
	return func(yield func([]int32) bool) {
		start, end := s.starts[topLevel+s.sign*height], s.ends[topLevel+s.sign*height]
		if end == 0 {
			return
		}
		for ; start+chunk < end; start = s.next[start/chunk] {
			if !yield(s.places[start : start+chunk]) {
				return
			}
		}
		yield(s.places[start:end])
	}
}

// weightUpTo is the sum of h²·dh over the first levels.
func weightUpTo(height int) float64 {
	k := float64(height)
	return k * (k + 1) * (2*k + 1) / 6 / (perUnit * perUnit * perUnit)
}

// bound sets rest, as if all the nodes above each level were one cluster.
func (s *side) bound(g *Graph) {
	const rounding = 1 + 1e-9
	top, extent := s.top(), 0.0
	s.rest = slices.Grow(s.rest[:0], top+1)[:top+1]
	for height := top; height > 0; height-- {
		for places := range s.at(height) {
			extent += g.extentOf(places)
		}
		s.rest[height] = extent
		if g.Cells != nil {
			s.rest[height] = math.Sqrt(extent)
		}
	}
	for height := 1; height <= top; height++ {
		s.rest[height] = s.rest[height-1] + rounding*s.rest[height]*(weightUpTo(height)-weightUpTo(height-1))
	}
}

func (g *Graph) extentOf(places []int32) (extent float64) {
	if g.Cells != nil {
		return float64(len(places))
	}
	for _, vertex := range places {
		extent += g.Areas[vertex]
	}
	return extent
}
