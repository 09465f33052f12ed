package lattice

import "math"

// Dilate marks the voxels whose centres lie within radius of a voxel of set, or
// that share a face with one. size is a voxel's, in the units of radius.
//
// It is a Euclidean distance transform, taken along one axis after another and only as far as the radius.
func Dilate(shape [3]int, size [3]float64, set []bool, radius float64) []bool {
	const far = 2 // squared distances are in units of the radius
	squared, before := make([]float32, len(set)), make([]float32, len(set))
	for i, in := range set {
		if !in {
			squared[i] = far
		}
	}
	step := 1
	for axis, n := range shape {
		span, unit := step*n, min(size[axis]/radius, 1)
		copy(before, squared)
		for d := 1; d < n && float64(d)*unit <= 1.001; d++ {
			cost := float32(math.Pow(float64(d)*unit, 2))
			for start := 0; start < len(set); start += span {
				out, in := squared[start:start+span], before[start:start+span]
				lower(out[d*step:], in, cost)
				lower(out[:span-d*step], in[d*step:], cost)
			}
		}
		step = span
	}
	near := make([]bool, len(set))
	for i, v := range squared {
		near[i] = v <= 1.002
	}
	return near
}

func lower(dst, src []float32, cost float32) {
	for i, v := range src[:len(dst)] {
		dst[i] = math.Float32frombits(min(math.Float32bits(dst[i]), math.Float32bits(v+cost))) // both are positive
	}
}
