// Package kernel holds the float32 loops that touch every voxel.
//
// A matrix here has few rows (volumes or components) and very many columns
// (voxels), so vectors run across voxels. Sums over voxels are float32 within
// a short block and float64 across blocks, in an order that depends only on
// the matrix's shape.
//
// Each routine has a plain Go form, a NEON form on arm64 and, on amd64, AVX2 and
// AVX-512 forms that are chosen at start-up. Those two agree to the bit; the
// others agree with them to float32 rounding.
package kernel

import (
	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

//go:generate go run -C gen . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg kernel

// lane is the granularity of a row in memory: vector code never needs a tail loop.
const lane = 64

// Matrix is a row-major matrix, or a view of part of one. Each row is followed
// by zeros up to a multiple of 64 entries, and every routine leaves them zero.
type Matrix struct {
	rows, cols, stride int
	data               []float32
}

func padded(cols int) int { return (cols + lane - 1) / lane * lane }

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	// An odd number of lanes keeps the rows of a block in different cache sets.
	stride := (padded(cols)/lane | 1) * lane
	return Matrix{rows, cols, stride, zeros(rows * stride)}
}

// Rows is the number of rows.
func (m Matrix) Rows() int { return m.rows }

// Cols is the number of columns.
func (m Matrix) Cols() int { return m.cols }

// Row returns row i, sharing its storage.
func (m Matrix) Row(i int) []float32 {
	return m.data[i*m.stride : i*m.stride+m.cols : i*m.stride+m.cols]
}

// Lanes returns row i with its padding, as the elementwise routines take it.
func (m Matrix) Lanes(i int) []float32 {
	return m.data[i*m.stride : i*m.stride+padded(m.cols)]
}

// RowRange returns a view of rows lo to hi, hi excluded.
func (m Matrix) RowRange(lo, hi int) Matrix {
	return Matrix{hi - lo, m.cols, m.stride, m.data[min(lo*m.stride, len(m.data)):]}
}

// Span returns a view of the columns of a block that a Sweep handed out.
func (m Matrix) Span(b Block) Matrix {
	return Matrix{m.rows, b.Hi - b.Lo, m.stride, m.data[b.Lo:]}
}

// CopyFrom copies a matrix of the same shape into m.
func (m Matrix) CopyFrom(src Matrix) {
	for i := range m.rows {
		copy(m.Lanes(i), src.Lanes(i))
	}
}

// Compact drops, in place, the columns that keep does not mark.
func (m *Matrix) Compact(keep []bool) {
	var kept []int32
	for j := range m.cols {
		if keep[j] {
			kept = append(kept, int32(j))
		}
	}
	parallel.Each(m.rows, func(i int) {
		row := m.Row(i)
		for to, from := range kept {
			row[to] = row[from]
		}
		clear(row[len(kept):])
	})
	m.cols = len(kept)
}

// Transposed returns a new matrix with rows and columns exchanged.
func (m Matrix) Transposed() Matrix {
	t := NewMatrix(m.cols, m.rows)
	for i := range m.rows {
		for j, v := range m.Row(i) {
			t.data[j*t.stride+i] = v
		}
	}
	return t
}
