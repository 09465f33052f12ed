package view

import (
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/nifti"
)

// Frame is a grid with its axes flipped and swapped to run as nearly as they
// can to the subject's right, front and top. No value is interpolated. A grid without an
// orientation goes by the affine that nibabel gives it, as the maps that are written on it do.
type Frame struct {
	Shape    [3]int       `json:"shape"`
	Size     [3]float64   `json:"size"`
	Affine   nifti.Affine `json:"affine"`
	Oriented bool         `json:"oriented"`
	Tilt     float64      `json:"tilt"` // the largest angle, in degrees, between an axis and its direction

	start int    // the stored position of the frame's first voxel
	Step  [3]int `json:"-"` // and the change in it along each axis
}

// NewFrame returns a grid's.
func NewFrame(g nifti.Grid) Frame {
	a, size := g.Affine(), g.VoxelSize()
	cosine := func(direction, axis int) float64 { return math.Abs(a[direction][axis]) / size[axis] }
	axes := [3]int{0, 1, 2}
	for _, p := range [][3]int{{0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		if cosine(0, p[0])+cosine(1, p[1])+cosine(2, p[2]) > cosine(0, axes[0])+cosine(1, axes[1])+cosine(2, axes[2]) {
			axes = p
		}
	}
	f := Frame{Oriented: g.Oriented()}
	strides := [3]int{1, g.Shape[0], g.Shape[0] * g.Shape[1]}
	var first [3]float64
	for direction, axis := range axes {
		f.Shape[direction], f.Size[direction] = g.Shape[axis], size[axis]
		f.Tilt = max(f.Tilt, math.Acos(min(cosine(direction, axis), 1))*180/math.Pi)
		sign := 1
		if a[direction][axis] < 0 {
			sign, first[axis] = -1, float64(g.Shape[axis]-1)
			f.start += (g.Shape[axis] - 1) * strides[axis]
		}
		f.Step[direction] = sign * strides[axis]
		for r := range a {
			f.Affine[r][direction] = float64(sign) * a[r][axis]
		}
	}
	for r, v := range a.Apply(first[0], first[1], first[2]) {
		f.Affine[r][3] = v
	}
	return f
}

// Stored is the position in the stored volume of a voxel of the frame.
func (f Frame) Stored(c [3]int) int {
	return f.start + c[0]*f.Step[0] + c[1]*f.Step[1] + c[2]*f.Step[2]
}

// Planes lists the axes across which a slice is more than a line.
func (f Frame) Planes() []int {
	if flat := slices.Index(f.Shape[:], 1); flat >= 0 {
		return []int{flat}
	}
	return []int{0, 1, 2}
}

// Note is what a page says under its slices.
func (f Frame) Note() string {
	if !f.Oriented {
		return "The header gives no orientation, so left and right are unknown and not marked. " +
			"The image is drawn as nilearn draws it."
	}
	tilted := fmt.Sprintf("The slices are the image's own, tilted up to %.0f° from the axes, so that "+
		"a slice without the crosshair has only a rough coordinate.", f.Tilt)
	return Sentences("The subject's left is on the left. Click or drag to move the crosshair.",
		when(f.Tilt > 1, tilted))
}
