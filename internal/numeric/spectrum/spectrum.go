// Package spectrum has Fourier and cosine transforms that take about n·log n steps for every length, primes too.
package spectrum

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// largestFactor is the prime factor above which gonum's transform, which takes n steps for each unit of it, is the slower.
const largestFactor = 100

// Transform works on one length. It may not be used twice at once.
type Transform struct {
	fft *fourier.CmplxFFT
	// For Bluestein's algorithm, a convolution at a power of two: exp(−iπt²/n), and the transform of its conjugate.
	chirp, filter []complex128
	turn          []complex128 // of each cosine
	work          []complex128
}

// New prepares the transforms of n values.
func New(n int) *Transform {
	t, rough := &Transform{turn: make([]complex128, n)}, n
	for f := range t.turn {
		t.turn[f] = cmplx.Rect(math.Sqrt(float64(min(f+1, 2))/float64(n)), -math.Pi*float64(f)/float64(2*n))
	}
	for factor := 2; factor <= largestFactor; factor++ {
		for rough%factor == 0 {
			rough /= factor
		}
	}
	size := n
	if rough > 1 {
		size = 1 << bits.Len(uint(2*n-2))
	}
	if t.fft, t.work = fourier.NewCmplxFFT(size), make([]complex128, size); size > n {
		t.chirp, t.filter = make([]complex128, n), make([]complex128, size)
		for i := range t.chirp {
			t.chirp[i] = cmplx.Rect(1, -math.Pi*float64(int64(i)*int64(i)%int64(2*n))/float64(n))
			t.filter[i] = cmplx.Conj(t.chirp[i]) / complex(float64(size), 0)
			t.filter[(size-i)%size] = t.filter[i]
		}
		t.fft.Coefficients(t.filter, t.filter)
	}
	return t
}

// fourier returns the discrete Fourier transform of the first n entries of work, in place.
func (t *Transform) fourier() []complex128 {
	if t.chirp == nil {
		return t.fft.Coefficients(t.work, t.work)
	}
	multiply := func(by []complex128) {
		for i, v := range by {
			t.work[i] *= v
		}
	}
	clear(t.work[len(t.chirp):])
	multiply(t.chirp)
	t.fft.Coefficients(t.work, t.work)
	multiply(t.filter)
	t.fft.Sequence(t.work, t.work)
	multiply(t.chirp)
	return t.work[:len(t.chirp)]
}

// Power returns the squared Fourier magnitudes of v, padded with zeros, from the first frequency to Nyquist.
func (t *Transform) Power(v []float64) []float64 {
	clear(t.work)
	for i, x := range v {
		t.work[i] = complex(x, 0)
	}
	power := make([]float64, len(t.turn)/2)
	for f, c := range t.fourier()[1 : len(power)+1] {
		power[f] = real(c)*real(c) + imag(c)*imag(c)
	}
	return power
}

// SummedPower is the sum of the Power of two series, for the cost of one: they are the real and the imaginary part.
func (t *Transform) SummedPower(a, b []float64) []float64 {
	clear(t.work)
	for i, x := range a {
		t.work[i] = complex(x, 0)
	}
	for i, x := range b {
		t.work[i] += complex(0, x)
	}
	both, power := t.fourier(), make([]float64, len(t.turn)/2)
	for f := range power {
		c, mirrored := both[f+1], both[len(both)-1-f]
		power[f] = (real(c)*real(c) + imag(c)*imag(c) + real(mirrored)*real(mirrored) + imag(mirrored)*imag(mirrored)) / 2
	}
	return power
}

// Cosine returns the orthonormal DCT-II of v, by Makhoul's reordering.
func (t *Transform) Cosine(v []float64) []float64 {
	for i, x := range v {
		if i%2 == 0 {
			t.work[i/2] = complex(x, 0)
		} else {
			t.work[len(v)-1-i/2] = complex(x, 0)
		}
	}
	cosines := make([]float64, len(v))
	for f, c := range t.fourier() {
		cosines[f] = real(c * t.turn[f])
	}
	return cosines
}
