package permute

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// Absorbed lists the subjects of each block that has a mean of its own in a model. Such fixed effects are taken out of
// the design and the data (Frisch, Waugh and Lovell), so that a thousand matched pairs need no thousand columns.
type Absorbed [][]int

// Absorb takes each subject's block, or nil for none.
func Absorb(blocks []int) Absorbed { return membersOf(blocks) }

// Centred returns values less their block's mean. A block of equal values gives exact zeros.
func (a Absorbed) Centred(values []float64) []float64 {
	centred := slices.Clone(values)
	for _, members := range a {
		mean := 0.0
		for _, i := range members {
			centred[i] -= values[members[0]]
			mean += centred[i] / float64(len(members))
		}
		for _, i := range members {
			centred[i] -= mean
		}
	}
	return centred
}

// centre is Centred in place, for each feature of y (subjects × features). mean is room for one of its rows.
func (a Absorbed) centre(y kernel.Matrix, mean []float32) {
	for _, members := range a {
		clear(mean)
		share := 1 / float32(len(members))
		for _, i := range slices.Backward(members) {
			kernel.Sub(y.Lanes(i), y.Lanes(members[0]))
			for j, v := range y.Row(i) {
				mean[j] += float32(share * v)
			}
		}
		for _, i := range members {
			kernel.Sub(y.Lanes(i), mean)
		}
	}
}

// disturbedBy returns the blocks whose mean some shuffle can move from 0. The others take no part in the shuffles.
func (a Absorbed) disturbedBy(s *Shuffles) Absorbed {
	groupOf := make([]int, s.subjects)
	for group, members := range s.groups {
		for _, i := range members {
			groupOf[i] = group
		}
	}
	return slices.DeleteFunc(slices.Clone(a), func(members []int) bool {
		group := groupOf[members[0]]
		together := !slices.ContainsFunc(members, func(i int) bool { return groupOf[i] != group })
		return together && (s.Flip || len(s.groups[group]) == len(members))
	})
}

// basis has a vector of unit length for each block's mean.
func (a Absorbed) basis(subjects int) (vectors [][]float64) {
	for _, members := range a {
		vector := make([]float64, subjects)
		for _, i := range members {
			vector[i] = 1 / math.Sqrt(float64(len(members)))
		}
		vectors = append(vectors, vector)
	}
	return vectors
}
