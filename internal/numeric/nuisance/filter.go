package nuisance

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// Filter is the residual of a least-squares fit, on the volumes that are not censored, of
// a constant, confounds and the cosines outside a band, all at once. It is 0 at the others.
//
// That is the same as a fit on all volumes with a spike for each censored one. The cosines
// are orthogonal already, so only the spikes and confounds need Gram–Schmidt, within the band.
type Filter struct {
	// Cosines has the cosines inside the band if Passing, and else those outside it: whichever are fewer.
	Cosines [][]float64
	Passing bool
	// Removed is an orthonormal basis of whatever else is fitted, orthogonal to the cosines outside the band.
	Removed [][]float64
	// Freedom is the number of dimensions that are left.
	Freedom int

	censored []bool
}

// NewFilter keeps the cosines k of the DCT-II with from ≤ k < to, but never the
// constant. confounds has a row for each entry of censored, or is nil.
func NewFilter(censored []bool, confounds *mat.Dense, from, to int) *Filter {
	const (
		collinear = 1e-5 // tables round to about six digits
		exact     = 1e-9
	)
	n := len(censored)
	from = min(max(from, 1), n)
	to = max(min(to, n), from)
	f := &Filter{Passing: 2*(to-from) < n, Freedom: to - from, censored: censored}
	cosines := NewCosines(n)
	for k := range n {
		if inside := from <= k && k < to; inside == f.Passing {
			f.Cosines = append(f.Cosines, mat.Row(nil, k, &cosines))
		}
	}
	add := func(v []float64, least float64) {
		f.band(v)
		if pca.Orthonormalise(v, f.Removed) <= least {
			return
		}
		f.band(v) // again, since a small remainder is magnified with its rounding
		pca.Orthonormalise(v, f.Removed)
		f.Removed = append(f.Removed, v)
		f.Freedom--
	}
	for t, out := range censored {
		if out {
			spike := make([]float64, n)
			spike[t] = 1
			add(spike, exact)
		}
	}
	for c := 0; confounds != nil && c < confounds.RawMatrix().Cols; c++ {
		v := mat.Col(nil, c, confounds)
		if floats.Max(v) > floats.Min(v) {
			floats.Scale(1/floats.Norm(v, math.Inf(1)), v)
			Centre(v)
			pca.Orthonormalise(v, nil)
			add(v, collinear)
		}
	}
	return f
}

// band removes from v the cosines outside the band.
func (f *Filter) band(v []float64) {
	along := make([]float64, len(v))
	for _, cosine := range f.Cosines {
		floats.AddScaled(along, floats.Dot(v, cosine), cosine)
	}
	if f.Passing {
		copy(v, along)
	} else {
		floats.Sub(v, along)
	}
}

// Apply replaces a series by its residual.
func (f *Filter) Apply(v []float64) {
	f.band(v)
	f.RemoveFrom(v)
	for t, out := range f.censored {
		if out {
			v[t] = 0
		}
	}
}

// RemoveFrom takes only Removed out of a series.
func (f *Filter) RemoveFrom(v []float64) {
	for _, b := range f.Removed {
		floats.AddScaled(v, -floats.Dot(v, b), b)
	}
}
