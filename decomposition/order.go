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
	c, err := newCovariance(ctx, data)
	if err != nil {
		return 0, err
	}
	if total := floats.Sum(c.power); !(0 < total && total <= math.MaxFloat64) {
		return 0, errors.New("the data are all zero, too large, or not finite; clean them first")
	}
	order, err := countSignals(ctx, c, freedom, limit)
	if err != nil || order == 0 {
		return 1, err
	}
	// At unit variance, the voxels with most signal count least. Weighing them by
	// the noise that the first count leaves brings out the weaker components.
	if err := c.scaleByNoise(ctx, order); err != nil {
		return 0, err
	}
	order, err = countSignals(ctx, c, freedom, limit)
	return max(order, 1), err
}

// countSignals returns the largest k whose eigenvalue, in temporally whitened
// noise, lies past the edge of all later ones.
func countSignals(ctx context.Context, c *covariance, freedom, limit int) (int, error) {
	white, err := whitenNoise(ctx, c, freedom, limit)
	if err != nil {
		return 0, err
	}
	var eig mat.EigenSym
	if !eig.Factorize(white, false) {
		return 0, errNumerical
	}
	values := eig.Values(nil)
	slices.Reverse(values)
	values = append(values, make([]float64, max(0, freedom-len(values)))...)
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

// whitenNoise returns c.divided by the noise's amplitude. That is what the leading
// components leave, and they are found against it: a few rounds settle both.
func whitenNoise(ctx context.Context, c *covariance, freedom, leading int) (*mat.SymDense, error) {
	noise, smooth := slices.Clone(c.power), newSmoother(c.power)
	for round := 0; ; round++ {
		amplitude := smooth(noise)
		white, toFrequencies, err := c.divided(ctx, amplitude)
		if err != nil || round == 6 {
			return white, err
		}
		values, vectors, err := pca.Few(ctx, white, leading, func(values []float64) int { return roughCount(values, white, freedom) })
		if err != nil {
			return nil, err
		}
		if len(values) > 0 {
			vectors = toFrequencies(values, vectors)
		}
		before := slices.Clone(noise)
		for f := range noise {
			left, share := c.power[f]/(amplitude[f]*amplitude[f]), 1.0 // of the frequency, outside the signals
			for i, v := range values {
				weight := vectors.At(i, f) * vectors.At(i, f)
				left, share = left-v*weight, share-weight
			}
			if share > 0.05 {
				noise[f] = left / share * amplitude[f] * amplitude[f]
			}
		}
		if floats.Distance(noise, before, 1) < 1e-6*floats.Sum(noise) { // float32's rounding
			return white, nil
		}
	}
}

// roughCount is countSignals by two moments, which need only the leading eigenvalues.
func roughCount(leading []float64, gram *mat.SymDense, freedom int) (count int) {
	sum, squares := gram.Trace(), floats.Dot(gram.RawSymmetric().Data, gram.RawSymmetric().Data)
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

// newSmoother returns a function that gives the square root of a local linear fit to log noise.
// Frequencies that cleaning emptied of power take no part.
func newSmoother(power []float64) func(noise []float64) []float64 {
	n, empty := len(power), 1e-5*floats.Sum(power)/float64(len(power))
	var weights [3][]float64 // a Gaussian times the distance to the power 0, 1 and 2, from 1−n to n−1
	for g := 1 - n; g < n; g++ {
		d := float64(g) / max(3, float64(n)/16)
		for i := range weights {
			weights[i] = append(weights[i], (math.Exp(-d*d/2)+1e-12)*math.Pow(d, float64(i)))
		}
	}
	moment := func(i, f int, v []float64) float64 { return floats.Dot(weights[i][n-1-f:][:n], v) }
	used, logs, sums := make([]float64, n), make([]float64, n), make([][3]float64, n)
	for f, p := range power {
		if p > empty {
			used[f] = 1
		}
	}
	for f := range sums {
		sums[f] = [3]float64{moment(0, f, used), moment(1, f, used), moment(2, f, used)}
	}
	return func(noise []float64) []float64 {
		amplitude := make([]float64, n)
		for f, v := range noise {
			logs[f] = used[f] * math.Log(max(v, empty))
		}
		for f, s := range sums {
			s[2] += 1e-3 * s[0] // keeps the slope finite where few frequencies are near
			amplitude[f] = math.Exp((s[2]*moment(0, f, logs) - s[1]*moment(1, f, logs)) / (s[0]*s[2] - s[1]*s[1]) / 2)
		}
		return amplitude
	}
}
