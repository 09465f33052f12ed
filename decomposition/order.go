package decomposition

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/mask"
)

// maxOrder caps EstimateComponents.
const maxOrder = 60

// EstimateComponents counts the eigenvalues of cleaned data that stand above
// those of its noise. freedom is the number of volumes less the number of
// drifts and confounds removed: the Freedom of clean's Result. x should be as
// clean.Clean leaves it, before any scaling by noise. The count is at least 1, and at most 60, a
// third of freedom and a third of the voxels.
//
// Noise spreads its eigenvalues for two reasons. Autocorrelation is undone by
// dividing each frequency by the noise's amplitude there. Spatial smoothness
// acts like having fewer voxels, so the Marchenko–Pastur law is fitted to the
// remaining eigenvalues instead of assumed from the size of x.
func EstimateComponents(ctx context.Context, x *mask.Matrix, freedom int) (int, error) {
	if x == nil {
		return 0, errors.New("there are no data")
	}
	data := kernel.Matrix(*x)
	if freedom < 1 || freedom > data.Rows() || data.Cols() < 1 {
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
	order, err := countSignals(ctx, gram, freedom, limit)
	if err != nil || order == 0 {
		return 1, err
	}
	// At unit variance, the voxels with most signal count least. Weighing them by
	// the noise that the first count leaves brings out the weaker components.
	_, axes, err := pca.Eigen(ctx, gram, order, nil)
	if err != nil {
		return 0, err
	}
	if gram, err = gramByNoise(ctx, data, axes); err != nil {
		return 0, err
	}
	order, err = countSignals(ctx, gram, freedom, limit)
	return max(order, 1), err
}

// gramByNoise is the Gram matrix that x would have after pca.ScaleByResidual.
func gramByNoise(ctx context.Context, x kernel.Matrix, axes *mat.Dense) (*mat.SymDense, error) {
	const part = 8192 // voxels
	sum, scratch := mat.NewSymDense(x.Rows(), nil), kernel.NewMatrix(x.Rows(), min(part, x.Cols()))
	for lo := 0; lo < x.Cols(); lo += part {
		source := x.Span(kernel.Block{Lo: lo, Hi: min(lo+part, x.Cols())})
		copied := scratch.Span(kernel.Block{Hi: source.Cols()})
		copied.CopyFrom(source)
		pca.ScaleByResidual(copied, axes, nil)
		gram, err := kernel.Gram(ctx, copied)
		if err != nil {
			return nil, err
		}
		sum.AddSym(sum, gram)
	}
	return sum, nil
}

// countSignals returns the largest k whose eigenvalue, in temporally whitened
// noise, lies past the edge of all later ones.
func countSignals(ctx context.Context, gram *mat.SymDense, freedom, limit int) (int, error) {
	white, err := whitenNoise(ctx, gram, freedom, limit)
	if err != nil {
		return 0, err
	}
	var eig mat.EigenSym
	if !eig.Factorize(white, false) {
		return 0, errNumerical
	}
	values := eig.Values(nil)
	slices.Reverse(values)
	for k := limit; k > 0; k-- {
		if v := values[k-1]; v > 10*pca.RankTolerance*values[0] && v > noiseEdge(values[k:freedom]) {
			return k, nil
		}
	}
	return 0, nil
}

// noiseEdge is the upper end of the shifted Marchenko–Pastur law with the first
// three moments of values, plus a margin.
func noiseEdge(values []float64) float64 {
	mean, variance := stat.PopMeanVariance(values, nil)
	if !(mean > 0 && variance > 0) {
		return mean
	}
	// The skew is sd/mean for independent voxels, and (4/3)^1.5 times that for noise
	// that is Gaussian-smoothed in three dimensions. Any more is signal.
	sd := math.Sqrt(variance)
	skew := max(sd/mean, min(stat.Moment(3, values, nil)/(variance*sd), 1.54*sd/mean))
	// The largest strays from the edge on the Tracy–Widom scale. With very many
	// voxels that is finer than the noise's spectrum is known.
	stray := sd * math.Pow(1+skew, 4.0/3) / math.Pow(float64(len(values)), 2.0/3)
	return mean + sd*(2+skew) + max(2*stray, 0.05*mean)
}

// whitenNoise returns gram in the cosine basis, with each frequency divided by
// the noise's amplitude. That is what the leading components leave, and they
// are found against it: a few rounds settle both.
func whitenNoise(ctx context.Context, gram *mat.SymDense, freedom, leading int) (*mat.SymDense, error) {
	n := gram.SymmetricDim()
	cosines := mat.NewDense(n, n, nil)
	for f := range n {
		cosines.SetRow(f, nuisance.Cosine(n, f))
	}
	spectral := pca.Dense(kernel.Product(cosines, kernel.Product(cosines, pca.Narrow(gram)).Transposed()))
	power := make([]float64, n)
	for f := range power {
		power[f] = spectral.At(f, f)
	}
	noise, white := slices.Clone(power), mat.NewDense(n, n, nil)
	for round := 0; ; round++ {
		amplitude := smoothSpectrum(noise, power)
		white.Apply(func(i, j int, v float64) float64 { return v / (amplitude[i] * amplitude[j]) }, spectral)
		if round == 6 {
			return symmetric(white), nil
		}
		values, vectors, err := pca.Eigen(ctx, symmetric(white), leading, nil)
		if err != nil {
			return nil, err
		}
		signals := roughCount(values, white, freedom)
		for f := range noise {
			left, share := white.At(f, f), 1.0 // of the frequency, outside the signals
			for i, v := range values[:signals] {
				weight := vectors.At(i, f) * vectors.At(i, f)
				left, share = left-v*weight, share-weight
			}
			if share > 0.05 {
				noise[f] = left / share * amplitude[f] * amplitude[f]
			}
		}
	}
}

// roughCount is countSignals by two moments, which need only the leading eigenvalues.
func roughCount(leading []float64, gram *mat.Dense, freedom int) (count int) {
	sum, squares := gram.Trace(), floats.Dot(gram.RawMatrix().Data, gram.RawMatrix().Data)
	for k, v := range leading {
		sum, squares = sum-v, squares-v*v
		rest := float64(freedom - k - 1)
		mean := sum / rest
		if variance := squares/rest - mean*mean; v > mean+2*math.Sqrt(variance)+variance/mean {
			count = k + 1
		}
	}
	return count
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
