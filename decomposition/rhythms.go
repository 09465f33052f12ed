package decomposition

import (
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// The independent components of coloured Gaussian noise are sinusoids. So where no sparse map holds a time
// course in place, its entropy rate turns it into a rhythm, which may then follow a periodic design by chance.
const (
	// noiseKurtosis is above the excess kurtosis of most maps that varimax makes of noise, from 3,000 voxels on.
	noiseKurtosis = 0.75
	// noiseVariance is above what the colour of noise gives a component, as a multiple of the next eigenvalue.
	noiseVariance = 3
	// fewestRhythms is the number of them from which they would meet a design too often.
	fewestRhythms = 5
)

// predictable lists the components whose entropy rate may count: all, unless many are mere noise, with
// a Gaussian map and little variance. They are the rows of rotation·q, where q is the centred loadings.
// eigenvalues has those of q's rows, and the next if there is one.
func predictable(rotation *mat.Dense, q kernel.Matrix, eigenvalues []float64) []int {
	next := eigenvalues[min(q.Rows(), len(eigenvalues)-1)]
	var all, structured []int
	for i, kurtosis := range mapKurtoses(rotation, q) {
		variance := 0.0
		for axis, weight := range rotation.RawRowView(i) {
			variance += weight * weight * eigenvalues[axis]
		}
		all = append(all, i)
		if kurtosis > noiseKurtosis || variance > noiseVariance*next {
			structured = append(structured, i)
		}
	}
	if len(all)-len(structured) < fewestRhythms {
		return all
	}
	return structured
}

// mapKurtoses returns the excess kurtosis of each row of rotation·q, taking its mean as zero.
func mapKurtoses(rotation *mat.Dense, q kernel.Matrix) []float64 {
	k, weights := q.Rows(), kernel.NewWeights(rotation)
	sums := kernel.NewSweep(q.Cols(), k, 2*k).Run(func(b kernel.Block) {
		kernel.Combine(b.Scratch, weights, q.Span(b))
		for n := range 2 * k { // squares, and then fourth powers
			kernel.Square(b.Scratch.Lanes(n % k))
			b.Sum[n] += kernel.Total(b.Scratch.Row(n % k))
		}
	})
	kurtoses := make([]float64, k)
	for i := range k {
		kurtoses[i] = float64(q.Cols())*sums[k+i]/(sums[i]*sums[i]) - 3
	}
	return kurtoses
}
