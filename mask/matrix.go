package mask

import "github.com/fmrica/fmrica/internal/kernel"

// Matrix holds float32 values for the voxels of a mask: a run, with a column
// for each volume, or maps, with a column for each component. Each column is
// contiguous.
type Matrix kernel.Matrix

// NewMatrix returns a matrix of zeros.
func NewMatrix(voxels, columns int) *Matrix {
	m := Matrix(kernel.NewMatrix(columns, voxels))
	return &m
}

// Dims returns the numbers of voxels and of columns.
func (m *Matrix) Dims() (voxels, columns int) {
	return kernel.Matrix(*m).Cols(), kernel.Matrix(*m).Rows()
}

// Column returns the values of one volume or map, sharing their storage.
func (m *Matrix) Column(i int) []float32 { return kernel.Matrix(*m).Row(i) }
