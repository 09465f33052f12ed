package threshold

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/mask"
)

// AgainstBackground centres each of a group's mean maps on its background, the mean of its shortest half,
// and divides it by the robust SD of its narrower side. It returns those SDs. A map without spread becomes 0.
func AgainstBackground(maps *mask.Matrix) []float64 {
	_, k := maps.Dims()
	sds := make([]float64, k)
	parallel.Each(k, func(i int) {
		values := maps.Column(i)
		var centre float64
		centre, sds[i] = background(values)
		for voxel, v := range values {
			values[voxel] = 0
			if sds[i] > 0 {
				values[voxel] = float32((float64(v) - centre) / sds[i])
			}
		}
	})
	return sds
}

func background(values []float32) (centre, sd float64) {
	ranked := radixSorted(values)
	half, first := len(ranked)/2, 0
	for from := range len(ranked) - half {
		if ranked[from+half]-ranked[from] < ranked[first+half]-ranked[first] {
			first = from
		}
	}
	centre = kernel.Total(ranked[first:first+half+1]) / float64(half+1)
	below := sort.Search(len(ranked), func(i int) bool { return float64(ranked[i]) >= centre })
	above := sort.Search(len(ranked), func(i int) bool { return float64(ranked[i]) > centre })
	narrowest := math.Inf(1)
	for _, side := range [][]float32{ranked[:below], ranked[above:]} {
		if n := len(side); n > 0 {
			narrowest = min(narrowest, math.Abs((float64(side[n/2])+float64(side[(n-1)/2]))/2-centre))
		}
	}
	if math.IsInf(narrowest, 1) {
		return centre, 0
	}
	return centre, narrowest / distuv.UnitNormal.Quantile(0.75)
}
