package nifti

import (
	"fmt"
	"math"
)

// Grid is where an image's voxels lie, exactly as its header stores that.
type Grid struct {
	Format    Format // which decides the precision
	Shape     [3]int
	Spacing   [3]float64 // pixdim[1..3]
	SpaceUnit string     // "mm", "m", "um", or "" (taken as mm)

	QformCode, SformCode int
	Quaternion, Offset   [3]float64
	Qfac                 float64 // pixdim[0]
	Sform                Affine

	// origin is SPM's origin in an Analyze header, counted from 1, or zeros.
	origin [3]int
	// longRow means that Shape[0] is past what NIfTI-1 holds, and is stored as FreeSurfer does it.
	longRow bool
}

// Affine maps voxel indices (i, j, k, 1) to x, y and z, which grow toward the
// subject's right, front and top.
type Affine [3][4]float64

// Apply returns the position of a voxel.
func (a Affine) Apply(i, j, k float64) [3]float64 {
	var p [3]float64
	for r, row := range a {
		p[r] = row[0]*i + row[1]*j + row[2]*k + row[3]
	}
	return p
}

// Voxels is the number of values in a volume.
func (g Grid) Voxels() int { return g.Shape[0] * g.Shape[1] * g.Shape[2] }

// Oriented reports whether the header says which way the axes point.
func (g Grid) Oriented() bool { return g.hasSform() || g.hasQform() }

func (g Grid) hasSform() bool { return g.SformCode > 0 && g.Sform.usable() }
func (g Grid) hasQform() bool { return g.QformCode > 0 && g.qform().usable() }

// Affine maps voxels to millimetres: by the sform, else by the qform. A grid
// that is not Oriented is centred with its first axis reversed, as nibabel and
// SPM show it.
func (g Grid) Affine() Affine {
	var a Affine
	switch {
	case g.hasSform():
		a = g.Sform
	case g.hasQform():
		a = g.qform()
	default:
		for i, step := range g.steps() {
			centre := float64(g.Shape[i]-1) / 2
			if g.origin != [3]int{} {
				centre = float64(g.origin[i] - 1)
			}
			if i == 0 {
				step = -step
			}
			a[i][i], a[i][3] = step, -centre*step
		}
	}
	factor := 1.0
	switch g.SpaceUnit {
	case "m":
		factor = 1e3
	case "um":
		factor = 1e-3
	}
	for r := range a {
		for c := range a[r] {
			a[r][c] *= factor
		}
	}
	return a
}

// VoxelSize is the length of a voxel's edges in millimetres.
func (g Grid) VoxelSize() [3]float64 { return g.Affine().lengths() }

// String gives the shape and the voxel size.
func (g Grid) String() string {
	s := g.VoxelSize()
	return fmt.Sprintf("%dx%dx%d voxels of %.4gx%.4gx%.4g mm", g.Shape[0], g.Shape[1], g.Shape[2], s[0], s[1], s[2])
}

// plausible reports whether a voxel's edge could have that length in any unit.
func plausible(length float64) bool { return 1e-12 < length && length < 1e12 }

// steps is Spacing with unset or absurd entries taken as 1.
func (g Grid) steps() [3]float64 {
	s := [3]float64{1, 1, 1}
	for i, v := range g.Spacing {
		if plausible(math.Abs(v)) {
			s[i] = math.Abs(v)
		}
	}
	return s
}

func (g Grid) qform() Affine {
	b, c, d := g.Quaternion[0], g.Quaternion[1], g.Quaternion[2]
	a, norm := 0.0, b*b+c*c+d*d
	if 1-norm < 1e-7 { // a half turn, with its axis rounded
		n := math.Sqrt(norm)
		b, c, d = b/n, c/n, d/n
	} else {
		a = math.Sqrt(1 - norm)
	}
	m := Affine{
		{a*a + b*b - c*c - d*d, 2 * (b*c - a*d), 2 * (b*d + a*c), g.Offset[0]},
		{2 * (b*c + a*d), a*a + c*c - b*b - d*d, 2 * (c*d - a*b), g.Offset[1]},
		{2 * (b*d - a*c), 2 * (c*d + a*b), a*a + d*d - b*b - c*c, g.Offset[2]},
	}
	steps := g.steps()
	if g.Qfac < 0 {
		steps[2] = -steps[2]
	}
	for r := range m {
		for i, step := range steps {
			m[r][i] *= step
		}
	}
	return m
}

func (a Affine) lengths() [3]float64 {
	var s [3]float64
	for c := range s {
		s[c] = math.Hypot(a[0][c], math.Hypot(a[1][c], a[2][c]))
	}
	return s
}

// usable reports whether a has a plausible size and does not flatten the grid.
func (a Affine) usable() bool {
	det := a[0][0]*(a[1][1]*a[2][2]-a[1][2]*a[2][1]) -
		a[0][1]*(a[1][0]*a[2][2]-a[1][2]*a[2][0]) +
		a[0][2]*(a[1][0]*a[2][1]-a[1][1]*a[2][0])
	s := a.lengths()
	return plausible(min(s[0], s[1], s[2])) && plausible(s[0]+s[1]+s[2]+math.Abs(a[0][3])+math.Abs(a[1][3])+math.Abs(a[2][3])) &&
		math.Abs(det) > 1e-6*s[0]*s[1]*s[2]
}

// warning describes what is wrong with the grid's orientation, if anything.
func (g Grid) warning() string {
	switch {
	case !g.Oriented():
		return "the header gives no usable orientation (no qform or sform), so left and right are unknown"
	case g.SformCode > 0 && !g.hasSform():
		return "the sform is singular or not finite; using the qform"
	case g.hasSform() && g.hasQform():
		q, size := g.qform(), g.Sform.lengths()
		for corner := range 8 {
			i, j, k := float64(corner&1*g.Shape[0]), float64(corner>>1&1*g.Shape[1]), float64(corner>>2*g.Shape[2])
			u, v := q.Apply(i, j, k), g.Sform.Apply(i, j, k)
			if math.Hypot(u[0]-v[0], math.Hypot(u[1]-v[1], u[2]-v[2])) > 0.1*min(size[0], size[1], size[2]) {
				return "the qform and the sform disagree; using the sform"
			}
		}
	}
	return ""
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
