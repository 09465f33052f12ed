package kernel

import (
	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

const (
	blockCols = 512 // voxels in a block: a few dozen rows of it fit the cache
	maxGroups = 32  // partial sums that a sweep keeps apart
)

// Block is a range of columns, with space for the work on it.
type Block struct {
	Lo, Hi  int
	Scratch Matrix    // Hi − Lo columns, of undefined content
	Sum     []float64 // to be added to
}

// Sweep visits the columns of matrices of one width, a block at a time, on all
// processors. It can be run many times, though not twice at once.
type Sweep struct {
	cols    int
	scratch []Matrix
	sums    [][]float64
}

// NewSweep prepares a sweep whose blocks have scratchRows rows of scratch
// space and add to sums numbers.
func NewSweep(cols, scratchRows, sums int) *Sweep {
	blocks := (cols + blockCols - 1) / blockCols
	s := &Sweep{cols: cols, sums: make([][]float64, max(1, min(blocks, maxGroups)))}
	for g := range s.sums {
		s.sums[g] = make([]float64, sums)
	}
	for range parallel.Workers(len(s.sums)) {
		s.scratch = append(s.scratch, NewMatrix(scratchRows, min(cols, blockCols)))
	}
	return s
}

// Run calls visit for each block and returns the total of what it added to
// Sum. The total is valid until the next Run.
func (s *Sweep) Run(visit func(Block)) []float64 {
	blocks, groups := (s.cols+blockCols-1)/blockCols, len(s.sums)
	parallel.For(len(s.scratch), groups, func(worker, g int) {
		clear(s.sums[g])
		for i := g * blocks / groups; i < (g+1)*blocks/groups; i++ {
			b := Block{Lo: i * blockCols, Hi: min((i+1)*blockCols, s.cols), Scratch: s.scratch[worker], Sum: s.sums[g]}
			b.Scratch.cols = b.Hi - b.Lo
			visit(b)
		}
	})
	for _, sum := range s.sums[1:] {
		floats.Add(s.sums[0], sum)
	}
	return s.sums[0]
}
