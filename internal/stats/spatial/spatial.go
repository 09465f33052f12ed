// Package spatial compares maps with each other, by their correlation over voxels.
package spatial

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/mask"
)

// ZScore returns maps at zero mean and unit SD over their voxels. One that is flat becomes 0.
func ZScore(maps *mask.Matrix) *mask.Matrix {
	voxels, k := maps.Dims()
	z := mask.NewMatrix(voxels, k)
	parallel.Each(k, func(i int) {
		values, scores := maps.Column(i), z.Column(i)
		mean, squares := kernel.Total(values)/float64(voxels), 0.0
		for _, v := range values {
			squares += (float64(v) - mean) * (float64(v) - mean)
		}
		if sd := math.Sqrt(squares / float64(voxels)); sd > 1e-6*math.Abs(mean) {
			for voxel, v := range values {
				scores[voxel] = float32((float64(v) - mean) / sd)
			}
		}
	})
	return z
}

// Likeness returns the correlation, over the voxels, of each of some maps (rows) with each of some others (columns). That of a flat map is 0.
func Likeness(maps, others *mask.Matrix) *mat.Dense {
	voxels, _ := maps.Dims()
	r := kernel.Cross(kernel.Matrix(*ZScore(maps)), kernel.Matrix(*ZScore(others)))
	r.Scale(1/float64(voxels), r)
	return r
}

// Reproducibility is the split-half reliability of a group's maps, as the mean over some splits, each of which
// has the maps of two halves. In a split it is the least |r| among a map and its best match in either half.
// Two maps may have one match, since a half may keep whole a network that the group divides.
// A low value shows that a map did not replicate. A high one proves less, since smoothness replicates too.
func Reproducibility(whole *mask.Matrix, splits [][2]*mask.Matrix) []float64 {
	magnitudes := func(a, b *mask.Matrix) *mat.Dense {
		r := Likeness(a, b)
		r.Apply(func(_, _ int, v float64) float64 { return min(math.Abs(v), 1) }, r)
		return r
	}
	_, k := whole.Dims()
	sums := make([]float64, k)
	for _, halves := range splits {
		first, second, between := magnitudes(whole, halves[0]), magnitudes(whole, halves[1]), magnitudes(halves[0], halves[1])
		for i := range sums {
			a, b := floats.MaxIdx(first.RawRowView(i)), floats.MaxIdx(second.RawRowView(i))
			sums[i] += min(between.At(a, b), first.At(i, a), second.At(i, b))
		}
	}
	floats.Scale(1/float64(len(splits)), sums)
	return sums
}

// Collinear lists the maps that the others and a constant give all but exactly. Flat ones are not among them.
func Collinear(maps *mask.Matrix) (found []int) {
	const (
		nearlyNone = 1e-4 // of an eigenvalue of the maps' correlations
		takesPart  = 1e-3 // of a map's square in such directions
	)
	r := Likeness(maps, maps)
	k := r.RawMatrix().Rows
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(k, r.RawMatrix().Data), true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	null := sort.SearchFloat64s(eigen.Values(nil), nearlyNone)
	for i := range k {
		if part := vectors.RawRowView(i)[:null]; r.At(i, i) > 0 && floats.Dot(part, part) > takesPart {
			found = append(found, i)
		}
	}
	return found
}
