package tfce

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// brain is an ellipsoid of about as many cells as a brain has at 2 mm, with some maps of smooth noise.
func brain(count int) (*Graph, [][]float32) {
	const x, y, z = 74, 92, 72
	g := &Graph{Strides: [2]int32{x, x * y}, Size: x * y * z}
	for cell := range g.Size {
		a, b, c := float64(cell%x)/(x-1), float64(cell/x%y)/(y-1), float64(cell/x/y)/(z-1)
		if math.Hypot(math.Hypot(a-0.5, b-0.5), c-0.5) < 0.485 {
			g.Rows, g.Cells = append(g.Rows, int32(len(g.Rows))), append(g.Cells, int32(cell))
		}
	}
	rng, maps := rand.New(rand.NewPCG(1, 0)), make([][]float32, count)
	for n := range maps {
		field, squares := make([]float64, g.Size), 0.0
		for i := range field {
			field[i] = rng.NormFloat64()
		}
		for pass := range 27 { // nine along each axis give an SD of 1.5 cells
			step := []int{1, x, x * y}[pass%3]
			first := slices.Clone(field)
			for i := range field {
				field[i] += first[(i+step)%len(field)]
			}
		}
		for _, cell := range g.Cells {
			squares += field[cell] * field[cell]
		}
		for _, cell := range g.Cells {
			maps[n] = append(maps[n], float32(field[cell]/math.Sqrt(squares/float64(len(g.Cells)))))
		}
	}
	return g, maps
}

func BenchmarkLargest(b *testing.B) {
	g, maps := brain(12)
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		e := New(g)
		for n := 0; pb.Next(); n++ {
			e.Largest(maps[n%len(maps)], 0)
		}
	})
}
