package space

import (
	"context"
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// Grid is the domain of a volume's voxels.
type Grid struct {
	nifti.Grid
	affine nifti.Affine
	volume float64 // of a voxel
}

// NewGrid returns the domain of an image's grid.
func NewGrid(g nifti.Grid) *Grid {
	size := g.VoxelSize()
	return &Grid{g, g.Affine(), size[0] * size[1] * size[2]}
}

// FromMask returns a mask's voxels.
func FromMask(m *mask.Mask) *Space {
	s := &Space{Domain: NewGrid(m.Grid()), positions: make([]int32, m.Len())}
	for voxel := range s.positions {
		s.positions[voxel] = int32(m.Position(voxel))
	}
	return s
}

// Len implements Domain.
func (g *Grid) Len() int { return g.Voxels() }

// Equal implements Domain.
func (g *Grid) Equal(other Domain) bool {
	o, ok := other.(*Grid)
	return ok && mask.SameGrid(g.Grid, o.Grid)
}

// Count implements Domain.
func (g *Grid) Count(n int) string {
	size := g.VoxelSize()
	return fmt.Sprintf("%d voxels of %.3g × %.3g × %.3g mm", n, size[0], size[1], size[2])
}

// File implements Domain.
func (*Grid) File(stem string, _ bool) string { return stem + ".nii.gz" }

// Locate implements Domain.
func (g *Grid) Locate(position int) [3]float64 {
	c := lattice.Coordinates(g.Shape, position)
	return g.affine.Apply(float64(c[0]), float64(c[1]), float64(c[2]))
}

// Extent implements Domain.
func (g *Grid) Extent(positions []int32) Extent {
	return Extent{Points: len(positions), Volume: float64(len(positions)) * g.volume, Area: math.NaN()}
}

// Lacks implements Domain.
func (*Grid) Lacks() string { return "" }

// CheckSmooth implements Domain.
func (*Grid) CheckSmooth(float64) error { return nil }

// ConnectedComponent implements Domain. Voxels touch by faces, edges or corners.
func (g *Grid) ConnectedComponent(set []bool, start int) []int32 {
	return lattice.ConnectedComponent(g.Shape, set, start, lattice.Corners)
}

// Neighbours implements Domain.
func (g *Grid) Neighbours(dst []int32, position int) []int32 {
	return lattice.Neighbours(dst, g.Shape, position)
}

// LoadMask implements Domain.
func (g *Grid) LoadMask(path string, resample bool, log *logs.Log) (*Space, error) {
	if image, err := OpenImage(path); err == nil { // Load explains any other fault
		if err := CheckRoom(image, machine.Bytes(12*image.Domain().Len())); err != nil {
			return nil, err
		}
	}
	m, warnings, err := mask.Load(path, g.Grid, resample)
	if err != nil {
		return nil, err
	}
	log.Add(warnings...)
	return FromMask(m), nil
}

func (g *Grid) smooth(ctx context.Context, s *Space, x *mask.Matrix, fwhm float64) error {
	rows := s.Rows()
	mask.New(g.Grid, func(position int) bool { return rows[position] >= 0 }).Smooth(x, fwhm)
	return ctx.Err()
}

func (g *Grid) write(path string, im Image, fill func(int, []float32) error) error {
	k := len(im.Names)
	h := nifti.Header{Grid: g.Grid, Volumes: max(k, 1), TimeStep: float64(min(k, 1)), Datatype: nifti.Float32, Description: describe(im.Description)}
	if im.binary {
		h.Datatype, h.DisplayMax = nifti.Uint8, 1
	}
	if im.ZRange > 0 {
		h.Intent, h.DisplayMin, h.DisplayMax = nifti.IntentZScore, -im.ZRange, im.ZRange
	}
	const tTest, fTest = 3, 4 // NIfTI's intents
	for i, freedom := range im.Freedom {
		h.Intent, h.IntentParameters[i] = []int{tTest, fTest}[i], float64(freedom)
	}
	return nifti.Write(path, h, fill)
}
