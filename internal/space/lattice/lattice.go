// Package lattice holds neighbourhood operations on volumes whose first axis
// runs fastest.
package lattice

import (
	"math"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// Coordinates splits a position in a volume into its indices.
func Coordinates(shape [3]int, position int) [3]int {
	return [3]int{position % shape[0], position / shape[0] % shape[1], position / (shape[0] * shape[1])}
}

// OnFace reports whether a voxel is on the outside of the volume. An axis of
// length 1 has no faces.
func OnFace(shape [3]int, position int) bool {
	for axis, i := range Coordinates(shape, position) {
		if shape[axis] > 1 && (i == 0 || i == shape[axis]-1) {
			return true
		}
	}
	return false
}

// FaceShare is the share of the voxels on the faces that are set.
func FaceShare(shape [3]int, set []bool) float64 {
	on, all := 0, 0
	for position, isSet := range set {
		if OnFace(shape, position) {
			all++
			if isSet {
				on++
			}
		}
	}
	return float64(on) / float64(max(all, 1))
}

// Connectivity says which voxels are neighbours: the most axes on which they may differ.
type Connectivity int

// The neighbourhoods of 6 and of 26 voxels.
const (
	Faces   Connectivity = 1
	Corners Connectivity = 3
)

// ConnectedComponents returns the positions of each connected piece of set, which it clears.
func ConnectedComponents(shape [3]int, set []bool, connectivity Connectivity) [][]int32 {
	var pieces [][]int32
	for position, isSet := range set {
		if isSet {
			pieces = append(pieces, ConnectedComponent(shape, set, position, connectivity))
		}
	}
	return pieces
}

// ConnectedComponent returns the positions connected to start, and clears them in set.
func ConnectedComponent(shape [3]int, set []bool, start int, connectivity Connectivity) []int32 {
	piece := []int32{int32(start)}
	set[start] = false
	for next := 0; next < len(piece); next++ {
		c := Coordinates(shape, int(piece[next]))
		for z := max(c[2]-1, 0); z <= min(c[2]+1, shape[2]-1); z++ {
			for y := max(c[1]-1, 0); y <= min(c[1]+1, shape[1]-1); y++ {
				row, apart := (z*shape[1]+y)*shape[0], (z-c[2])*(z-c[2])+(y-c[1])*(y-c[1])
				for x := max(c[0]-1, 0); x <= min(c[0]+1, shape[0]-1); x++ {
					if set[row+x] && apart+(x-c[0])*(x-c[0]) <= int(connectivity) {
						set[row+x] = false
						piece = append(piece, int32(row+x))
					}
				}
			}
		}
	}
	return piece
}

// Neighbours appends to dst the voxels that touch one by a face, an edge or a corner.
func Neighbours(dst []int32, shape [3]int, position int) []int32 {
	c := Coordinates(shape, position)
	for z := max(c[2]-1, 0); z <= min(c[2]+1, shape[2]-1); z++ {
		for y := max(c[1]-1, 0); y <= min(c[1]+1, shape[1]-1); y++ {
			for x := max(c[0]-1, 0); x <= min(c[0]+1, shape[0]-1); x++ {
				if other := (z*shape[1]+y)*shape[0] + x; other != position {
					dst = append(dst, int32(other))
				}
			}
		}
	}
	return dst
}

// Blur is a Gaussian filter that takes everything outside the volume as zero.
type Blur struct {
	shape   [3]int
	weights [3][]float32 // from the centre outward
	scratch []float32
}

// NewBlur takes the full width at half maximum along each axis, in voxels.
func NewBlur(shape [3]int, fwhm [3]float64) *Blur {
	b := &Blur{shape: shape, scratch: make([]float32, shape[0]*shape[1]*shape[2])}
	for axis, width := range fwhm {
		sigma := width / math.Sqrt(8*math.Ln2)
		b.weights[axis] = []float32{1}
		for d := 1.0; d <= 4*sigma+0.5 && d < float64(shape[axis]); d++ {
			b.weights[axis] = append(b.weights[axis], float32(math.Exp(-d*d/(2*sigma*sigma))))
		}
	}
	return b
}

// NoiseGain is the factor by which Apply multiplies the SD of white noise.
func (b *Blur) NoiseGain() float64 {
	gain := 1.0
	for _, weights := range b.weights {
		sum := -1.0
		for _, w := range weights {
			sum += 2 * float64(w*w)
		}
		gain *= math.Sqrt(sum)
	}
	return gain
}

// Apply filters a volume in place. The central weight is 1, not the sum.
func (b *Blur) Apply(volume []float32) {
	step := 1
	for axis, weights := range b.weights {
		span := step * b.shape[axis]
		for start := 0; start < len(volume); start += span {
			out, in := volume[start:start+span], b.scratch[:span]
			copy(in, out)
			for d := 1; d < len(weights); d++ {
				addScaled(out[d*step:], weights[d], in)
				addScaled(out[:span-d*step], weights[d], in[d*step:])
			}
		}
		step = span
	}
}

func addScaled(dst []float32, w float32, src []float32) {
	for i, v := range src[:len(dst)] {
		dst[i] += w * v
	}
}

// Usable marks the rows of a run that vary and are always finite.
func Usable(x kernel.Matrix) []bool {
	usable := make([]bool, x.Cols())
	kernel.NewSweep(x.Cols(), 2, 0).Run(func(b kernel.Block) {
		block, change, largest := x.Span(b), b.Scratch.Lanes(0), b.Scratch.Lanes(1)
		clear(largest)
		for t := range x.Rows() {
			copy(change, block.Lanes(t))
			kernel.Sub(change, block.Lanes(0))
			kernel.MaxAbs(largest, change)
		}
		for j, size := range largest[:b.Hi-b.Lo] {
			usable[b.Lo+j] = 0 < size && size <= math.MaxFloat32
		}
	})
	return usable
}
