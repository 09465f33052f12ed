package figure

import (
	"fmt"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/nifti"
)

// rowsWith has row 0 in some voxels of cube, and no other.
func rowsWith(voxels ...[3]int) []int32 {
	rows := slices.Repeat([]int32{-1}, 8000)
	for _, c := range voxels {
		rows[c[0]+20*c[1]+400*c[2]] = 0
	}
	return rows
}

func volumeOf(rows []int32, greys []uint8) *volume {
	greys = append(greys, make([]uint8, len(rows)-len(greys))...)
	return newVolume(&view.Volume{Frame: view.NewFrame(cube()), Grid: cube(), Rows: rows, GroundGrid: cube(), Greys: greys}, 0)
}

func TestAVolumeIsCroppedToItsMaskAndWhatIsLit(t *testing.T) {
	levels := make([]uint8, 8000)
	levels[10+20*12+400*14], levels[7999] = 51, 50
	v := volumeOf(rowsWith([3]int{2, 3, 4}), levels)
	if got := fmt.Sprint(v.low, v.high, v.placeOf(-1), v.placeOf(0)); got != "[-32 -28 -24] [4 12 20] [-14 -8 -2] [-30 -26 -22]" {
		t.Error(got)
	}
}

func TestAMaskOfOneVoxelIsDrawn(t *testing.T) {
	on := space.New(space.NewGrid(cube()), func(position int) bool { return position == 2+20*3+400*4 })
	c := componentsOf(on, view.Backdrop{}, []float32{5})
	says(t, drawMaps(c, optionsFor(1)), "x = −30", "y = −26", "z = −22")
	if newBrain(c.Scene, false).volume.ground.at([3]float64{-30, -26, -22}) == 0 {
		t.Error("the mask has no grey")
	}
}

func TestAParcelsPlaceIsNearItsMiddleAlongEachAxis(t *testing.T) {
	for axis := range 3 {
		var voxels [][3]int
		for _, step := range []int{11, 12, 15, 19} {
			voxels = append(voxels, [3]int{})
			voxels[len(voxels)-1][axis] = step
		}
		if got := volumeOf(rowsWith(voxels...), nil).placeOf(0); got[axis] != 22 {
			t.Error(got)
		}
	}
}

func TestTheGroundIsInterpolatedAndAMapIsNot(t *testing.T) {
	same := nifti.Affine{{1}, {0, 1}, {0, 0, 1}}
	g := ground{make([]uint8, 27), [3]int{3, 3, 3}, same}
	for voxel := range g.levels {
		g.levels[voxel] = uint8(10 + 4*(voxel%3) + 20*(voxel/3%3) + 80*(voxel/9))
	}
	for place, want := range map[[3]float64]uint8{
		{1.25, 1.5, 1.75}: 185, {1.2, 0, 0}: 15, {-0.5, 2.5, 2}: 210, {-0.6, 1, 1}: 0, {1, 1, 2.6}: 0,
	} {
		if got := g.at(place); got != want {
			t.Errorf("at %v: %d, want %d", place, got, want)
		}
	}
	v := volumeOf(space.Whole(space.NewGrid(cube())).Rows(), nil)
	for x, want := range map[float64]int32{-40.1: -1, -39.9: 0, -36.1: 0, -35.9: 1, 39.9: 19, 40.1: -1} {
		if got := v.rowAt([3]float64{x, -38, -38}); got != want {
			t.Errorf("at x = %v: row %d, want %d", x, got, want)
		}
	}
}

func TestManySlicesFillEvenLines(t *testing.T) {
	c, o := oneMap(cube(), view.Backdrop{}, filled(cube(), blob(0, 0, 0, 9))), optionsFor(1)
	for text, lines := range map[string]int{"z=0": 1, "z=1,2,3,4,5,6,7,8,9,10": 1, "z=1,2,3,4,5,6,7,8,9,10,11,12": 2} {
		o.Slices = Must(view.ParseSlices(text))
		f := drawMaps(c, o)
		pictures, lefts := f.Pages[0].Pictures(), labelsOf(f, "L")
		perLine := len(o.Slices) / lines
		if len(pictures) != lines || lefts[0].At.Y != lefts[perLine-1].At.Y || lines > 1 && lefts[0].At.Y == lefts[perLine].At.Y {
			t.Errorf("%s takes %d lines, with %v", text, len(pictures), lefts)
		}
		// No letter lies over the brain, and one slice does not fill a page.
		if printOf(f, 72).colour(at(lefts[0].At.X+8, lefts[0].At.Y)) != black || pictures[0].H > 120*sheet.MM {
			t.Errorf("%s is drawn in %v", text, pictures[0])
		}
	}
}
