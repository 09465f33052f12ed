package stats

import (
	"math"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/mask"
)

// Voxelwise is a one-sample t-test of maps across subjects, by Welford's
// updates: its memory does not grow with their number.
type Voxelwise struct {
	own, mean, squares *mask.Matrix // the present subject's mean; across subjects, the mean and the squared deviations
	runs, subjects     int
}

// Add adds a run's maps to the present subject's.
func (v *Voxelwise) Add(maps *mask.Matrix) {
	voxels, k := maps.Dims()
	if v.own == nil {
		v.own, v.mean, v.squares = mask.NewMatrix(voxels, k), mask.NewMatrix(voxels, k), mask.NewMatrix(voxels, k)
	}
	v.runs++
	parallel.Each(k, func(i int) {
		own := v.own.Column(i)
		for voxel, value := range maps.Column(i) {
			own[voxel] += (value - own[voxel]) / float32(v.runs)
		}
	})
}

// EndSubject counts the mean of the runs since the last call as one subject.
func (v *Voxelwise) EndSubject() {
	_, k := v.own.Dims()
	v.runs, v.subjects = 0, v.subjects+1
	parallel.Each(k, func(i int) {
		mean, squares := v.mean.Column(i), v.squares.Column(i)
		for voxel, value := range v.own.Column(i) {
			step := value - mean[voxel]
			mean[voxel] += step / float32(v.subjects)
			squares[voxel] += step * (value - mean[voxel])
		}
		clear(v.own.Column(i))
	})
}

// Z ends the test, which needs two subjects, and returns each voxel's t as a normal z.
// It is 0 where the subjects do not differ, as copies of one run would not.
func (v *Voxelwise) Z() *mask.Matrix {
	_, k := v.own.Dims()
	n := float64(v.subjects)
	normal := NewNormaliser(n - 1)
	parallel.Each(k, func(i int) {
		t, mean := v.own.Column(i), v.mean.Column(i)
		for voxel, squares := range v.squares.Column(i) {
			if squares > 0 {
				t[voxel] = float32(float64(mean[voxel]) / math.Sqrt(float64(squares)/(n-1)/n))
			}
		}
		normal.Apply(t)
	})
	return v.own
}
