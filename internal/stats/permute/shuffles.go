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
// Flipping assumes instead that they are symmetric about zero, and independent between the units that are flipped.
type Shuffles struct {
	Count      int
	Flip       bool
	Exhaustive bool // every distinct one is there once

	seed     uint64
	subjects int
	groups   [][]int // the subjects of each block, or of each unit that is flipped whole
	classes  []int   // for each subject, the first one of its block whose row of the design is the same
	ways     []int   // in which each block can be arranged, if Exhaustive
}

// Permutations has at most that many, and all if there are no more. blocks has each subject's, or is nil for one.
func (t *Test) Permutations(most int, blocks []int, seed int64) *Shuffles {
	n, _ := t.design.Dims()
	if blocks == nil {
		blocks = make([]int, n)
	}
	s := &Shuffles{seed: uint64(seed), subjects: n, groups: membersOf(blocks), classes: make([]int, n)}
	distinct := 1.0
	for _, members := range s.groups {
		t.classify(members, s.classes)
		ways := arrangements(s.classesOf(members))
		s.ways = append(s.ways, int(min(ways, math.MaxInt32)))
		distinct *= ways
	}
	s.Count, s.Exhaustive = int(min(distinct, float64(most))), distinct <= float64(most)
	return s
}

// classify stores, for each of some subjects, the first of them whose row of the design is the same.
func (t *Test) classify(members, classes []int) {
	byRow := func(a, b int) int { return slices.Compare(t.design.RawRowView(a), t.design.RawRowView(b)) }
	sorted := slices.SortedStableFunc(slices.Values(members), byRow)
	first := sorted[0]
	for _, i := range sorted {
		if byRow(first, i) != 0 {
			first = i
		}
		classes[i] = first
	}
}

// Flips is Permutations for signs. Subjects of one unit keep one sign, and with nil units each has its own.
func (t *Test) Flips(most int, units []int, seed int64) *Shuffles {
	n, _ := t.design.Dims()
	if units == nil {
		for i := range n {
			units = append(units, i)
		}
	}
	s := &Shuffles{Flip: true, seed: uint64(seed), subjects: n, groups: membersOf(units)}
	distinct := math.Exp2(float64(len(s.groups)))
	s.Count, s.Exhaustive = int(min(distinct, float64(most))), distinct <= float64(most)
	return s
}

// membersOf lists the places that have each number, in the order of the numbers.
func membersOf(numbers []int) (groups [][]int) {
	members := map[int][]int{}
	for i, number := range numbers {
		members[number] = append(members[number], i)
	}
	for _, number := range slices.Sorted(maps.Keys(members)) {
		groups = append(groups, members[number])
	}
	return groups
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
		for unit, members := range s.groups {
			bits := uint64(index >> unit)
			if !s.Exhaustive {
				bits = rng.Uint64()
			}
			for _, i := range members {
				signs[i] = 1 - 2*float64(bits&1)
			}
		}
	case s.Exhaustive:
		for b, members := range s.groups {
			// Counting on from the block's own order makes that the first.
			own := s.classesOf(members)
			for n, class := range unrank(own, (rank(own)+index)%s.ways[b]) {
				rows[members[n]] = class
			}
			index /= s.ways[b]
		}
	default:
		for _, members := range s.groups {
			rng.Shuffle(len(members), func(a, b int) { rows[members[a]], rows[members[b]] = rows[members[b]], rows[members[a]] })
		}
	}
}

// arrangementsFrom is the number of arrangements of some sorted classes that begin with the one at a place.
func arrangementsFrom(sorted []int, at int) int {
	return int(arrangements(slices.Delete(slices.Clone(sorted), at, at+1)))
}

// rank is the place of an arrangement among all of its classes', in the order of a dictionary.
func rank(classes []int) (place int) {
	left := slices.Sorted(slices.Values(classes))
	for _, class := range classes {
		at := 0
		for ; left[at] != class; at++ {
			if at == 0 || left[at] != left[at-1] {
				place += arrangementsFrom(left, at)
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
			if place < arrangementsFrom(left, at) {
				break
			}
			place -= arrangementsFrom(left, at)
		}
		arranged = append(arranged, left[at])
		left = slices.Delete(left, at, at+1)
	}
	return arranged
}
