package permute

import (
	"encoding/binary"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
)

// Shuffles is a numbered sequence of ways to shuffle the subjects. The first leaves them as they are,
// and each depends only on its number, so that any part of the sequence can be worked on its own.
//
// Permuting assumes that the errors are exchangeable within each block, and so of equal variance.
// Flipping assumes instead that they are independent, and symmetric about zero.
type Shuffles struct {
	Count      int
	Flip       bool
	Exhaustive bool // every distinct one is there once

	seed     uint64
	subjects int
	blocks   [][]int // the subjects of each
	classes  []int   // for each subject, the first one of its block whose row of the design is the same
	ways     []int   // in which each block can be arranged, if Exhaustive
}

// NewShuffles has at most that many, and all if there are no more. blocks has each subject's, or is nil for one.
func (t *Test) NewShuffles(most int, flip bool, blocks []int, seed int64) *Shuffles {
	n, _ := t.design.Dims()
	s := &Shuffles{Count: most, Flip: flip, seed: uint64(seed), subjects: n, classes: make([]int, n)}
	members := map[int][]int{}
	for i := range n {
		block := 0
		if blocks != nil {
			block = blocks[i]
		}
		members[block] = append(members[block], i)
		same := slices.IndexFunc(members[block], func(other int) bool { return slices.Equal(t.design.RawRowView(other), t.design.RawRowView(i)) })
		s.classes[i] = members[block][same]
	}
	distinct := 1.0
	for _, block := range slices.Sorted(maps.Keys(members)) {
		ways := arrangements(s.classesOf(members[block]))
		s.blocks = append(s.blocks, members[block])
		s.ways = append(s.ways, int(min(ways, math.MaxInt32)))
		distinct *= ways
	}
	if flip {
		distinct = math.Exp2(float64(n))
	}
	if distinct <= float64(most) {
		s.Count, s.Exhaustive = int(distinct), true
	}
	return s
}

func (s *Shuffles) classesOf(subjects []int) (classes []int) {
	for _, i := range subjects {
		classes = append(classes, s.classes[i])
	}
	return classes
}

// arrangements is the multinomial number of distinct orders of some classes.
func arrangements(classes []int) float64 {
	ways, seen := 1.0, map[int]float64{}
	for n, class := range classes {
		seen[class]++
		ways = ways * float64(n+1) / seen[class]
	}
	return math.Round(ways)
}

// At stores shuffle number index: subject i takes the design's row rows[i], with the sign signs[i].
func (s *Shuffles) At(index int, rows []int, signs []float64) {
	for i := range rows {
		rows[i], signs[i] = i, 1
	}
	if index == 0 {
		return
	}
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], s.seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(index))
	rng := rand.New(rand.NewChaCha8(key))
	switch {
	case s.Flip:
		for i := range signs {
			if s.Exhaustive && index>>i&1 == 1 || !s.Exhaustive && rng.Uint64()&1 == 1 {
				signs[i] = -1
			}
		}
	case s.Exhaustive:
		for b, members := range s.blocks {
			// Counting on from the block's own order makes that the first.
			own := s.classesOf(members)
			for n, class := range unrank(own, (rank(own)+index)%s.ways[b]) {
				rows[members[n]] = class
			}
			index /= s.ways[b]
		}
	default:
		for _, members := range s.blocks {
			rng.Shuffle(len(members), func(a, b int) { rows[members[a]], rows[members[b]] = rows[members[b]], rows[members[a]] })
		}
	}
}

// starting is the number of arrangements of some sorted classes that begin with the one at a place.
func starting(sorted []int, at int) int {
	return int(arrangements(slices.Delete(slices.Clone(sorted), at, at+1)))
}

// rank is the place of an arrangement among all of its classes', in the order of a dictionary.
func rank(classes []int) (place int) {
	left := slices.Sorted(slices.Values(classes))
	for _, class := range classes {
		at := 0
		for ; left[at] != class; at++ {
			if at == 0 || left[at] != left[at-1] {
				place += starting(left, at)
			}
		}
		left = slices.Delete(left, at, at+1)
	}
	return place
}

// unrank undoes rank.
func unrank(classes []int, place int) (arranged []int) {
	left := slices.Sorted(slices.Values(classes))
	for len(left) > 0 {
		at := 0
		for ; ; at++ {
			if at > 0 && left[at] == left[at-1] {
				continue
			}
			if place < starting(left, at) {
				break
			}
			place -= starting(left, at)
		}
		arranged = append(arranged, left[at])
		left = slices.Delete(left, at, at+1)
	}
	return arranged
}
