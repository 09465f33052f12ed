package view

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/stats/connectome"
)

// likeTogether orders k components as the leaves of a tree of average linkage on their
// correlations, which may be nil. Those that are named after one network are joined first.
func likeTogether(k int, r []float64, network func(i int) string) []int {
	const namesakes = 2 // more than any correlation
	likeness := mat.NewSymDense(k, nil)
	for n, pair := range connectome.Pairs(k) {
		a, b := pair[0], pair[1]
		if r != nil && !math.IsNaN(r[n]) {
			likeness.SetSym(a, b, r[n])
		}
		if network(a) != "" && network(a) == network(b) {
			likeness.SetSym(a, b, likeness.At(a, b)+namesakes)
		}
	}
	leaves := make([][]int, k) // of each cluster, under its first component; nil once it has joined another
	for i := range leaves {
		leaves[i] = []int{i}
	}
	for range k - 1 {
		a, b, best := -1, -1, math.Inf(-1)
		for i := range k {
			for j := i + 1; j < k && leaves[i] != nil; j++ {
				if leaves[j] != nil && likeness.At(i, j) > best {
					a, b, best = i, j, likeness.At(i, j)
				}
			}
		}
		share := float64(len(leaves[a])) / float64(len(leaves[a])+len(leaves[b]))
		for other := range k {
			likeness.SetSym(a, other, share*likeness.At(a, other)+(1-share)*likeness.At(b, other))
		}
		leaves[a], leaves[b] = append(leaves[a], leaves[b]...), nil
	}
	return leaves[0]
}
