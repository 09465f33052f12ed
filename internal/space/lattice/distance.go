package lattice

import (
	"math"
	"slices"
)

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

// Complement turns a set into its complement, in place, and returns it.
func Complement(set []bool) []bool {
	for i, in := range set {
		set[i] = !in
	}
	return set
}

// FillHoles adds the voxels from which no path leads to a face of the image.
func FillHoles(shape [3]int, inside []bool) {
	// The outside is flooded from the faces, a line along the first axis at a time.
	holes, pending := Complement(slices.Clone(inside)), []int(nil)
	for position := 0; position < len(holes); position += shape[0] {
		wholeLine := OnFace([3]int{1, shape[1], shape[2]}, position/shape[0])
		for i := range shape[0] {
			if wholeLine || shape[0] > 1 && (i == 0 || i == shape[0]-1) {
				pending = append(pending, position+i)
			}
		}
	}
	for len(pending) > 0 {
		start := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !holes[start] {
			continue
		}
		c := Coordinates(shape, start)
		from, to := start, start+1
		for from > start-c[0] && holes[from-1] {
			from--
		}
		for to < start-c[0]+shape[0] && holes[to] {
			to++
		}
		clear(holes[from:to])
		for axis, stride := range []int{1: shape[0], 2: shape[0] * shape[1]} {
			for side := -1; side <= 1 && axis > 0; side += 2 {
				for at := from; at < to && 0 <= c[axis]+side && c[axis]+side < shape[axis]; at++ {
					if next := at + side*stride; holes[next] && (at == from || !holes[next-1]) {
						pending = append(pending, next)
					}
				}
			}
		}
	}
	for i, hole := range holes {
		inside[i] = inside[i] || hole
	}
}
