package pipeline

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/internal/result"
)

// addPercentChange states the effects as percentages of the mean signal in each significant map's positive voxels.
// Their change is fitted again, by the time course's least-squares weights, since a sparse method has shrunk the map itself.
// It is NaN without such voxels, and if their signal ever falls to zero, as it does in a run that was demeaned.
func (d *Data) addPercentChange(out *result.Run) {
	if out.Effects == nil || out.Stat == nil {
		return
	}
	weights, _, err := pinv.OfRows(out.Fit.TimeCourses, pinv.Float32)
	if err != nil {
		return
	}
	voxels, means := make([][]int32, out.Len()), make([]float64, out.Len())
	significant := make([]float32, d.Used.Len())
	for i := range voxels {
		out.Stat.Thresholded(i, significant)
		for voxel, z := range significant {
			if z > 0 {
				voxels[i] = append(voxels[i], int32(voxel))
				means[i] += float64(d.overview.Mean[d.Used.Position(voxel)])
			}
		}
	}
	changes := d.sumOver(voxels)
	for i, mean := range means {
		change := changes.RawRowView(i)
		forOneSD := 100 * floats.Dot(weights.RawRowView(i), change) / mean
		if mean+floats.Min(change) <= 0 {
			forOneSD = math.NaN()
		}
		for _, e := range out.Effects {
			e.Percent[i] = e.Beta[i] * forOneSD
		}
	}
}

// sumOver has a row for each set of voxels, with the sum of their cleaned series in the run's own units.
func (d *Data) sumOver(sets [][]int32) *mat.Dense {
	sums := mat.NewDense(len(sets), d.Volumes, nil)
	parallel.Each(d.Volumes, func(t int) {
		volume := d.X.Column(t)
		for n, voxels := range sets {
			sum := 0.0
			for _, voxel := range voxels {
				sum += float64(volume[voxel] * d.Cleaned.Unit[voxel])
			}
			sums.Set(n, t, sum)
		}
	})
	return sums
}
