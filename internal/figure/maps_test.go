package figure

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/nifti"
)

// cube has 20 × 20 × 20 voxels of 4 mm around the origin.
func cube() nifti.Grid {
	g := Grid(20, 20, 20)
	g.Spacing, g.Sform = [3]float64{4, 4, 4}, nifti.Affine{{4, 0, 0, -38}, {0, 4, 0, -38}, {0, 0, 4, -38}}
	return g
}

// filled has a value for each voxel of a grid, by its place.
func filled(g nifti.Grid, value func(mm [3]float64) float64) (values []float32) {
	for voxel := range g.Voxels() {
		values = append(values, float32(value(centreOf(g.Affine(), g.Shape, voxel))))
	}
	return values
}

func blob(x, y, z, height float64) func([3]float64) float64 {
	return func(mm [3]float64) float64 {
		away := math.Hypot(math.Hypot(mm[0]-x, mm[1]-y), mm[2]-z)
		return height * math.Exp(-away*away/60)
	}
}

func flat([3]float64) float64 { return 100 }

func oneMap(g nifti.Grid, b view.Backdrop, values []float32) placed {
	return componentsOf(space.Whole(space.NewGrid(g)), b, values)
}

// sliceOf finds the square slice of cube that has a label, and returns where some colour is in it, in mm from its middle.
func sliceOf(t *testing.T, f *Figure, label string, is func(color.NRGBA) bool) (right, up float64) {
	t.Helper()
	p, below, whole := printOf(f, 100), placeOf(t, f, label), f.Pages[0].Pictures()[0]
	column := sheet.Box{X: below.X, Y: whole.Y + 1.5, W: 0.1, H: below.Y - 5.5 - whole.Y}
	lit := p.find(column, func(c color.NRGBA) bool { return c.R > 20 || c.B > 20 })
	square := sheet.Box{X: below.X - lit.H/2, Y: lit.Y, W: lit.H, H: lit.H}
	found := p.find(square, is)
	if found.count == 0 {
		return math.NaN(), math.NaN()
	}
	return 80 * (found.centre.X - below.X) / lit.H, 80 * (square.At(0, 0.5).Y - found.centre.Y) / lit.H
}

func TestSlicesGoThroughThePeakWithTheLeftOnTheLeft(t *testing.T) {
	f := drawMaps(oneMap(cube(), view.Backdrop{Mean: filled(cube(), flat)}, filled(cube(), blob(-22, 14, 26, 9))), optionsFor(1))
	for label, want := range map[string][2]float64{"x = −22": {14, 26}, "y = 14": {-22, 26}, "z = 26": {-22, 14}} {
		right, up := sliceOf(t, f, label, warm)
		near(t, label+", rightward", right, want[0], 0.6)
		near(t, label+", upward", up, want[1], 0.6)
	}
	lefts, rights := labelsOf(f, "L"), labelsOf(f, "R")
	for n, label := range []string{"y = 14", "z = 26"} {
		if middle := placeOf(t, f, label).X; len(lefts) != 2 || !(lefts[n].At.X < middle-40 && middle+40 < rights[n].At.X) {
			t.Errorf("%s has %v and %v", label, lefts, rights)
		}
	}
	says(t, f, "ic01", "z", "3.0", "9")
	omits(t, f, "−3.0", "peak z")
	Mentions(t, f.Caption, "the 1 component of one run, found by infomax", "z against the noise", "|z| > 3", "each map's peak", "mean functional", "L, left")
}

