package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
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
// response its variance is Σ D(f)²·S(f) over cosine frequencies, where S is the
// time course's spectrum. S is estimated from what d leaves of s, as a smooth
// curve of the component's own times a finer one that all components share: the
// leading principal components of noise fill a narrow band, whose edges no
// autoregressive model follows.
type Null struct {
	courses *mat.Dense
	removed []nuisance.Segment
	fft     *fourier.QuarterWaveFFT
	spectra [][]float64 // each time course's cosine transform
	free    []float64   // the share of each frequency that cleaning leaves
}

// NewNull takes time courses (components × volumes) and what cleaning removed from their data.
func NewNull(courses *mat.Dense, removed []nuisance.Segment) *Null {
	k, length := courses.Dims()
	n := &Null{courses: courses, removed: removed, fft: fourier.NewQuarterWaveFFT(length), free: slices.Repeat([]float64{1}, length)}
	for i := range k {
		n.spectra = append(n.spectra, n.transform(courses.RawRowView(i)))
	}
	for _, run := range removed {
		padded := make([]float64, length)
		for _, b := range run.Basis {
			copy(padded[run.Start:], b)
			floats.Sub(n.free, squares(n.transform(padded)))
		}
	}
	return n
}

// transform is the orthonormal DCT-II.
func (n *Null) transform(v []float64) []float64 {
	c := n.fft.CosSequence(nil, v)
	floats.Scale(math.Sqrt(2/float64(len(v)))/4, c)
	c[0] /= math.Sqrt2
	return c
}

// PValues tests each time course against one regressor, allowing for their number.
func (n *Null) PValues(regressor []float64) []float64 {
	k, d := len(n.spectra), slices.Clone(regressor)
	p := slices.Repeat([]float64{1}, k)
	nuisance.Centre(d)
	pca.Orthonormalise(d, nil)
	nuisance.Remove(n.removed, d)
	if pca.Orthonormalise(d, nil) < 1e-4 || nuisance.Freedom(n.removed) < 2 { // cleaning took the regressor, or all else
		return p
	}
	cosines := n.transform(d)
	weight, left := squares(cosines), make([]float64, len(d)) // left: the share of each frequency in a residual
	for f := range left {
		left[f] = max(n.free[f]-weight[f], 0)
	}

	effects, power, shared := make([]float64, k), make([][]float64, k), make([]float64, len(d))
	for i, spectrum := range n.spectra {
		effects[i] = floats.Dot(spectrum, cosines)
		power[i] = squares(floats.AddScaledTo(make([]float64, len(d)), spectrum, -effects[i], cosines))
		floats.Add(shared, power[i])
	}
	width := sharedWidth * math.Sqrt(max(1, 20/float64(k)))
	shared = ratio(smooth(shared, width), smooth(left, width))
	// A component's spectrum is smooth(power)·gain, so its variance is linear in power.
	gain := ratio(shared, smooth(times(left, shared), ownWidth))
	influence := smooth(times(weight, gain), ownWidth)

	for i := range p {
		variance := floats.Dot(power[i], influence) * n.varianceInflation(i, effects[i], d)
		// Satterthwaite's degrees of freedom, from each frequency's expected part in that sum.
		parts := times(times(smooth(power[i], ownWidth), gain), influence)
		freedom := math.Pow(floats.Dot(parts, left), 2) / floats.Dot(squares(parts), left)
		if t := math.Abs(effects[i]) / math.Sqrt(variance); !math.IsNaN(t) && freedom > 0 {
			single := 2 * distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(-min(t, 1e100))
			p[i] = -math.Expm1(float64(k) * math.Log1p(-min(single, 1))) // Šidák, for the best of k
		}
	}
	return p
}

// varianceInflation is how much larger, if at all, the residual is where the regressor
// is. A spike that happens to fall in a short block would otherwise pass for a response.
func (n *Null) varianceInflation(i int, effect float64, d []float64) float64 {
	residual := squares(floats.AddScaledTo(make([]float64, len(d)), n.courses.RawRowView(i), -effect, d))
	if there := floats.Dot(residual, squares(d)) * float64(len(d)) / floats.Sum(residual); there > 1 {
		return there
	}
	return 1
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
func squares(v []float64) []float64  { return times(v, v) }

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
