package figure

import (
	"image/color"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
)

// blockRun has 101 volumes 2 s apart. Its first course is a wave of 0.1 Hz, and its second is high
// from 40 s to 78 s, as faces is. Houses are on from 120 s to 158 s.
func blockRun() *result.Run {
	r := &result.Run{Components: *noiseComponents(2, unnamed).Components.Components}
	r.Volumes, r.TR, r.Fit.TimeCourses = 101, 2, mat.NewDense(2, 101, nil)
	faces, houses, rest := make([]float64, 101), make([]float64, 101), make([]float64, 101)
	for t := range 101 {
		switch t / 20 {
		case 1:
			faces[t] = 1
		case 3:
			houses[t] = 3
		default:
			rest[t], houses[t] = 1, -0.3
		}
		r.Fit.TimeCourses.SetCol(t, []float64{math.Sin(2 * math.Pi * 0.2 * float64(t)), 7 + 5*faces[t]})
	}
	r.Conditions = []design.Condition{{Name: "faces", Regressor: faces}, {Name: "houses", Regressor: houses}, {Name: design.Rest, Regressor: rest}}
	r.Correlations = []design.Correlation{
		{Condition: "faces", R: []float64{0.1, 0.97}}, {Condition: "houses", R: []float64{-0.2, -0.3}}, {Condition: design.Rest, R: []float64{0.15, -0.99}},
	}
	return r
}

func inky(c color.NRGBA) bool { return int(c.R)+int(c.G)+int(c.B) < 150 }

func TestACourseLiesOverItsDesign(t *testing.T) {
	r, o := blockRun(), options{Width: 500, Selected: []int{1}}
	r.Fit.TimeCourses.SetCol(50, []float64{0, 0})
	f := drawCourses(r, o)
	says(t, f, "ic02", "faces", "houses", "time (s)", "frequency (Hz)")
	if Mentions(t, f.Caption, "1 of the 2 components", "regressors", "censored"); len(labelsOf(f, "rest")) > 0 {
		t.Error("rest is shaded")
	}
	p, half := printOf(f, 300), small.Height()/2
	x := scaleOf(20, 100, placeOf(t, f, "20").X, placeOf(t, f, "100").X)
	y := scaleOf(-2, 2, placeOf(t, f, "−2").Y+half, placeOf(t, f, "2").Y-half)
	course := func(seconds float64) spot {
		return p.find(sheet.Box{X: x(seconds), Y: y(2.1), W: 0.1, H: y(-1.8) - y(2.1)}, inky)
	}
	// A fifth of the volumes that count are high: that is 2 SDs up, and the others are half an SD down.
	near(t, "the course in a block", course(60).centre.Y, y(2), 0.4)
	near(t, "after it", course(96).centre.Y, y(-0.5), 0.4)
	if course(99).count+course(101).count > 0 {
		t.Error("a censored volume is drawn")
	}
	for n, span := range [][2]float64{{39, 79}, {119, 159}} {
		strip := p.find(sheet.Box{X: x(1), Y: y(-2) - 1.5, W: x(199) - x(1), H: 0.5}, like(view.Palette[n].Solid()))
		near(t, "a block's start", strip.X, x(span[0]), 0.6)
		near(t, "its end", strip.Right(), x(span[1]), 0.6)
		if name := r.Conditions[n].Name; keyColour(t, f, p, name) != view.Palette[n].Solid() {
			t.Errorf("the key has another colour for %s", name)
		}
		if p.colour(at(x(span[0]+9), y(1.5))) == white || p.colour(at(x(span[0]-9), y(-1.7))) != white {
			t.Errorf("the tint of block %d is misplaced", n)
		}
	}
}

func TestACoursesAxisHoldsItsDips(t *testing.T) {
	r := blockRun()
	r.Fit.TimeCourses.Scale(-1, r.Fit.TimeCourses)
	r.Fit.TimeCourses.SetCol(50, []float64{0, 0})
	says(t, drawCourses(r, options{Width: 500, Selected: []int{1}}), "−2", "2")
}

func TestTenCoursesFitAPage(t *testing.T) {
	r := blockRun()
	r.Components, r.Correlations = *noiseComponents(10, unnamed).Components.Components, nil
	r.Volumes, r.TR, r.Fit.TimeCourses = 101, 2, Random(10, 101, 1)
	pages := drawCourses(r, optionsFor(10)).Pages
	if len(pages) != 1 || pages[0].Height > 230*sheet.MM {
		t.Errorf("%d pages, the first %.0f mm high", len(pages), pages[0].Height/sheet.MM)
	}
}

func TestASpectrumPeaksAtItsWave(t *testing.T) {
	f := drawCourses(blockRun(), options{Width: 500, Selected: []int{0}})
	says(t, f, "ic01")
	omits(t, f, "censored")
	top, tenth := placeOf(t, f, "2").Y, placeOf(t, f, "0.1").X
	around := sheet.Box{X: tenth - 25, Y: top, W: 60, H: 10}
	near(t, "the peak", printOf(f, 300).find(around, inky).centre.X, tenth, 1)

	blocks := drawCourses(blockRun(), options{Width: 500, Selected: []int{1}})
	if peak := printOf(blocks, 300).find(around, inky); peak.count > 0 {
		t.Error("the blocks have the wave's peak:", peak)
	}
}

func TestCoursesOfOtherDesigns(t *testing.T) {
	r, o := blockRun(), optionsFor(2)
	r.Conditions, r.Correlations, r.TR = r.Conditions[1:], r.Correlations[1:], 0
	says(t, drawCourses(r, o), "ic02", "volume, from 0", "cycles a volume", "100")
	r.Conditions, r.Correlations = r.Conditions[1:], r.Correlations[1:]
	says(t, drawCourses(r, o), "rest", "ic02")
	r.Conditions, r.Correlations = nil, nil
	omits(t, drawCourses(r, o), "r =", "regressors")
	for _, name := range Numbered(9) {
		r.Conditions = append(r.Conditions, design.Condition{Name: "c" + name, Regressor: make([]float64, 101)})
		if len(r.Conditions) == 8 {
			says(t, drawCourses(r, o), "c8")
		}
	}
	r.Fit.TimeCourses.Zero()
	f := drawCourses(r, o)
	says(t, f, "any of the 9 conditions")
	fitToPrint(t, f, o.Width)
	Must(sheet.Encode(f.Pages, sheet.PNG, 50))
}
