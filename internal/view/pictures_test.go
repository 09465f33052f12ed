package view

import (
	"math"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestEveryStorageGivesOneFrame(t *testing.T) {
	grid := Grid(6, 5, 4)
	sin, cos := math.Sincos(0.4)
	grid.Sform[1][1], grid.Sform[1][2], grid.Sform[2][1], grid.Sform[2][2] = 3*cos, -4*sin, 3*sin, 4*cos
	values := make([]float32, grid.Voxels())
	for i := range values {
		values[i] = float32(i)
	}
	for _, order := range Orders {
		for flips := range 8 {
			g, stored := Restored(grid, values, order, [3]bool{flips&1 > 0, flips&2 > 0, flips&4 > 0})
			f := NewFrame(g)
			for i, want := range values {
				if stored[f.Stored(lattice.Coordinates(f.Shape, i))] != want || math.Abs(f.Affine[i%3][i%4]-grid.Sform[i%3][i%4]) > 1e-9 {
					t.Fatalf("order %v, flips %03b: %+v", order, flips, f)
				}
			}
			if math.Abs(f.Tilt-0.4*180/math.Pi) > 1e-6 || !f.Oriented {
				t.Errorf("order %v, flips %03b: %+v", order, flips, f)
			}
		}
	}
	grid.SformCode = 0
	if f := NewFrame(grid); f.Oriented || f.Stored([3]int{1, 2, 3}) != 4+6*(2+5*3) {
		t.Errorf("a grid without an orientation does not have its first axis reversed: %+v", f)
	}
}

func TestGreyLeavesOutTheExtremes(t *testing.T) {
	image := []float32{1e9, float32(math.NaN()), float32(math.Inf(1))}
	for v := range 1000 {
		image = append(image, 0, float32(v+1))
	}
	grey := greyScale(image)
	if got := []uint8{grey(0), grey(-5), grey(548), grey(1e9), grey(image[1])}; !slices.Equal(got, []uint8{0, 0, 127, 255, 0}) {
		t.Error(got)
	}
	if blank := greyScale(make([]float32, 9)); blank(0.5) != 127 {
		t.Error(blank(0.5))
	}
	if demeaned := greyScale([]float32{-10, 10}); demeaned(-10) != 0 || demeaned(0.5) != 127 {
		t.Error(demeaned(-10), demeaned(0.5))
	}
}

func TestGreySeesTheBrainOnAnyGrid(t *testing.T) {
	for _, shape := range [][3]int{{91, 109, 91}, {64, 100, 99}, {30, 100, 99}} {
		image := make([]float32, shape[0]*shape[1]*shape[2])
		for voxel := range image {
			if voxel%shape[0] > 0 {
				image[voxel] = 1000
			}
		}
		if got := greyScale(image)(550); got != 127 {
			t.Errorf("half the range is %d on a grid of %v", got, shape)
		}
	}
}

func TestARampRunsThroughItsStops(t *testing.T) {
	r := Ramp{{0, 100, 200}, {100, 100, 0}, {200, 0, 0}}
	for share, want := range map[float64]RGB{-1: r[0], math.NaN(): r[0], 0.25: {50, 100, 100}, 0.5: r[1], 0.9: {180, 20, 0}, 1: r[2], 7: r[2]} {
		if got := r.At(share); got != want {
			t.Errorf("at %v: %v, want %v", share, got, want)
		}
	}
	if faded := r[0].Faded(0.2); faded.A != 51 || faded.B != 200 || r[0].Solid().A != 255 {
		t.Error(faded)
	}
}

// asSeen applies Machado, Oliveira and Fernandes's (2009) matrix for a full deficiency, in linear light.
func asSeen(c RGB, deficiency [3][3]float64) (seen [3]float64) {
	for row := range seen {
		for channel, level := range c {
			seen[row] += deficiency[row][channel] * math.Pow(float64(level)/255, 2.2)
		}
		seen[row] = 255 * math.Pow(max(seen[row], 0), 1/2.2)
	}
	return seen
}

func TestTheColourBlindCanTellTheSignsApart(t *testing.T) {
	for name, deficiency := range map[string][3][3]float64{
		"protanopia":   {{0.152, 1.053, -0.205}, {0.115, 0.786, 0.099}, {-0.004, -0.048, 1.052}},
		"deuteranopia": {{0.367, 0.861, -0.228}, {0.280, 0.673, 0.047}, {-0.012, 0.043, 0.969}},
		"tritanopia":   {{1.256, -0.077, -0.179}, {-0.078, 0.931, 0.148}, {0.005, 0.691, 0.304}},
	} {
		for _, share := range []float64{0, 0.25, 0.5, 0.75, 1} {
			reach := 0.25 + share/4
			for _, pair := range [][2]RGB{{Warm.At(share), Cool.At(share)}, {Diverging.At(0.5 + reach), Diverging.At(0.5 - reach)}} {
				a, b := asSeen(pair[0], deficiency), asSeen(pair[1], deficiency)
				if apart := math.Hypot(math.Hypot(a[0]-b[0], a[1]-b[1]), a[2]-b[2]); apart < 80 {
					t.Errorf("with %s, %v are %.0f apart", name, pair, apart)
				}
			}
		}
	}
}

func TestLikeComponentsStandTogether(t *testing.T) {
	strong := map[[2]int]float64{{0, 3}: 0.95, {1, 4}: 0.8, {0, 2}: 0.5, {2, 3}: 0.1, {1, 2}: 0.4, {2, 4}: 0.4, {0, 1}: math.NaN()}
	var r []float64
	for _, pair := range connectome.Pairs(5) {
		r = append(r, strong[pair])
	}
	unnamed := func(int) string { return "" }
	named := func(i int) string { return []string{"a", "", "", "", "a"}[i] }
	for _, c := range []struct{ got, want []int }{
		{likeTogether(5, r, unnamed), []int{0, 3, 1, 4, 2}}, // 2 joins by its mean likeness, not its best
		{likeTogether(5, r, named), []int{0, 4, 3, 1, 2}},
		{likeTogether(4, []float64{0.9, 0.2, 0.1, 0.2, 0.5, 0.4}, unnamed), []int{0, 1, 2, 3}}, // 3 is nearer to 2 than to both
		{likeTogether(5, nil, named), []int{0, 4, 1, 2, 3}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%v, want %v", c.got, c.want)
		}
	}
}

func TestARasterShowsTheNearerSheet(t *testing.T) {
	// Two rectangles of 20 × 10 mm, at x = -5 and x = 5. Their corners are back low, front low, front high, back high.
	var points [][3]float32
	for _, x := range []float32{-5, 5} {
		points = append(points, [3]float32{x, 0, 0}, [3]float32{x, 20, 0}, [3]float32{x, 20, 10}, [3]float32{x, 0, 10})
	}
	m := mesh.New(points, [][3]int32{{0, 1, 2}, {0, 2, 3}, {4, 5, 6}, {4, 6, 7}})
	for fromLeft, want := range map[bool][]int32{true: {2, 3, 1, 0}, false: {7, 6, 4, 5}} {
		r := Rasterise(m, fromLeft, 41)
		corners := []int32{r.Vertices[0], r.Vertices[40], r.Vertices[20*41], r.Vertices[20*41+40]}
		if r.Width != 41 || r.Height != 21 || !slices.Equal(corners, want) || slices.Contains(r.Vertices, -1) || slices.Min(r.Shade) < 247 {
			t.Errorf("from the left %v: %d × %d, with the corners %v", fromLeft, r.Width, r.Height, corners)
		}
	}
	slanted := Rasterise(mesh.New([][3]float32{{0, 0, 0}, {10, 10, 0}, {0, 0, 10}}, [][3]int32{{0, 1, 2}}), false, 11)
	if slanted.Vertices[10] != -1 || slanted.Shade[10*11+2] != byte(72+math.Floor(176*math.Sqrt(0.5))) {
		t.Error(slanted.Vertices, slanted.Shade)
	}
}

func TestASkewTriangleCoversItsArea(t *testing.T) {
	r := Rasterise(mesh.New([][3]float32{{0, 0, 30}, {0, 100, 0}, {0, 60, 80}}, [][3]int32{{0, 1, 2}}), false, 101)
	counts := map[int32]float64{}
	for _, vertex := range r.Vertices {
		counts[vertex]++
	}
	for vertex := range int32(3) {
		if math.Abs(counts[vertex]-3400.0/3) > 40 {
			t.Errorf("each corner should have a third of 3400 pixels: %v", counts)
		}
	}
}
