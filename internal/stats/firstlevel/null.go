package firstlevel

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/numeric/spectrum"
	"github.com/fmrica/fmrica/internal/stats"
)

// Smoothing widths, as SDs in cosine frequencies. One component's spectrum
// needs a wide window; the sum of twenty can do with a narrow one.
const (
	ownWidth    = 8
	sharedWidth = 1
)

// Null tests whether time courses follow a regressor more than their own
// spectra make likely.
//
// With d the cleaned regressor at unit length, the statistic is dᵀs. Without a
// response its (sandwich) variance is Σ D(f)²·S(f) over cosine frequencies, where S is the
// time course's spectrum. S is estimated from what d leaves of s, as a smooth
// curve of the component's own times a finer one that all components share: the
// leading principal components of noise fill a narrow band, whose edges no
// autoregressive model follows.
type Null struct {
	courses *mat.Dense
	removed []nuisance.Segment
	fft     *spectrum.Transform
	spectra [][]float64 // each time course's cosine transform
	free    []float64   // the share of each frequency that cleaning leaves
}

// NewNull takes time courses (components × volumes) and what cleaning removed from their data.
func NewNull(courses *mat.Dense, removed []nuisance.Segment) *Null {
	k, length := courses.Dims()
	n := &Null{courses: courses, removed: removed, fft: spectrum.New(length), free: slices.Repeat([]float64{1}, length)}
	for i := range k {
		n.spectra = append(n.spectra, n.fft.Cosine(courses.RawRowView(i)))
	}
	for _, run := range removed {
		padded := make([]float64, length)
		for f, b := range run.Basis {
			if f < run.Cosines && run.Length == length { // its transform is known
				n.free[f] = 0
				continue
			}
			copy(padded[run.Start:], b)
			floats.Sub(n.free, stats.Squares(n.fft.Cosine(padded)))
		}
	}
	return n
}

// Test is the t-test of each time course against one regressor, as if the design had no other.
func (n *Null) Test(name string, regressor []float64) Effect {
	e := NewEffect(name, len(n.spectra))
	if d, _ := cleaned(regressor, n.removed); pca.Orthonormalise(d, nil) >= lostRegressor {
		n.fit([][]float64{d}).testDirection(d, e)
	}
	return e
}

// PValues are those of Test, which allow for the number of time courses.
// A regressor that cleaning removes has p = 1.
func (n *Null) PValues(regressor []float64) []float64 {
	e := n.Test("", regressor)
	for i, p := range e.P {
		if math.IsNaN(p) {
			e.P[i] = 1
		}
	}
	return e.P
}

// residuals is what a design leaves of the time courses.
type residuals struct {
	*Null
	basis, cosines [][]float64 // the design's orthonormal basis, in time and in frequency
	left           []float64   // the share of each frequency in a residual
	squares, power [][]float64 // of each residual, in time and in frequency
	spectrum       [][]float64 // each residual's estimated spectrum: smooth(power)·gain
	gain           []float64
}

func (n *Null) fit(basis [][]float64) *residuals {
	r := &residuals{Null: n, basis: basis, left: slices.Clone(n.free)}
	for a, b := range basis {
		r.cosines = append(r.cosines, n.fft.Cosine(b))
		floats.Sub(r.left, stats.Squares(r.cosines[a]))
	}
	for f := range r.left {
		r.left[f] = max(r.left[f], 0)
	}
	shared := make([]float64, len(r.left))
	for i, own := range n.spectra {
		inTime, inFrequency := slices.Clone(n.courses.RawRowView(i)), slices.Clone(own)
		for a, c := range r.cosines {
			effect := floats.Dot(own, c)
			floats.AddScaled(inTime, -effect, basis[a])
			floats.AddScaled(inFrequency, -effect, c)
		}
		r.squares, r.power = append(r.squares, stats.Squares(inTime)), append(r.power, stats.Squares(inFrequency))
		floats.Add(shared, r.power[i])
	}
	width := sharedWidth * math.Sqrt(max(1, 20/float64(len(n.spectra))))
	shared = ratio(smooth(shared, width), smooth(r.left, width))
	r.gain = ratio(shared, smooth(times(r.left, shared), ownWidth))
	for _, power := range r.power {
		r.spectrum = append(r.spectrum, times(smooth(power, ownWidth), r.gain))
	}
	return r
}

