// Package nuisance builds the time courses that cleaning removes.
package nuisance

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// Cosine returns the unit vector of n samples that makes j half cycles: row j
// of the orthonormal DCT-II.
func Cosine(n, j int) []float64 {
	v := make([]float64, n)
	for t := range v {
		v[t] = math.Cos(math.Pi * (float64(t) + 0.5) * float64(j) / float64(n))
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	return v
}

// Cosines is a matrix with some of them as its rows. It holds only the 4n values that they take.
type Cosines struct {
	values   []float64
	from, to uint32
}

// NewCosines has all n.
func NewCosines(n int) Cosines {
	c := Cosines{values: make([]float64, 4*n), to: uint32(n)}
	for i := range c.values {
		c.values[i] = math.Sqrt(2/float64(n)) * math.Cos(math.Pi*float64(i)/float64(2*n))
	}
	return c
}

// Rows has those from one to before another.
func (c Cosines) Rows(from, to int) *Cosines { return &Cosines{c.values, uint32(from), uint32(to)} }

// Dims implements mat.Matrix.
func (c *Cosines) Dims() (rows, columns int) { return int(c.to - c.from), len(c.values) / 4 }

// T implements mat.Matrix.
func (c *Cosines) T() mat.Matrix { return mat.Transpose{Matrix: c} }

// At implements mat.Matrix.
func (c *Cosines) At(row, t int) float64 {
	j := uint64(c.from) + uint64(row)
	if j == 0 {
		return 1 / math.Sqrt(float64(len(c.values)/4))
	}
	return c.values[j*uint64(2*t+1)%uint64(len(c.values))]
}

// Segment is the orthonormal basis that is removed from one run of a file.
type Segment struct {
	Start, Length int
	Basis         [][]float64
	Cosines       int // the first of the basis, from the mean on
}

// Segments returns, for each of the runs of the given lengths, a basis of the mean,
// the cosines slower than cutoff seconds (none if cutoff or tr is 0) and the
// columns of confounds, which may be nil. A confound that adds nothing to the
// others is passed over. No lengths mean one run. It is an error if the sizes
// disagree, or if nothing would be left of the volumes.
func Segments(volumes int, lengths []int, tr, cutoff float64, confounds *mat.Dense) ([]Segment, error) {
	if len(lengths) == 0 {
		lengths = []int{volumes}
	}
	total := 0
	for _, n := range lengths {
		total += n
	}
	if total != volumes || slices.Min(lengths) < 1 {
		return nil, fmt.Errorf("runs of %v volumes do not make up the %d of the data", lengths, volumes)
	}
	if confounds != nil && confounds.RawMatrix().Rows != volumes {
		return nil, fmt.Errorf("the confounds have %d rows for %d volumes", confounds.RawMatrix().Rows, volumes)
	}
	var runs []Segment
	start := 0
	for _, n := range lengths {
		run, drifts := Segment{Start: start, Length: n}, 0
		if cutoff > 0 {
			drifts = int(min(2*float64(n)*tr/cutoff, float64(n-1)))
		}
		run.Basis, run.Cosines = [][]float64{Cosine(n, 0)}, drifts+1
		slow := NewCosines(n).Rows(1, drifts+1)
		for j := range drifts {
			run.Basis = append(run.Basis, mat.Row(nil, j, slow))
		}
		for c := 0; confounds != nil && c < confounds.RawMatrix().Cols; c++ {
			v := slices.Clone(mat.Col(nil, c, confounds)[start : start+n])
			if floats.Max(v) == floats.Min(v) {
				continue
			}
			floats.Scale(1/floats.Norm(v, math.Inf(1)), v)
			Centre(v)
			pca.Orthonormalise(v, nil)
			// Tables round to about six digits, so a sum of other columns leaves that much.
			if pca.Orthonormalise(v, run.Basis) > 1e-4 {
				run.Basis = append(run.Basis, v)
			}
		}
		runs, start = append(runs, run), start+n
	}
	if Freedom(runs) < 1 {
		return nil, fmt.Errorf("the drifts and confounds leave nothing of the %d volumes", volumes)
	}
	return runs, nil
}

// Centre subtracts v's mean.
func Centre(v []float64) { floats.AddConst(-floats.Sum(v)/float64(len(v)), v) }

// Freedom is the number of dimensions that the runs keep.
func Freedom(runs []Segment) int {
	left := 0
	for _, run := range runs {
		left += run.Length - len(run.Basis)
	}
	return left
}

// Remove projects the runs' bases out of a time course.
func Remove(runs []Segment, v []float64) {
	for _, run := range runs {
		part := v[run.Start : run.Start+run.Length]
		for _, b := range run.Basis {
			floats.AddScaled(part, -floats.Dot(part, b), b)
		}
	}
}
