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
	values[5], values[6], values[300] = 1e7, -0.01, -1e7
	got, top := make([]float32, len(values)), float32(weightUpTo(topLevel))
	New(g).Scores(values, got)
	if got[5] != top || got[300] != -top || math.Signbit(float64(got[6])) || New(g).Largest(values, 0) != weightUpTo(topLevel) {
		t.Error(got[5], got[6], got[300])
	}
}

// The inner loop reads a cell's neighbours unchecked.
func TestACellWhoseNeighbourWouldBeOutsideTheBoxIsRefused(t *testing.T) {
	for cell, inside := range map[int32]bool{8: false, 9: true, 17: true, 18: false} {
		func() {
			defer func() {
				if refused := recover() != nil; refused == inside {
					t.Errorf("cell %d: refused is %v", cell, refused)
				}
			}()
			New(&Graph{Rows: []int32{0}, Cells: []int32{cell}, Strides: [2]int32{3, 9}, Size: 27})
		}()
	}
}

// Every other cell is a peak of its own, until the lowest level joins them all.
func TestAMapWithMorePeaksThanNarrowLabels(t *testing.T) {
	const side = 55
	g := &Graph{Strides: [2]int32{side, side * side}, Size: side * side * side}
	var values []float32
	for cell := range int32(g.Size) {
		if at := []int32{cell % side, cell / side % side, cell / side / side}; slices.Min(at) > 0 && slices.Max(at) < side-1 {
			g.Rows, g.Cells = append(g.Rows, int32(len(values))), append(g.Cells, cell)
			values = append(values, []float32{-0.15, -0.35}[cell%2])
		}
	}
	joined := math.Sqrt(float64(len(values))) * 0.001
	peak, got := joined+0.004+0.009, make([]float32, len(values))
	New(g).Scores(values, got)
	for node, cell := range g.Cells {
		if want := []float64{-joined, -peak}[cell%2]; math.Abs(float64(got[node])-want) > 1e-6 {
			t.Fatalf("node %d: %v, want %v", node, got[node], want)
		}
	}
	if got := New(g).Largest(values, 0); math.Abs(got-peak) > 1e-12 {
		t.Errorf("the largest is %v, want %v", got, peak)
	}
}

func TestALevelKeepsItsPlacesInOrderOverManyChunks(t *testing.T) {
	rng, s := rand.New(rand.NewPCG(1, 0)), side{levels: &levels{}, sign: -1}
	for _, count := range []int{5000, 4 * chunk, chunk, chunk + 1, 1} { // one room serves map after map
		var values []float32
		var rows, places []int32
		want := map[int][]int32{}
		for node := range count {
			height := 1 + rng.IntN(1+count/1000)
			values, want[height] = append(values, -float32(height)/perUnit-0.05), append(want[height], int32(3*node))
			rows, places = append(rows, int32(node)), append(places, int32(3*node))
		}
		s.sort(values, rows, places)
		for height := 1; height < 9; height++ {
			if got := slices.Concat(slices.Collect(s.at(height))...); !slices.Equal(got, want[height]) || s.top() != len(want) {
				t.Fatalf("%d places, height %d of %d: %v, want %v", count, height, s.top(), got, want[height])
			}
		}
	}
}