// testable reports whether the design and cleaning leave anything to measure the noise in.
func (r *residuals) testable() bool {
	return len(r.basis) > 0 && nuisance.Freedom(r.removed) > len(r.basis)
}

// influence is each frequency's weight in a variance Σ weight·spectrum, which is linear in a residual's power.
func (r *residuals) influence(weight []float64) []float64 {
	return smooth(times(weight, r.gain), ownWidth)
}

// satterthwaite is the degrees of freedom of such a variance, from each frequency's expected part in it.
func (r *residuals) satterthwaite(i int, influence []float64) float64 {
	parts := times(r.spectrum[i], influence)
	return math.Pow(floats.Dot(parts, r.left), 2) / floats.Dot(stats.Squares(parts), r.left)
}

// varianceInflation is how much larger, if at all, the residual is where the design
// has its leverage. A spike that happens to fall in a short block would otherwise pass for a response.
func (r *residuals) varianceInflation(i int, leverage []float64) float64 {
	if there := floats.Dot(r.squares[i], leverage) / floats.Sum(leverage) * float64(len(leverage)) / floats.Sum(r.squares[i]); there > 1 {
		return there
	}
	return 1
}

// testDirection stores in e the t-test of each time course's product with a unit vector of the design's span.
func (r *residuals) testDirection(d []float64, e Effect) {
	influence, leverage := r.influence(stats.Squares(r.fft.Cosine(d))), stats.Squares(d)
	for i := range r.spectra {
		t := floats.Dot(r.courses.RawRowView(i), d) / math.Sqrt(floats.Dot(r.power[i], influence)*r.varianceInflation(i, leverage))
		if freedom := r.satterthwaite(i, influence); r.testable() && !math.IsNaN(t) && freedom > 0 {
			e.T[i], e.Freedom[i] = max(-1e100, min(t, 1e100)), freedom
			e.P[i] = stats.Sidak(2*distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(-math.Abs(e.T[i])), len(e.P))
		}
	}
}

// testAll is Wald's test of the whole design.
func (r *residuals) testAll(ctx context.Context) Effect {
	e, q := NewEffect(WholeDesign, len(r.spectra)), len(r.basis)
	e.IsF, e.Rank = true, q
	if !r.testable() {
		return e
	}
	leverage := make([]float64, len(r.left))
	for _, b := range r.basis {
		floats.Add(leverage, stats.Squares(b))
	}
	for i, own := range r.spectra {
		// Gram–Schmidt in the metric of the noise's spectrum gives q independent statistics of unit variance.
		var directions, weighted [][]float64
		wald, explained, weight := 0.0, 0.0, make([]float64, len(own))
		for a := 0; a < q && ctx.Err() == nil; a++ {
			d := slices.Clone(r.cosines[a])
			explained += math.Pow(floats.Dot(d, own), 2)
			for n, earlier := range directions {
				floats.AddScaled(d, -floats.Dot(d, weighted[n]), earlier)
			}
			floats.Scale(1/math.Sqrt(floats.Dot(stats.Squares(d), r.spectrum[i])), d)
			directions, weighted = append(directions, d), append(weighted, times(d, r.spectrum[i]))
			wald += math.Pow(floats.Dot(d, own), 2)
			floats.Add(weight, stats.Squares(d))
		}
		e.PartialR[i] = math.Sqrt(explained / (explained + floats.Sum(r.squares[i])))
		f, freedom := wald/float64(q)/r.varianceInflation(i, leverage), r.satterthwaite(i, r.influence(weight))
		if f <= math.MaxFloat64 && freedom > 0 {
			e.F[i], e.Freedom[i] = f, freedom
			e.P[i] = stats.Sidak(stats.TailOfF(f, float64(q), freedom), len(e.P))
		}
	}
	return e
}

// smooth convolves with a Gaussian of height 1.
func smooth(v []float64, sd float64) []float64 {
	out := slices.Clone(v)
	for d := 1; d < len(v) && float64(d) <= 6*sd; d++ {
		w := math.Exp(-float64(d*d) / (2 * sd * sd))
		floats.AddScaled(out[d:], w, v[:len(v)-d])
		floats.AddScaled(out[:len(v)-d], w, v[d:])
	}
	return out
}

func times(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

// ratio is a/b, and 0 where b is next to nothing.
func ratio(a, b []float64) []float64 {
	out, least := make([]float64, len(a)), 1e-9*floats.Max(b)
	for i := range out {
		if b[i] > least {
			out[i] = a[i] / b[i]
		}
	}
	return out
}
