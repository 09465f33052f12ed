package page

import (
	"bytes"
	"image"
	"math"
	"testing"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/nifti"
)

func thumbnail(g nifti.Grid, mean, z []float32) *image.NRGBA {
	on := view.NewScene(space.Whole(space.NewGrid(g)), view.Backdrop{Mean: mean})
	o := &view.Overlay{Values: z, Cut: threshold.Cut{Below: -3, Above: 3}, Level: 3, Top: 6}
	return sliceThumbnail(on.Volume, o)
}

// A tilted grid, stored in each of the 48 ways, must give one frame and one thumbnail.
func TestEveryStorageGivesOnePicture(t *testing.T) {
	grid := Grid(6, 5, 4)
	sin, cos := math.Sincos(0.4)
	grid.Sform[1][1], grid.Sform[1][2], grid.Sform[2][1], grid.Sform[2][2] = 3*cos, -4*sin, 3*sin, 4*cos
	mean, z := make([]float32, grid.Voxels()), make([]float32, grid.Voxels())
	for i := range mean {
		mean[i] = float32(i + 1)
	}
	z[0+6*(4+5*2)] = 5 // leftmost and foremost
	picture := thumbnail(grid, mean, z)
	want := picture.Pix
	if r, _, b, _ := picture.At(2, 2).RGBA(); r < 2*b || picture.Bounds().Dx() != 128*12/15 {
		t.Errorf("the voxel is not at the top left, or the picture is %v", picture.Bounds())
	}
	for _, order := range Orders {
		for flips := range 8 {
			flip := [3]bool{flips&1 > 0, flips&2 > 0, flips&4 > 0}
			g, storedMean := Restored(grid, mean, order, flip)
			_, storedZ := Restored(grid, z, order, flip)
			f := view.NewFrame(g)
			for i := range mean {
				if storedMean[f.Stored(lattice.Coordinates(f.Shape, i))] != mean[i] || math.Abs(f.Affine[i%3][i%4]-grid.Sform[i%3][i%4]) > 1e-9 {
					t.Fatalf("order %v, flips %v: %+v", order, flip, f)
				}
			}
			if !bytes.Equal(thumbnail(g, storedMean, storedZ).Pix, want) || math.Abs(f.Tilt-0.4*180/math.Pi) > 1e-6 {
				t.Errorf("order %v, flips %v: another thumbnail, or a tilt of %v", order, flip, f.Tilt)
			}
		}
	}
}
