package pipeline

import (
	"math"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/internal/result"
)

// addPercentChange states the effects as percentages of the mean signal.
func (d *Data) addPercentChange(out *result.Run) {
	if out.Effects == nil || out.Stat == nil {
		return
	}
	weights, _, err := pinv.OfRows(out.Fit.TimeCourses, pinv.Float32)
	if err != nil {
		return
	}
	columns := make([][]float32, parallel.Workers(out.Len()))
	parallel.For(len(columns), out.Len(), func(worker, i int) {
		if columns[worker] == nil {
			columns[worker] = make([]float32, d.Used.Len())
		}
		out.Stat.Thresholded(i, columns[worker])
		percent := d.percentForOneSD(columns[worker], weights.RawRowView(i))
		for _, e := range out.Effects {
			e.Percent[i] = e.Beta[i] * percent
		}
	})
}

// percentForOneSD is by how much the mean of a significant map's positive voxels changes with its time course. That
// is fitted again, by the time course's least-squares weights, since a sparse method has shrunk the map itself.
// It is NaN without such voxels, and if their signal ever falls to zero, as it does in a run that was demeaned.
func (d *Data) percentForOneSD(significant []float32, weights []float64) float64 {
	var voxels []int32
	var units []float32
	var signal, change float64
	for voxel, z := range significant {
		if z > 0 {
			voxels, units = append(voxels, int32(voxel)), append(units, d.Cleaned.Unit[voxel])
			signal += float64(d.overview.Mean[d.Used.Position(voxel)])
		}
	}
	for t, weight := range weights {
		volume, sum := d.X.Column(t), 0.0
		for n, voxel := range voxels {
			sum += float64(volume[voxel] * units[n])
		}
		if signal+sum <= 0 {
			return math.NaN()
		}
		change += weight * sum
	}
	return 100 * change / signal
}
