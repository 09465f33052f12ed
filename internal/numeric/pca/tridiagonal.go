package pca

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// symmetricEigen returns a symmetric matrix's eigenvalues, rising, and its eigenvectors as rows.
//
// These are the steps of LAPACK's dsyev, and on amd64 the results equal gonum's to the bit, as released
// components need. The difference is that the rotations act on rows, which vector instructions can take.
func symmetricEigen(g *mat.SymDense) (values []float64, vectors *mat.Dense, ok bool) {
	const blockRows = 64 // of workspace, which is more than the blocked routines ask for
	var lapack gonum.Implementation
	n := g.SymmetricDim()
	a := mat.NewDense(n, n, nil)
	a.Copy(g)
	values = make([]float64, n)
	below, reflectors, work := make([]float64, n), make([]float64, n), make([]float64, blockRows*n)
	lapack.Dsytrd(blas.Upper, n, a.RawMatrix().Data, n, values, below, reflectors, work, len(work))
	lapack.Dorgtr(blas.Upper, n, a.RawMatrix().Data, n, reflectors[:n-1], work, len(work))
	vectors = mat.DenseCopyOf(a.T())
	return values, vectors, diagonalise(values, below, vectors)
}

const (
	roundoff = 0x1p-53
	smallest = 0x1p-1022
)

// diagonalise finds the eigenvalues of a tridiagonal matrix by the implicit QL method with Wilkinson's
// shift. It leaves them in diagonal, rising, and applies every rotation to the rows of vectors.
func diagonalise(diagonal, below []float64, vectors *mat.Dense) bool {
	const sweepsEach = 30
	n := len(diagonal)
	t := &tridiagonal{diagonal: diagonal, below: below, vectors: vectors, sweeps: sweepsEach * n}
	for first := 0; first < n; {
		last := first
		for last < n-1 && math.Abs(below[last]) > math.Sqrt(math.Abs(diagonal[last]))*math.Sqrt(math.Abs(diagonal[last+1]))*roundoff {
			last++
		}
		// A block is worked from its smaller end, which keeps the small eigenvalues accurate.
		from, to := first, last
		t.step = 1
		if math.Abs(diagonal[last]) < math.Abs(diagonal[first]) {
			from, to, t.step = last, first, -1
		}
		if !t.deflate(from, to) {
			return false
		}
		first = last + 1
	}
	row := make([]float64, vectors.RawMatrix().Cols)
	for i := range n {
		least := i + floats.MinIdx(diagonal[i:])
		diagonal[i], diagonal[least] = diagonal[least], diagonal[i]
		copy(row, vectors.RawRowView(i))
		vectors.SetRow(i, vectors.RawRowView(least))
		vectors.SetRow(least, row)
	}
	return true
}

type tridiagonal struct {
	diagonal, below []float64
	vectors         *mat.Dense
	step            int // ±1: the way along the diagonal
	sweeps          int // that are left
}

// beyond is the entry that couples i to the next along the way.
func (t *tridiagonal) beyond(i int) *float64 { return &t.below[min(i, i+t.step)] }

// deflate splits off the eigenvalues of a block one or two at a time.
func (t *tridiagonal) deflate(from, to int) bool {
	d := t.diagonal
	for (to-from)*t.step > 0 {
		end := from
		for end != to && !(*t.beyond(end)**t.beyond(end) <= roundoff*roundoff*math.Abs(d[end])*math.Abs(d[end+t.step])+smallest) {
			end += t.step
		}
		if end != to {
			*t.beyond(end) = 0
		}
		switch {
		case end == from:
			from += t.step
		case end == from+t.step:
			i := min(from, end)
			var c, s float64
			d[i], d[i+1], c, s = gonum.Implementation{}.Dlaev2(d[i], t.below[i], d[i+1])
			kernel.Rotate(t.vectors.RawRowView(i), t.vectors.RawRowView(i+1), c, s)
			t.below[i] = 0
			from += 2 * t.step
		case t.sweeps == 0:
			return false
		default:
			t.sweeps--
			t.sweep(from, end)
		}
	}
	return true
}

// sweep chases the bulge of one shifted step from the far end of a block back to its near end.
func (t *tridiagonal) sweep(near, far int) {
	var lapack gonum.Implementation
	d := t.diagonal
	g := (d[near+t.step] - d[near]) / (2 * *t.beyond(near))
	g = d[far] - d[near] + *t.beyond(near)/(g+math.Copysign(lapack.Dlapy2(g, 1), g))
	c, s, change := 1.0, 1.0, 0.0
	for next := far; next != near; next -= t.step {
		i := next - t.step
		bulge, coupled := s**t.beyond(i), c**t.beyond(i)
		var r float64
		c, s, r = lapack.Dlartg(g, bulge)
		if next != far {
			*t.beyond(next) = r
		}
		g = d[next] - change
		r = (d[i]-g)*s + 2*c*coupled
		change = s * r
		d[next] = g + change
		g = c*r - coupled
		kernel.Rotate(t.vectors.RawRowView(next), t.vectors.RawRowView(i), c, s)
	}
	d[near] -= change
	*t.beyond(near) = g
}