func TestEveryStorageGivesOneFigure(t *testing.T) {
	Long(t)
	straight, tilted := cube(), cube()
	sin, cos := math.Sincos(0.3)
	tilted.Sform = space.Compose(nifti.Affine{{cos, -sin, 0, 0}, {sin, cos, 0, 0}, {0, 0, 1, 0}}, tilted.Sform)
	for _, grid := range []nifti.Grid{straight, tilted} {
		mean, z := filled(grid, func(mm [3]float64) float64 { return 100 + mm[0] + mm[2]/3 }), filled(grid, blob(-21, 13, 25, 9))
		drawn := func(g nifti.Grid, mean, z []float32) (content []byte) {
			c, o := oneMap(g, view.Backdrop{Mean: mean}, z), options{Width: 200, Selected: []int{0}}
			content = Must(sheet.Encode(drawMaps(c, o).Pages, sheet.PNG, 50))
			o.Slices = []view.Slice{{Axis: 2, MM: 24}, {Axis: 0, MM: -20}} // between two voxels
			return append(content, Must(sheet.Encode(drawMaps(c, o).Pages, sheet.PNG, 50))...)
		}
		want := drawn(grid, mean, z)
		for _, order := range Orders {
			for flips := range 8 {
				flip := [3]bool{flips&1 > 0, flips&2 > 0, flips&4 > 0}
				g, storedMean := Restored(grid, mean, order, flip)
				_, storedZ := Restored(grid, z, order, flip)
				if !bytes.Equal(drawn(g, storedMean, storedZ), want) {
					t.Fatalf("order %v, flips %v", order, flip)
				}
			}
		}
	}
}

func TestAnUnderlayOnAnotherGridLiesUnderTheMap(t *testing.T) {
	fine := Grid(40, 40, 40)
	fine.Spacing, fine.Sform = [3]float64{2, 2, 2}, nifti.Affine{{0, -2, 0, 39}, {2, 0, 0, -39}, {0, 0, 2, -39}}
	bright := func(mm [3]float64) float64 { return 60 + min(blob(20, -10, 26, 400)(mm), 100) }
	under := &space.Underlay{Grid: fine, Values: filled(fine, bright)}
	f := drawMaps(oneMap(cube(), view.Backdrop{Mean: filled(cube(), flat), Underlay: under}, filled(cube(), blob(-22, 14, 26, 9))), optionsFor(1))
	right, up := sliceOf(t, f, "z = 26", func(c color.NRGBA) bool { return c.R > 200 && c.B > 200 })
	near(t, "the anatomy's x", right, 20, 0.6)
	near(t, "its y", up, -10, 0.6)
	Mentions(t, f.Caption, "an anatomical image")
}

func TestWithoutAnOrientationTheAffineIsFollowedAndNoSideIsMarked(t *testing.T) {
	analyze, none := cube(), cube()
	analyze.Sform[0] = [4]float64{-4, 0, 0, 38}
	none.SformCode = 0
	values := filled(analyze, blob(22, 14, 26, 9)) // early in each stored line
	for _, c := range []placed{oneMap(none, view.Backdrop{}, values), oneMap(analyze, view.Backdrop{SidesUnknown: true}, values)} {
		for _, given := range [][]view.Slice{nil, {{Axis: 0, MM: 22}, {Axis: 2, MM: 26}}} {
			f := drawMaps(c, options{Width: 500, Selected: []int{0}, Slices: given})
			right, up := sliceOf(t, f, "z = 26", warm)
			front, _ := sliceOf(t, f, "x = 22", warm)
			near(t, "the place that the sform gives", math.Hypot(math.Hypot(right-22, up-14), front-14), 0, 0.8)
			omits(t, f, "L", "R")
			Mentions(t, f.Caption, "left and right are unknown", "voxels in grey")
		}
	}
}

