package pipeline

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/stats"
)

// checkEnds warns of first volumes that are too bright, and of volumes at either end that hold no signal.
func (d *Data) checkEnds() {
	voxels, volumes := d.X.Dims()
	means, sizes := make([]float64, volumes), make([]float64, volumes)
	for t := range volumes {
		column := d.X.Column(t)
		for voxel := 0; voxel < voxels; voxel += voxels/2000 + 1 {
			if v := float64(column[voxel]); math.Abs(v) <= math.MaxFloat32 {
				means[t], sizes[t] = means[t]+v, sizes[t]+math.Abs(v)
			}
		}
	}
	from := d.Settings.First()
	if bright := brightStart(means[:min(volumes, 40)]); bright > 0 {
		d.Warnf("%s: the first volumes are brighter than the rest, as before the signal has settled; consider --skip %d", d.Name(), from+bright)
	}
	dim := 0.4 * stats.Median(sizes)
	if math.Abs(stats.Median(means)) < dim { // a demeaned volume is as small as its signal, so only one of zeros stands out
		dim /= 100
	}
	lit := func(size float64) bool { return size >= dim }
	if first := slices.IndexFunc(sizes, lit); first > 0 {
		d.Warnf("%s: the first %d volumes hold next to no signal; consider --skip %d", d.Name(), first, from+first)
	}
	slices.Reverse(sizes)
	if last := slices.IndexFunc(sizes, lit); last > 0 {
		d.Warnf("%s: the last %d volumes hold next to no signal, as scans of the noise do; consider --volumes %d:%d", d.Name(), last, from, from+volumes-last)
	}
}

// brightStart counts the first volumes whose mean stands well above that of the volumes after them.
func brightStart(means []float64) int {
	level, deviations := stats.Median(means), make([]float64, len(means))
	for t, m := range means {
		deviations[t] = math.Abs(m - level)
	}
	bar := level + max(0.02*math.Abs(level), 8*stats.Median(deviations))
	return slices.IndexFunc(means, func(m float64) bool { return m <= bar })
}
