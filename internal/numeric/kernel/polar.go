package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// The rows that combineWide makes at once, and the multiple of its width.
const wideRows, wideLane = 6, 32

// square is a float64 matrix with rows and columns of zeros to spare.
type square struct {
	n, stride int
	data      []float64
}

func newSquare(n int) square {
	stride := (n + wideRows + wideLane - 1) / wideLane * wideLane
	return square{n, stride + 8, make([]float64, (n+wideRows)*(stride+8))} // the 8 keep its rows in different cache sets
}

func (s square) row(i int) []float64 { return s.data[i*s.stride:][:s.n] }

// product sets s = aᵀb.
func (s square) product(a, b square) {
	parallel.Each((s.n+wideRows-1)/wideRows, func(band int) {
		active.combineWide(&s.data[band*wideRows*s.stride], s.stride, &a.data[band*wideRows], s.stride, &b.data[0], s.stride, s.n, s.n, false)
	})
}

// Polar returns the orthogonal factor of a square matrix, to float64's precision, by Newton–Schulz steps with the scaling of
// Chen and Chow (2014). Those are matrix products alone. It returns nil if there are no vector instructions to
// make them quick, or if m is next to singular.
func Polar(m *mat.Dense) *mat.Dense {
	const mostSteps = 30
	n := m.RawMatrix().Rows
	if active.combineWide == nil {
		return nil
	}
	x, turned, gram := newSquare(n), newSquare(n), newSquare(n)
	for i := range n {
		copy(x.row(i), m.RawRowView(i))
	}
	var least float64 // a guess at the least singular value, where the largest is at most 1
	for step := range mostSteps {
		gram.product(x, x)
		low, high, smallest := math.Inf(1), 0.0, math.Inf(1) // Gershgorin's bounds on its eigenvalues, and its least diagonal entry
		for i := range n {
			sum, diagonal := floats.Norm(gram.row(i), 1), gram.row(i)[i]
			low, high, smallest = min(low, 2*diagonal-sum), max(high, sum), min(smallest, diagonal)
			for j, v := range x.row(i) {
				turned.data[j*x.stride+i] = v
			}
		}
		unit := 1.0
		if step == 0 {
			unit, least = 1/math.Sqrt(high), max(1e-3, math.Sqrt(smallest/high)/4)
		}
		least = min(1, max(least, math.Sqrt(max(low, 0))*unit))
		stretch := math.Sqrt(3 / (1 + least + least*least))
		last := step > 0 && high-low < 1e-7 && math.Abs(high-1) < 1e-7 // a step squares the error
		if last {
			stretch = 1
		}
		least, unit = stretch*least*(3-stretch*stretch*least*least)/2, unit*stretch
		for i := range n {
			floats.Scale(-unit*unit*unit/2, gram.row(i))
			gram.row(i)[i] += 1.5 * unit
		}
		if x.product(turned, gram); last {
			return mat.DenseCopyOf(mat.NewDense(n, x.stride, x.data[:n*x.stride]).Slice(0, n, 0, n))
		}
	}
	return nil
}