func TestGivenSlices(t *testing.T) {
	two := func(mm [3]float64) float64 { return blob(-22, 14, 26, 9)(mm) + blob(18, -30, -10, -6)(mm) }
	c, o := oneMap(cube(), view.Backdrop{}, filled(cube(), two)), optionsFor(1)
	o.Slices = Must(view.ParseSlices("Z = −10, 26.5;y=-30"))
	f := drawMaps(c, o)
	right, up := sliceOf(t, f, "z = −10", cool)
	near(t, "the cool blob", math.Hypot(right-18, up+30), 0, 0.8)
	right, up = sliceOf(t, f, "y = −30", cool)
	near(t, "the same from behind", math.Hypot(right-18, up+10), 0, 0.8)
	if right, _ := sliceOf(t, f, "z = 26.5", cool); !math.IsNaN(right) {
		t.Error("it is in another slice too")
	}
	says(t, f, "peak z = 9.0 at (−22, 14, 26)", "−3.0", "−9")
	omits(t, f, "through each")

	OK(t, checkSlices(c, view.Slice{Axis: 0, MM: -40}, view.Slice{Axis: 2, MM: 40}))
	Mentions(t, checkSlices(c, view.Slice{Axis: 1, MM: 40.5}), "no slice at y=40.5", "from -40 to 40 mm")
	Mentions(t, checkSlices(c, view.Slice{Axis: 0, MM: -41}), "x=-41")
	for _, text := range []string{"", "5", "w=1", "z=", "z=1,a", "z=nan", "z=inf", "xy=3", "z=" + strings.Repeat("1,", 101)} {
		if got, err := view.ParseSlices(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
	Must(view.ParseSlices("z=" + strings.Repeat("1,", 100)))
}

func TestASingleObliqueSliceIsShownWhole(t *testing.T) {
	g := cube()
	g.Shape[2] = 1
	sin, cos := math.Sincos(0.3)
	g.Sform = space.Compose(nifti.Affine{{1, 0, 0, 0}, {0, cos, -sin, 0}, {0, sin, cos, 0}}, g.Sform)
	values := make([]float32, 400)
	values[2+20*15] = 5
	c := oneMap(g, view.Backdrop{}, values)
	f := drawMaps(c, optionsFor(1))
	right, up := sliceOf(t, f, "z = −30", warm)
	near(t, "the voxel's place", math.Hypot(right+30, up-22), 0, 0.8)
	omits(t, f, "x =", "y =")
	Mentions(t, checkSlices(c, view.Slice{Axis: 2, MM: -30}), "single slice")
}

func TestASmallBrainHasFinerCoordinates(t *testing.T) {
	g := Grid(5, 5, 5)
	g.Spacing, g.Sform = [3]float64{0.2, 0.2, 0.2}, nifti.Affine{{0.2, 0, 0, 0}, {0, 0.2, 0, 0}, {0, 0, 0.2, 0}}
	values := make([]float32, 125)
	values[1+5*2+25*3] = 5
	says(t, drawMaps(oneMap(g, view.Backdrop{}, values), optionsFor(1)), "x = 0.2", "y = 0.4", "z = 0.6")
	o := options{Width: 500, Selected: []int{0}, Slices: []view.Slice{{Axis: 1, MM: 0.4}}}
	says(t, drawMaps(oneMap(g, view.Backdrop{}, values), o), "peak z = 5.0 at (0.2, 0.4, 0.6)")
	says(t, drawMaps(oneMap(cube(), view.Backdrop{}, make([]float32, 8000)), optionsFor(1)), "x = 0", "z = 0")
}

func TestAColourMeansWhatTheBarSays(t *testing.T) {
	steps := func(mm [3]float64) float64 {
		return map[float64]float64{-30: -7, -10: -3, 2: 3.01, 10: 5, 30: 10.2}[mm[0]]
	}
	c, o := oneMap(cube(), view.Backdrop{}, filled(cube(), steps)), optionsFor(1)
	o.Slices = []view.Slice{{Axis: 2, MM: 2}}
	f := drawMaps(c, o)
	for x, colour := range map[float64]view.RGB{-30: view.Cool.At(0.5), 2: view.Warm.At(0), 10: view.Warm.At(0.25), 30: view.Warm.At(0.9)} {
		right, _ := sliceOf(t, f, "z = 2", like(colour.Solid()))
		near(t, fmt.Sprint("the place of ", colour), right, x, 0.6)
	}
	right, _ := sliceOf(t, f, "z = 2", cool)
	near(t, "all that is cool, since just 3 does not pass", right, -30, 0.6)

	p, half := printOf(f, 300), small.Height()/2
	for _, bar := range []struct {
		top, bottom string
		ramp        view.Ramp
		share       float64
	}{{"11", "3.0", view.Warm, 0.75}, {"−3.0", "−11", view.Cool, 0.25}} {
		top, bottom := placeOf(t, f, bar.top), placeOf(t, f, bar.bottom)
		if got := p.colour(at(top.X-3, scaleOf(0, 1, bottom.Y+half, top.Y-half)(0.75))); !like(bar.ramp.At(bar.share).Solid())(got) {
			t.Errorf("three quarters up the bar to %s is %v", bar.top, got)
		}
	}

	o.Threshold = new(6.0)
	f = drawMaps(c, o)
	right, _ = sliceOf(t, f, "z = 2", warm)
	near(t, "what passes 6", right, 30, 0.6)
	says(t, f, "6.0", "−6.0")
	Mentions(t, f.Caption, "shown at |z| > 6")
	o.Threshold = new(11.0)
	f = drawMaps(c, o)
	says(t, f, "nothing passes the threshold")
	omits(t, f, "peak z")
}

func TestTheCaptionSaysWhichMaps(t *testing.T) {
	c, o := noiseComponents(4, unnamed), options{Width: 500, Selected: []int{3, 1}}
	c.Maps.Each[1].Rule = threshold.DefaultSignificance
	f := drawMaps(c, o)
	Mentions(t, f.Caption, "2 of the 4 components of 12 runs", "each map's background", "In ic02, it is a false discovery rate of 0.05")
	if omits(t, f, "ic01", "ic03"); placeOf(t, f, "ic04").Y > placeOf(t, f, "ic02").Y {
		t.Error("they are not in the order given")
	}
	c.Stat, c.Inputs.Maps = nil, []string{"known.nii"}
	Mentions(t, drawMaps(c, o).Caption, "z-scored across the brain", "from given maps")
}

func TestATestShowsOnlyWhatPassed(t *testing.T) {
	test, scene, o := testOf(3, func(i int) string { return []string{"", "visual", ""}[i] }), noiseComponents(1, unnamed).Scene, optionsFor(3)
	f := drawTestMaps(test, nil, o)
	says(t, f, "group", "Nothing in the maps passed p < 0.05, corrected for the familywise error (FWE); the smallest is p = 0.300.")
	Mentions(t, f.Caption, "group (20 subjects; model group + age; 500 permutations)", "Nothing in the maps passed")
	if f.Pages[0].Pictures() != nil {
		t.Error("something is drawn")
	}

	test.SmallestP[measure.Maps] = result.Alpha
	Mentions(t, drawTestMaps(test, nil, o).Caption, "the smallest is p = 0.050")

	passing := make([]float32, scene.Space.Len())
	passing[100], passing[101], passing[900] = -2.5, -6.2, -4
	test.Shown, test.SmallestP[measure.Maps] = map[int][]float32{1: passing}, 0.002
	test.Clusters = []result.Finding{{Feature: measure.Feature{A: 1}, Corrected: 0.03}, {Feature: measure.Feature{A: 1}, Corrected: 0.002}}
	test.Confounds = []formula.Confound{{Name: "mean_fd", Evidence: "r = 0.5"}}
	f = drawTestMaps(test, scene, o)
	says(t, f, "group: FWE p < 0.05", "control > patient", "ic02 visual", "2 clusters, smallest FWE p = 0.002", "t", "−2.5", "−7", "x = 12")
	omits(t, f, "ic01", "ic03", "patient > control", "reaches")
	Mentions(t, f.Caption, "t(18)", "cool colours: control > patient", "mean_fd also goes with the tested term (r = 0.5)")
	if printOf(f, 50).find(f.Pages[0].Pictures()[0], like(view.Cool[0].Solid())).count == 0 {
		t.Error("the weakest voxel that passed is not drawn")
	}

	for threshold, want := range map[float64]string{1: "−2.5", 5: "−5.0", 7: "2 clusters, smallest FWE p = 0.002; none reaches the threshold"} {
		o.Threshold = &threshold
		says(t, drawTestMaps(test, scene, o), want, fmt.Sprintf("group: FWE p < 0.05, and |t| > %g", threshold))
	}
	Mentions(t, drawTestMaps(test, nil, options{Width: 500, Selected: []int{0}}).Caption, "Nothing in the selected maps")

	test.Of.Group, test.Of.Rows, test.Of.Difference, test.Weights = "", 38, "post-pre", [][]float64{{1}, {1}, {1}}
	passing[100], passing[101], passing[900] = 5, 6, 7
	f = drawTestMaps(test, scene, optionsFor(3))
	says(t, f, "F", "patient > control")
	omits(t, f, "ic02", "control > patient", "F(")
	test.EffectFreedom = 2
	Mentions(t, drawTestMaps(test, scene, optionsFor(3)).Caption, "F(2, 18)", "with 38 visits in all; each one's difference post-pre", "warm colours: patient > control")
}
