package match

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// assign gives each row a column of its own so that the sum of their scores is the largest, by the
// Hungarian method with potentials. Where there are fewer columns than rows, some rows get −1.
func assign(score mat.Matrix) []int {
	rows, columns := score.Dims()
	n := max(rows, columns)
	cost := func(row, column int) float64 {
		if column >= columns {
			return 0
		}
		return -score.At(row, column)
	}
	// Column n stands for the row that is being added.
	rowPotential, columnPotential := make([]float64, rows), make([]float64, n+1)
	owner := slices.Repeat([]int{-1}, n+1)
	for row := range rows {
		owner[n] = row
		slack, cameFrom := slices.Repeat([]float64{math.Inf(1)}, n), make([]int, n)
		visited := make([]bool, n+1)
		at := n
		for owner[at] >= 0 {
			visited[at] = true
			next := -1
			for column := range n {
				if visited[column] {
					continue
				}
				if reduced := cost(owner[at], column) - rowPotential[owner[at]] - columnPotential[column]; reduced < slack[column] {
					slack[column], cameFrom[column] = reduced, at
				}
				if next < 0 || slack[column] < slack[next] {
					next = column
				}
			}
			step := slack[next]
			for column, seen := range visited {
				if seen {
					rowPotential[owner[column]] += step
					columnPotential[column] -= step
				} else {
					slack[column] -= step
				}
			}
			at = next
		}
		for ; at != n; at = cameFrom[at] {
			owner[at] = owner[cameFrom[at]]
		}
	}
	chosen := slices.Repeat([]int{-1}, rows)
	for column, row := range owner[:columns] {
		if row >= 0 {
			chosen[row] = column
		}
	}
	return chosen
}
