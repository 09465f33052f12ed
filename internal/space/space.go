// Package space knows where the rows of a matrix lie: their neighbours and
// places, how to smooth them, and how to read and save their images. Cleaning,
// decomposing and the statistics see only rows.
package space

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// Domain is every place for which an image holds a value. A frame is those
// values at one time, and a position is an index into a frame.
type Domain interface {
	fmt.Stringer
	// Len is the number of positions.
	Len() int
	// Equal reports whether another domain has the same places in the same order.
	Equal(other Domain) bool
	// Count says what n positions are, as in "530 voxels of 3 × 3 × 3 mm".
	Count(n int) string
	// Layout describes the positions. Outside this package, it stands in for the domain's own type.
	Layout() Layout
	// File is the name of an image of maps, or of a series in time.
	File(stem string, series bool) string

	// Lacks names what would have to be given for every position to have a place and neighbours, or is "".
	Lacks() string
	// Locate returns a place in millimetres, or NaNs.
	Locate(position int) [3]float64
	// Extent measures some positions, at least one.
	Extent(positions []int32) Extent
	// ConnectedComponent returns the positions that are connected to start
	// through those of set, and clears them in set. It is nil if start has no known neighbours.
	ConnectedComponent(set []bool, start int) []int32

	// Neighbours appends those of a position to dst, as ConnectedComponent has them.
	Neighbours(dst []int32, position int) []int32
	// LoadMask reads a mask. resample allows one on another grid.
	LoadMask(path string, resample bool, log *logs.Log) (*Space, error)
	// CheckSmooth says why a width above 0 cannot be used.
	CheckSmooth(fwhm float64) error

	smooth(ctx context.Context, s *Space, x *mask.Matrix, fwhm float64) error
	// write calls fill for each frame in turn, with a buffer that starts as zeros and keeps its content.
	write(path string, im Image, fill func(index int, frame []float32) error) error
}

// Padded is a domain with positions outside the brain, so that a run needs a mask.
type Padded interface {
	// FindMask chooses the brain's positions from what a pass over a run has shown. tight leaves out the scalp.
	FindMask(o *Overview, tight bool) (*Space, error)
	// Foresee guesses from a run's first frame how many positions FindMask will choose, and which very likely hold them all.
	Foresee(first []float32) (likely int, around *Space)
}

// Extent is the size of some positions. What they do not have is NaN.
type Extent struct {
	Points    int     // voxels and vertices
	Volume    float64 // mm³
	Area      float64 // mm²
	Structure string  // of the first position; empty in a Grid
}

// Space is the positions of a domain that have a row in a matrix, in rising order.
type Space struct {
	Domain    Domain
	positions []int32
}

// New returns the positions of a domain that satisfy inside.
func New(d Domain, inside func(position int) bool) *Space {
	s := &Space{Domain: d}
	for position := range d.Len() {
		if inside(position) {
			s.positions = append(s.positions, int32(position))
		}
	}
	return s
}

// Whole returns every position of a domain.
func Whole(d Domain) *Space { return New(d, func(int) bool { return true }) }

// Len is the number of rows.
func (s *Space) Len() int { return len(s.positions) }

// Position is where in a frame a row lies.
func (s *Space) Position(row int) int { return int(s.positions[row]) }

// Rows returns each position's row, or -1.
func (s *Space) Rows() []int32 {
	rows := make([]int32, s.Domain.Len())
	for i := range rows {
		rows[i] = -1
	}
	for row, position := range s.positions {
		rows[position] = int32(row)
	}
	return rows
}

// Gather copies the rows' values from a frame into column.
func (s *Space) Gather(column, frame []float32) {
	for row, position := range s.positions {
		column[row] = frame[position]
	}
}

// Scatter copies column to the rows' positions in a frame.
func (s *Space) Scatter(frame, column []float32) {
	for row, position := range s.positions {
		frame[position] = column[row]
	}
}

