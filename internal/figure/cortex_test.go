package figure

import (
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/mesh"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
)

// hemisphere is two walls of 100 × 60 mm: the lateral one has the vertices 0 to 3, and the medial one 4 to 7.
// Each wall's begin at the front and top.
func hemisphere(side float32) *mesh.Mesh {
	var points [][3]float32
	for _, x := range []float32{40 * side, 5 * side} {
		points = append(points, [3]float32{x, 50, 60}, [3]float32{x, -50, 60}, [3]float32{x, -50, 0}, [3]float32{x, 50, 0})
	}
	return mesh.New(points, [][3]int32{{0, 1, 2}, {0, 2, 3}, {4, 5, 6}, {4, 6, 7}})
}

func rowsFrom(first int32) (rows []int32) {
	for n := range int32(8) {
		rows = append(rows, first+n)
	}
	return rows
}

// grayordinates has the right cortex first, then the left, and then some voxels of cube.
func grayordinates(voxels ...int32) *space.Grayordinates {
	a := &cifti.Axis{Rows: 16 + len(voxels), Grid: cube()}
	a.Parts = []cifti.Part{{Name: "all", To: a.Rows}}
	a.Surfaces = []cifti.Surface{{Structure: "CORTEX_RIGHT", Row: rowsFrom(0)}, {Structure: "CORTEX_LEFT", Row: rowsFrom(8)}}
	for n, position := range voxels {
		a.Voxels = append(a.Voxels, cifti.Voxel{Position: position, Row: int32(16 + n)})
	}
	return &space.Grayordinates{Axis: a, Meshes: []*mesh.Mesh{hemisphere(1), hemisphere(-1)}}
}

func TestEachSideOfTheCortexHasItsOwnView(t *testing.T) {
	d := grayordinates()
	on := space.New(d, func(position int) bool { return position != 2 }) // so that rows are not positions
	for position, want := range map[int]struct {
		view, peak string
		front      float64
	}{
		8: {"L lateral", "(−40, 50, 60)", -1}, 12: {"L medial", "(−5, 50, 60)", 1},
		4: {"R medial", "(5, 50, 60)", -1}, 0: {"R lateral", "(40, 50, 60)", 1},
	} {
		values := make([]float32, on.Len())
		values[on.Rows()[position]] = 5
		c := componentsOf(on, view.Backdrop{Meshes: d.Meshes}, values)
		f := drawMaps(c, optionsFor(1))
		picture, label := f.Pages[0].Pictures()[0], placeOf(t, f, want.view)
		found := printOf(f, 50).find(picture, warm)
		if aside := (found.centre.X - label.X) * want.front; aside < 15 || aside > 45 || found.centre.Y > picture.At(0, 0.35).Y || found.W > 80 {
			t.Errorf("the front and top of %s is at %v, and its label at %v", want.view, found, label)
		}
		says(t, f, "peak z = 5.0 at "+want.peak)
		omits(t, f, "slices")
		Mentions(t, f.Caption, "lateral and medial")

		disc := newBrain(c.Scene, false).thumbnail(c.Overlay(0, nil))
		if !warm(disc(0.5+0.35*want.front, 0.3)) || warm(disc(0.5-0.35*want.front, 0.3)) || disc(0.5, 0.1) != white || disc(0.1, 0.1) != (color.NRGBA{}) {
			t.Errorf("the disc of %s is another view", want.view)
		}
		var xs []float64
		for _, view := range []string{"L lateral", "L medial", "R medial", "R lateral"} {
			xs = append(xs, placeOf(t, f, view).X)
		}
		if !slices.IsSorted(xs) || !c.Scene.Placed() || c.Scene.Volume != nil || checkSlices(c, view.Slice{Axis: 0, MM: 999}) != nil {
			t.Error(xs)
		}
	}
}

func TestACortexOfNoSideIsNotGivenOne(t *testing.T) {
	d := grayordinates()
	d.Surfaces[0].Structure, d.Meshes[1] = "", nil
	f := drawMaps(componentsOf(space.Whole(d), view.Backdrop{Meshes: d.Meshes}, make([]float32, 16)), optionsFor(1))
	says(t, f, "from the left", "from the right")
	omits(t, f, "L lateral", "R medial")
}

func TestDeepStructuresAreSlicedAtTheirOwnPeak(t *testing.T) {
	d := grayordinates(0, 3+20*4+400*5, 7999)
	values, mean := make([]float32, 19), slices.Repeat([]float32{50}, 19)
	values[0], values[16], values[17] = 9, 4, -5
	c := componentsOf(space.Whole(d), view.Backdrop{Meshes: d.Meshes, Mean: mean}, values)
	f := drawMaps(c, optionsFor(1))
	says(t, f, "L lateral", "x = −26", "y = −22", "z = −18", "peak z = 9.0 at (40, 50, 60)")
	Mentions(t, f.Caption, "strongest voxel", "mean functional")
	if fitToPrint(t, f, 180*sheet.MM); c.Scene.Bare() {
		t.Error("it has a cortex")
	}
}

// parcels has a bent one of five voxels, and one of two.
func parcels(placed bool) *space.Grayordinates {
	a := &cifti.Axis{Rows: 3, Parcels: true, Parts: []cifti.Part{{Name: "empty", To: 1}, {Name: "bent", From: 1, To: 2}, {Name: "pair", From: 2, To: 3}}}
	if placed {
		a.Grid = cube()
		a.Voxels = []cifti.Voxel{{Position: 0, Row: 1}, {Position: 1, Row: 1}, {Position: 422, Row: 1}, {Position: 44, Row: 1}, {Position: 9, Row: 1}, {Position: 7998, Row: 2}, {Position: 7999, Row: 2}}
	}
	return &space.Grayordinates{Axis: a}
}

func TestAParcelIsSlicedThroughAVoxelOfItsOwn(t *testing.T) {
	c := componentsOf(space.Whole(parcels(true)), view.Backdrop{Mean: []float32{5, 5, 5}}, []float32{0, 7, 4})
	f := drawMaps(c, optionsFor(1))
	says(t, f, "x = −30", "y = −34", "z = −34")
	if Mentions(t, f.Caption, "voxels in grey"); !c.Scene.Bare() {
		t.Error("a parcel's mean is no anatomy")
	}
}

func TestRegionsWithoutPlacesAreBars(t *testing.T) {
	on := space.New(parcels(false), func(position int) bool { return position > 0 })
	c := componentsOf(on, view.Backdrop{}, []float32{-8, 4}, []float32{2, float32(math.NaN())})
	f := drawMaps(c, options{Width: 300, Selected: []int{0}})
	says(t, f, "peak z = −8.0 in bent", "region", "z")
	omits(t, f, "1.5", "L, left")
	p, page := printOf(f, 144), sheet.Box{W: 300, H: f.Pages[0].Height - 1}
	y := scaleOf(0, -8, placeOf(t, f, "0").Y, placeOf(t, f, "−8").Y)
	down, up := p.find(page, cool), p.find(page, warm)
	near(t, "the second region's place", down.centre.X, labelsOf(f, "2")[1].At.X, 0.6)
	near(t, "its end", down.Bottom(), y(-8), 0.7)
	near(t, "the third's place", up.centre.X, placeOf(t, f, "3").X, 0.6)
	near(t, "its end", up.Y, y(4), 0.7)

	f = drawMaps(c, options{Width: 300, Selected: []int{1}})
	if p = printOf(f, 72); p.find(page, warm).count > 0 || p.find(page, like(pale)).count < 1000 || c.Scene.Placed() {
		t.Error("what does not pass is not grey")
	}
}
