package mask

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// Matrix holds float32 values for the voxels of a mask: a run, with a column
// for each volume, or maps, with a column for each component. Each column is
// contiguous. A *Matrix is a mat.Matrix of voxels × columns.
type Matrix kernel.Matrix

var _ mat.Matrix = (*Matrix)(nil)

// NewMatrix returns a matrix of zeros. It panics if a size is negative.
func NewMatrix(voxels, columns int) *Matrix {
	if min(voxels, columns) < 0 {
		panic(fmt.Sprintf("mask: a matrix cannot have %d voxels and %d columns", voxels, columns))
	}
	m := Matrix(kernel.NewMatrix(columns, voxels))
	return &m
}

// Dims returns the numbers of voxels and of columns.
func (m *Matrix) Dims() (voxels, columns int) {
	return kernel.Matrix(*m).Cols(), kernel.Matrix(*m).Rows()
}

// Column returns the values of one volume or map, sharing their storage. It
// panics if there is no such column.
func (m *Matrix) Column(i int) []float32 {
	if _, columns := m.Dims(); i < 0 || i >= columns {
		panic(fmt.Sprintf("mask: there is no column %d among %d", i, columns))
	}
	return kernel.Matrix(*m).Row(i)
}

// At returns a voxel's value in a column. It panics if either is out of range.
func (m *Matrix) At(voxel, column int) float64 { return float64(m.Column(column)[voxel]) }

// T returns the transpose, without copying.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }
