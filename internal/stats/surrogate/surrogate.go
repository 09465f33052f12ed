// Package surrogate makes phase-randomised copies of a run, to tell what a fit finds by chance.
package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/mask"
)

// New returns a copy of x (voxels × volumes) in which each voxel has random phases of its own, within each
// segment (Theiler et al. 1992). The voxels keep their power spectra, and share nothing else. A seed gives one copy.
func New(x *mask.Matrix, segments []nuisance.Segment, seed uint64) *mask.Matrix {
	data := kernel.Matrix(*x)
	surrogate := kernel.NewMatrix(data.Rows(), data.Cols())
	for _, segment := range segments {
		from, to := segment.Start, segment.Start+segment.Length
		forward, inverse := fourierBasis(segment.Length)
		kernel.NewSweep(data.Cols(), segment.Length, 0).Run(func(b kernel.Block) {
			kernel.Combine(b.Scratch, forward, data.RowRange(from, to).Span(b))
			turnPhases(b.Scratch, rand.New(rand.NewPCG(seed, uint64(from*data.Cols()+b.Lo))))
			kernel.Combine(surrogate.RowRange(from, to).Span(b), inverse, b.Scratch)
		})
	}
	return (*mask.Matrix)(&surrogate)
}

// fourierBasis is the orthonormal real transform of n values, and its inverse. Its rows are the mean, a cosine and a sine for each
// frequency and, if n is even, the cosine at Nyquist. At a run's length, the vector kernels apply it faster than an FFT.
func fourierBasis(n int) (forward, inverse kernel.Weights) {
	cosines, sines := circle(n)
	forward.Resize(n, n)
	inverse.Resize(n, n)
	for row := range n {
		frequency, wave, size := (row+1)/2, cosines, float32(math.Sqrt(2/float64(n)))
		switch {
		case frequency == 0 || 2*frequency == n:
			size /= math.Sqrt2
		case row%2 == 0:
			wave = sines
		}
		for t := range n {
			v := size * wave[frequency*t%n]
			forward.Column(t)[row], inverse.Column(row)[t] = v, v
		}
	}
	return forward, inverse
}

// circle has n evenly spaced angles from 0.
func circle(n int) (cosines, sines []float32) {
	for step := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(step) / float64(n))
		cosines, sines = append(cosines, float32(cos)), append(sines, float32(sin))
	}
	return cosines, sines
}

// turnPhases gives each frequency of each column a random turn. The rows are those of fourierBasis.
func turnPhases(coefficients kernel.Matrix, rng *rand.Rand) {
	const angles = 256
	cosines, sines := circle(angles)
	n := coefficients.Rows()
	for row := 1; row+1 < n; row += 2 {
		a, b := coefficients.Row(row), coefficients.Row(row+1)
		for j := range a {
			angle := rng.IntN(angles)
			cos, sin := cosines[angle], sines[angle]
			a[j], b[j] = cos*a[j]-sin*b[j], sin*a[j]+cos*b[j]
		}
	}
	if n%2 == 0 { // at Nyquist a phase is only a sign
		for j := range coefficients.Row(n - 1) {
			coefficients.Row(n - 1)[j] *= float32(1 - 2*rng.IntN(2))
		}
	}
}

// Strength is what tells a component from one that a fit has carved out of noise.
type Strength struct {
	Peak     float64 // the largest |z| of its map against the noise
	Variance float64 // the share that it explains
}

// MostByChance is more significant voxels than a fit of k components carves out of independent noise: up to 37 were seen
// at k = 20, and 75 at 60. A larger map needs no surrogates, which are too strict where many voxels share a task's rhythm.
func MostByChance(k int) int { return 50 + k }

// ChancePercentile is that of the surrogates' components which a component must exceed.
const ChancePercentile = 97.5

// ChanceLevel returns the ChancePercentile of each measure, among the components of some surrogates.
func ChanceLevel(null []Strength) Strength {
	var peaks, variances []float64
	for _, s := range null {
		peaks, variances = append(peaks, s.Peak), append(variances, s.Variance)
	}
	percentile := func(values []float64) float64 {
		slices.Sort(values)
		return stat.Quantile(ChancePercentile/100.0, stat.Empirical, values, nil)
	}
	return Strength{percentile(peaks), percentile(variances)}
}

// Exceeds reports whether either measure is above that of a level.
func (s Strength) Exceeds(level Strength) bool {
	return s.Peak > level.Peak || s.Variance > level.Variance
}
