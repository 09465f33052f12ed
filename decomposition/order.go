package decomposition

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/kernel"
	"github.com/fmrica/fmrica/internal/nuisance"
	"github.com/fmrica/fmrica/internal/pca"
	"github.com/fmrica/fmrica/mask"
)

// maxOrder caps EstimateComponents.
const maxOrder = 60

// EstimateComponents counts the eigenvalues of cleaned data that stand above
// those of its noise. freedom is the number of volumes less the number of
// drifts and confounds removed. The count is at least 1, and at most 60, a
// third of freedom and a third of the voxels.
//
// Noise spreads its eigenvalues for two reasons. Autocorrelation is undone by
// dividing each frequency by the noise's amplitude there. Spatial smoothness
// acts like having fewer voxels, so the Marchenko–Pastur law is fitted to the
// spread of the remaining eigenvalues instead of assumed from the size of x.
func EstimateComponents(ctx context.Context, x *mask.Matrix, freedom int) (int, error) {
	data := kernel.Matrix(*x)
	n := data.Rows()
	if freedom < 1 || freedom > n || data.Cols() < 1 {
		return 0, errors.New("the degrees of freedom do not fit the data")
	}
	limit := min(maxOrder, freedom/3, data.Cols()/3)
	if limit <= 1 {
		return 1, nil
	}
	gram, err := kernel.Gram(ctx, data)
	if err != nil {
		return 0, err
	}
	if total := gram.Trace(); !(0 < total && total <= math.MaxFloat64) {
		return 0, errors.New("the data are all zero, too large, or not finite; clean them first")
	}
	cosines := mat.NewDense(n, n, nil)
	for f := range n {
		cosines.SetRow(f, nuisance.Cosine(n, f))
	}
	spectral := pca.Dense(kernel.Product(cosines, kernel.Product(cosines, pca.Narrow(gram)).Transposed()))

	// The noise's spectrum is what the components leave, and they are found
	// against that spectrum: a few rounds settle both.
	power := make([]float64, n)
	for f := range power {
		power[f] = spectral.At(f, f)
	}
	noise, order := append([]float64(nil), power...), 0
	for range 12 {
		amplitude, white := smoothSpectrum(noise, power), mat.NewDense(n, n, nil)
		white.Apply(func(i, j int, v float64) float64 { return v / (amplitude[i] * amplitude[j]) }, spectral)
		values, vectors, err := pca.Eigen(ctx, symmetric(white), limit, nil)
		if err != nil {
			return 0, err
		}
		var level float64
		order, level = aboveNoise(values, white.Trace(), math.Pow(white.Norm(2), 2), freedom)
		for f := range noise {
			noise[f] = white.At(f, f)
			for i, v := range values[:order] {
				noise[f] -= (v - level) * vectors.At(i, f) * vectors.At(i, f)
			}
			noise[f] *= amplitude[f] * amplitude[f]
		}
	}
	return max(order, 1), nil
}

// smoothSpectrum returns the square root of a local linear fit to log noise.
// Frequencies that cleaning emptied of power take no part.
func smoothSpectrum(noise, power []float64) []float64 {
	n, empty := len(noise), 1e-5*floats.Sum(power)/float64(len(power))
	width, amplitude := max(3, float64(n)/16), make([]float64, n)
	for f := range amplitude {
		var s0, s1, s2, y0, y1 float64
		for g, v := range noise {
			if d := float64(g-f) / width; power[g] > empty {
				w, y := math.Exp(-d*d/2)+1e-12, math.Log(max(v, empty))
				s0, s1, s2, y0, y1 = s0+w, s1+w*d, s2+w*d*d, y0+w*y, y1+w*d*y
			}
		}
		s2 += 1e-3 * s0 // keeps the slope finite where few frequencies are near
		amplitude[f] = math.Exp((s2*y0 - s1*y1) / (s0*s2 - s1*s1) / 2)
	}
	return amplitude
}

// aboveNoise returns the largest k whose eigenvalue lies past the edge of the
// Marchenko–Pastur law that has the mean and variance of all later ones, and
// that mean. sum and squares run over all the eigenvalues, of which values are the first.
func aboveNoise(values []float64, sum, squares float64, freedom int) (order int, level float64) {
	for k, v := range values {
		if v < 10*pca.RankTolerance*values[0] {
			break
		}
		sum, squares = sum-v, squares-v*v
		rest := float64(freedom - k - 1)
		mean := sum / rest
		spread := math.Sqrt(max(squares/rest-mean*mean, 0)) / max(mean, 1e-300) // √(volumes / effective voxels)
		// The margin is the Tracy–Widom scale of the largest noise eigenvalue, three times.
		margin := 3 * math.Pow(1+spread, 4.0/3) * spread / math.Pow(rest, 2.0/3)
		if mean <= 0 || v > mean*((1+spread)*(1+spread)+margin) {
			order, level = k+1, max(mean, 0)
		}
	}
	return order, level
}
