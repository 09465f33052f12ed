package template

import (
	"context"
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/nifti"
)

// mostDrawn is the most voxels of anatomy that a page holds.
const mostDrawn = 2 << 20

// Anatomy is an anatomical image.
type Anatomy struct{ *Template }

// OpenAnatomy reads the header of one volume.
func OpenAnatomy(path string) (*Anatomy, error) {
	series, err := space.OpenImage(path)
	if err != nil {
		return nil, err
	}
	if !series.Domain().Layout().Volume || series.Header().Frames != 1 {
		return nil, fmt.Errorf("%s: an underlay is one NIfTI volume, and this has %s of %v", path, prose.Count(series.Header().Frames, "map"), series.Domain())
	}
	only := &set{names: []string{"anatomy"}, parts: []*part{{path: path, series: series}}}
	return &Anatomy{&Template{Names: only.names, Files: series.Header().Files, sets: []*set{only}}}, nil
}

// Underlay returns the anatomy around a space's voxels, on a grid as fine as the finer of the two
// but no larger than a page can hold. It is nil for a space without voxels.
func (a *Anatomy) Underlay(ctx context.Context, s *space.Space, log *logs.Log) (*space.Underlay, error) {
	grid, voxels := s.Voxels()
	if len(voxels) == 0 {
		log.Warnf("%s: is not shown, since the run has no voxels", a.Name())
		return nil, nil
	}
	own := space.NewGrid(a.sets[0].parts[0].layout().Grid)
	if !own.Equal(space.NewGrid(grid)) && (!own.Oriented() || !grid.Oriented()) {
		return nil, errUnoriented(a.Name())
	}
	if err := a.CheckRoom(); err != nil {
		return nil, err
	}
	u := &space.Underlay{Grid: grid}
	if voxelVolume(own.Grid) < 0.9*voxelVolume(grid) {
		u.Grid = around(own.Grid, grid, voxels)
	}
	values, err := a.Maps(ctx, space.Whole(space.NewGrid(u.Grid)), nil)
	if err != nil {
		return nil, err
	}
	u.Values = values.Column(0)
	run := newLookup(grid, nil)
	toRun := space.Compose(run.toIndex, u.Grid.Affine())
	inMask, lit, all := make([]bool, grid.Voxels()), 0, 0
	for _, voxel := range voxels {
		inMask[voxel] = true
	}
	for i, v := range u.Values {
		c := lattice.Coordinates(u.Grid.Shape, i)
		voxel := run.nearest(toRun.Apply(float64(c[0]), float64(c[1]), float64(c[2])))
		u.Voxels = append(u.Voxels, voxel)
		if voxel >= 0 && inMask[voxel] {
			all++
			if v != 0 {
				lit++
			}
		}
	}
	if 2*lit < all {
		log.Warnf("%s: fits the mask badly: it covers %d%% of that; check that it is in the run's space", a.Name(), 100*lit/all)
	}
	return u, nil
}

func voxelVolume(g nifti.Grid) float64 {
	size := g.VoxelSize()
	return size[0] * size[1] * size[2]
}

// around returns a grid with the axes of fine that holds some voxels of another, with a margin for the skull.
func around(fine, other nifti.Grid, voxels []int32) nifti.Grid {
	const margin = 0.08 // of each side
	toFine := space.Compose(space.Invert(fine.Affine()), other.Affine())
	low, high := [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}, [3]float64{math.Inf(-1), math.Inf(-1), math.Inf(-1)}
	for _, voxel := range voxels {
		c := lattice.Coordinates(other.Shape, int(voxel))
		for axis, v := range toFine.Apply(float64(c[0]), float64(c[1]), float64(c[2])) {
			low[axis], high[axis] = min(low[axis], v), max(high[axis], v)
		}
	}
	size := 1.0
	for axis, row := range toFine {
		room := margin*(high[axis]-low[axis]) + (math.Abs(row[0])+math.Abs(row[1])+math.Abs(row[2]))/2
		low[axis], high[axis] = math.Floor(low[axis]-room), math.Ceil(high[axis]+room)
		size *= high[axis] - low[axis] + 1
	}
	step := max(1, math.Cbrt(size/mostDrawn))
	g := nifti.Grid{Format: nifti.NIfTI2, SpaceUnit: "mm", Qfac: 1, SformCode: 2}
	var cut nifti.Affine
	for axis := range cut {
		cut[axis][axis], cut[axis][3] = step, low[axis]
		g.Shape[axis] = int((high[axis]-low[axis])/step) + 1
		g.Spacing[axis] = step * fine.VoxelSize()[axis]
	}
	g.Sform = space.Compose(fine.Affine(), cut)
	return g
}
