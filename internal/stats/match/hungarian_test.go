package match

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestNoAssignmentIsBetter(t *testing.T) {
	for seed := range uint64(60) {
		rows, columns := 2+int(seed%4), 2+int(seed/4%5)
		score := Random(rows, columns, seed)
		score.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, score)
		sum := func(chosen []int) (total float64) {
			for row, column := range chosen[:rows] {
				if 0 <= column && column < columns {
					total += score.At(row, column)
				}
			}
			return total
		}
		best := 0.0
		for _, order := range combin.Permutations(max(rows, columns), max(rows, columns)) {
			best = max(best, sum(order))
		}
		if got := sum(assign(score)); math.Abs(got-best) > 1e-12 {
			t.Errorf("%d × %d: %v, and by brute force %v", rows, columns, got, best)
		}
	}
}
