// Package mask chooses the voxels of a run, and moves values between volumes
// and a voxel × time matrix.
package mask

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/fmrica/fmrica/nifti"
)

// Mask is a set of voxels on a grid. Their order is that of a volume.
type Mask struct {
	grid  nifti.Grid
	index []int32
}

// New returns the voxels of grid whose position in a volume satisfies inside.
func New(grid nifti.Grid, inside func(position int) bool) *Mask {
	m := &Mask{grid: grid}
	for position := range grid.Voxels() {
		if inside(position) {
			m.index = append(m.index, int32(position))
		}
	}
	return m
}

// Grid is the grid that the mask lies on.
func (m *Mask) Grid() nifti.Grid { return m.grid }

// Len is the number of voxels.
func (m *Mask) Len() int { return len(m.index) }

// Position is where in a volume the mask's voxel lies. It panics unless
// voxel is from 0 to below Len.
func (m *Mask) Position(voxel int) int { return int(m.index[voxel]) }

// Gather copies the mask's voxels from a volume into column. It panics if
// column is shorter than Len, or volume ends before the mask's last voxel.
func (m *Mask) Gather(column, volume []float32) {
	for i, position := range m.index {
		column[i] = volume[position]
	}
}

// Scatter copies column to the mask's voxels of a volume, and leaves the others
// alone. It panics as Gather does.
func (m *Mask) Scatter(volume, column []float32) {
	for i, position := range m.index {
		volume[position] = column[i]
	}
}

// Subset returns the voxels that keep marks. It panics if keep has fewer than Len entries.
func (m *Mask) Subset(keep []bool) *Mask {
	sub := &Mask{grid: m.grid, index: make([]int32, 0, len(m.index))}
	for i, position := range m.index {
		if keep[i] {
			sub.index = append(sub.index, position)
		}
	}
	return sub
}

// ErrOtherGrid is wrapped by the error for a mask whose voxels are not the run's.
var ErrOtherGrid = errors.New("the mask is on another grid")

// Load reads the nonzero voxels of an image, NaN counting as zero, and places
// them on grid. The image may store that grid with flipped or swapped axes.
// Any other grid is an error, unless resample asks for nearest neighbours. An
// empty mask is an error.
func Load(path string, grid nifti.Grid, resample bool) (m *Mask, warnings []string, err error) {
	r, err := nifti.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = r.Close() }()
	h := r.Header()
	if h.Volumes != 1 {
		return nil, nil, fmt.Errorf("%s: a mask is one volume, and this has %d; give a 3D image", path, h.Volumes)
	}
	lookup, note, err := place(h.Grid, grid, resample)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	values := make([]float32, h.Voxels())
	if err := r.Read(values); err != nil {
		return nil, nil, err
	}
	if err := r.Read(nil); !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	m = New(grid, func(position int) bool {
		from := lookup(position)
		return from >= 0 && values[from] != 0 && !math.IsNaN(float64(values[from]))
	})
	if m.Len() == 0 {
		return nil, nil, fmt.Errorf("%s: the mask is empty: no nonzero voxel lies in the run; give another mask", path)
	}
	if h.Oriented() { // a lack of orientation is in place's note, where it matters
		warnings = r.Warnings()
	}
	for _, w := range []string{note, notBinary(values)} {
		if w != "" {
			warnings = append(warnings, path+": "+w)
		}
	}
	return m, warnings, nil
}

// notBinary warns of an image with many levels between 0 and its largest value.
func notBinary(values []float32) string {
	const most = 16
	levels, fractions := map[float32]bool{}, false
	var last float32
	for _, v := range values {
		if v == last || v == 0 || math.IsNaN(float64(v)) {
			continue
		}
		last, levels[v] = v, true
		fractions = fractions || math.Abs(float64(v)-math.Round(float64(v))) > 1e-3
		if fractions && len(levels) > 1 || len(levels) > most {
			return "is not binary and looks like a probability map or an image; every nonzero voxel is used, so threshold it if that is too many"
		}
	}
	return ""
}
