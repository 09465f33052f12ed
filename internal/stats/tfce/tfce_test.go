package tfce

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// lattice is a box with some cells left out, and the same graph as lists of neighbours.
func lattice(rng *rand.Rand) (*Graph, [][]int32) {
	const side = 11
	g := &Graph{Strides: [2]int32{side, side * side}, Size: side * side * side}
	nodeAt := map[int32]int32{}
	for cell := range int32(g.Size) {
		at := []int32{cell % side, cell / side % side, cell / side / side}
		if slices.Min(at) > 0 && slices.Max(at) < side-1 && rng.Float64() < 0.85 {
			nodeAt[cell] = int32(len(g.Rows))
			g.Rows, g.Cells = append(g.Rows, nodeAt[cell]), append(g.Cells, cell)
		}
	}
	neighbours := make([][]int32, len(g.Rows))
	for node, cell := range g.Cells {
		for _, step := range []int32{1, -1, side, -side, side * side, -side * side} {
			if other, ok := nodeAt[cell+step]; ok {
				neighbours[node] = append(neighbours[node], other)
			}
		}
	}
	return g, neighbours
}

// byFlooding finds every node's cluster anew at every height.
func byFlooding(values []float32, neighbours [][]int32, areas []float64, power float64) []float64 {
	scores := make([]float64, len(values))
	for level := 1; level < 100; level++ {
		height, seen := float64(level)/10, make([]bool, len(values))
		for start, v := range values {
			sign := math.Copysign(1, float64(v))
			if seen[start] || sign*float64(v) <= height {
				continue
			}
			cluster, extent := []int32{int32(start)}, 0.0
			seen[start] = true
			for n := 0; n < len(cluster); n++ {
				extent += areas[cluster[n]]
				for _, other := range neighbours[cluster[n]] {
					if !seen[other] && sign*float64(values[other]) > height {
						seen[other] = true
						cluster = append(cluster, other)
					}
				}
			}
			for _, node := range cluster {
				scores[node] += sign * math.Pow(extent, power) * height * height / 10
			}
		}
	}
	return scores
}

func TestScoresEqualFlooding(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g, neighbours := lattice(rng)
		areas, power := slices.Repeat([]float64{1}, len(g.Rows)), 0.5
		if seed%2 == 1 {
			for i := range areas {
				areas[i] = 0.5 + rng.Float64()
			}
			g, power = &Graph{Rows: g.Rows, Areas: areas, Neighbours: neighbours}, 1
		}
		e := New(g)
		for _, shift := range []float64{0, 3, -3} { // one Enhancer serves map after map
			values, got := make([]float32, len(areas)), slices.Repeat([]float32{7}, len(areas))
			for i := range values {
				values[i] = float32(rng.NormFloat64() + shift*math.Sin(float64(i)/90))
			}
			e.Scores(values, got)
			largest := 0.0
			for i, want := range byFlooding(values, neighbours, areas, power) {
				if math.Abs(float64(got[i])-want) > 1e-5*math.Abs(want) {
					t.Fatalf("seed %d, node %d: %v, want %v", seed, i, got[i], want)
				}
				largest = max(largest, math.Abs(want))
			}
			for _, floor := range []float64{0, 0.999 * largest, 1.5 * largest} {
				if got, want := e.Largest(values, floor), max(floor, largest); math.Abs(got-want) > 1e-9*want {
					t.Fatalf("seed %d: the largest above %v is %v, want %v", seed, floor, got, want)
				}
			}
		}
	}
}

func TestNodesWithoutNeighboursKeepTheirValues(t *testing.T) {
	e, values, got := New(&Graph{Rows: []int32{0, 2}}), []float32{1, 9, -3}, make([]float32, 3)
	e.Scores(values, got)
	if !slices.Equal(got, []float32{1, 0, -3}) || e.Largest(values, 0) != 3 {
		t.Error(got)
	}
}

func TestAHugeValueIsCut(t *testing.T) {
	g, _ := lattice(rand.New(rand.NewPCG(1, 0)))
	values := make([]float32, len(g.Rows))
	values[5], values[300] = 1e7, -1e7
	if got := New(g).Largest(values, 0); got != weightUpTo(topLevel) {
		t.Error(got)
	}
}