// Subset returns the rows that keep marks.
func (s *Space) Subset(keep []bool) *Space {
	sub := &Space{Domain: s.Domain, positions: make([]int32, 0, s.Len())}
	for row, position := range s.positions {
		if keep[row] {
			sub.positions = append(sub.positions, position)
		}
	}
	return sub
}

// Within marks the rows that another space of the same domain has too.
func (s *Space) Within(other *Space) []bool {
	shared, left := make([]bool, s.Len()), other.positions
	for row, position := range s.positions {
		for len(left) > 0 && left[0] < position {
			left = left[1:]
		}
		shared[row] = len(left) > 0 && left[0] == position
	}
	return shared
}

// Smooth replaces each value of x by a Gaussian-weighted mean of the rows
// around it. fwhm is in millimetres. Rows that are constant or not finite take no part.
func (s *Space) Smooth(ctx context.Context, x *mask.Matrix, fwhm float64) error {
	if !(fwhm > 0) {
		return nil
	}
	return s.Domain.smooth(ctx, s, x, fwhm)
}

// Voxels returns the grid that the space has voxels in, and those voxels. It has none on a surface.
func (s *Space) Voxels() (grid nifti.Grid, voxels []int32) {
	g, surface := s.Domain.(*Grayordinates)
	if !surface {
		return s.Domain.(*Grid).Grid, s.positions
	}
	rows := s.Rows()
	for _, v := range g.Voxels {
		if rows[v.Row] >= 0 {
			voxels = append(voxels, v.Position)
		}
	}
	return g.Grid, voxels
}

// Bits has a bit for each position of the domain, set for those of the space.
func (s *Space) Bits() []byte {
	bits := make([]byte, (s.Domain.Len()+7)/8)
	for _, position := range s.positions {
		bits[position/8] |= 1 << (position % 8)
	}
	return bits
}

// HasBit reports whether a position is among some Bits.
func HasBit(bits []byte, position int) bool {
	return position/8 < len(bits) && bits[position/8]>>(position%8)&1 != 0
}

// FromBits undoes Bits.
func FromBits(d Domain, set []byte) *Space {
	n := 0
	for _, b := range set {
		n += bits.OnesCount8(b)
	}
	s, end := &Space{Domain: d, positions: make([]int32, 0, n)}, d.Len()
	for at, b := range set {
		for ; b != 0; b &= b - 1 {
			if position := 8*at + bits.TrailingZeros8(b); position < end {
				s.positions = append(s.positions, int32(position))
			}
		}
	}
	return s
}

// Without returns the positions that another space of the same domain does not have.
func (s *Space) Without(other *Space) *Space { return s.Subset(lattice.Complement(s.Within(other))) }

// Intersect returns the positions that another space of the same domain has too.
func (s *Space) Intersect(other *Space) *Space { return s.Subset(s.Within(other)) }

// Move returns values on this space's rows as values on another's, with 0 where this one lacks a position.
// It returns x itself if the two are the same.
func (s *Space) Move(x *mask.Matrix, to *Space) *mask.Matrix {
	if slices.Equal(s.positions, to.positions) {
		return x
	}
	_, columns := x.Dims()
	moved, frame := mask.NewMatrix(to.Len(), columns), make([]float32, s.Domain.Len())
	for i := range columns {
		s.Scatter(frame, x.Column(i))
		to.Gather(moved.Column(i), frame)
	}
	return moved
}

// Through returns the row of each position, and keeps -1.
func Through(positions, rows []int32) []int32 {
	mapped := make([]int32, len(positions))
	for i, position := range positions {
		if mapped[i] = -1; position >= 0 {
			mapped[i] = rows[position]
		}
	}
	return mapped
}

// Thinned returns an even spread of about that many of the rows, or all if they are no more.
func (s *Space) Thinned(size int) *Space {
	const golden = 0x9e3779b9
	if s.Len() <= size {
		return s
	}
	bar := uint32(math.MaxUint32 * float64(size) / float64(s.Len()))
	kept := make([]bool, s.Len())
	for row := range kept {
		kept[row] = uint32(s.Position(row))*golden < bar
	}
	return s.Subset(kept)
}
