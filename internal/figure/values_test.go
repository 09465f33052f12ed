package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
)

// drawnValues draws one amplitude, whose estimate is 0.4 ± 0.2.
func drawnValues(test view.Test, rows *sample, values ...float64) *Figure {
	test.Findings = []result.Finding{finding("amplitude", 0, -1, 4, 0.01, 0.01)}
	if test.IsF() {
		test.Findings[0].Value = math.NaN()
	}
	test.Findings[0].Values = values
	return drawValues(test, rows, optionsFor(1))
}

func TestEachGroupHasItsDotsAndItsMean(t *testing.T) {
	test := testOf(1, unnamed)
	test.Of.Families = "family_id"
	rows := &sample{Subjects: Numbered(9), Levels: [][]int{{1, 0, 1, 0, 0, 1, 0, 0, 1}}}
	f := drawnValues(test, rows, 30, 11, 36, 13, 12, 32, 16, 18, 34)
	says(t, f, "ic01", "amplitude", "n = 5", "n = 4", "t(18) = 4.00, FWE p = 0.010", "estimate 0.40 (95% CI 0.20 to 0.60)", "the model's estimate")
	Mentions(t, f.Caption, "the one finding", "(FWE). Dots", "black marks are means", "positive: patient > control", "treat relatives as independent", "overstated")
	p, y := printOf(f, 300), scaleOf(20, 30, placeOf(t, f, "20").Y, placeOf(t, f, "30").Y)
	for name, want := range map[string]struct {
		is                       func(color.NRGBA) bool
		low, high, middle, reach float64
	}{"control": {cool, 11, 18, 14, 3.62}, "patient": {warm, 30, 36, 33, 4.109}} {
		x := placeOf(t, f, name).X
		slot := sheet.Box{X: x - 30, Y: y(38.5), W: 60, H: y(9.5) - y(38.5)}
		dots, bar := p.find(slot, want.is), p.find(sheet.Box{X: x - 0.2, Y: slot.Y, W: 0.4, H: slot.H}, like(black))
		near(t, name+"'s highest dot", dots.Y, y(want.high)-1.8, 0.8)
		near(t, name+"'s lowest dot", dots.Bottom(), y(want.low)+1.4, 0.8)
		near(t, name+"'s interval", bar.Y, y(want.middle+want.reach), 0.5)
		near(t, name+"'s mean", p.find(sheet.Box{X: x + 8, Y: slot.Y, W: 2, H: slot.H}, like(black)).centre.Y, y(want.middle), 0.3)
	}
	low, high := placeOf(t, f, "0.2"), placeOf(t, f, "0.6")
	if placeOf(t, f, "amplitude").X > placeOf(t, f, "20").X || placeOf(t, f, "the model's estimate").X < low.X {
		t.Error("an axis has its title within the chart")
	}
	estimate := p.find(sheet.Box{X: low.X - 13, Y: high.Y - 8, W: 8, H: low.Y - high.Y + 16}, like(black))
	near(t, "the estimate's upper end", estimate.Y, high.Y, 0.5)
	near(t, "its lower end", estimate.Bottom(), low.Y, 0.5)
	near(t, "its dot", p.find(sheet.Box{X: low.X - 8, Y: high.Y, W: 2, H: low.Y - high.Y}, like(black)).centre.Y, (low.Y+high.Y)/2, 0.5)
}

func TestAMeanIsDrawnAgainstZero(t *testing.T) {
	test := testOf(1, unnamed)
	test.Factors, test.Name = nil, formula.Mean
	f := drawnValues(test, &sample{Subjects: Numbered(4)}, 50, 51, 52, 53)
	says(t, f, "0", "n = 4", "estimate 0.40 (95% CI 0.20 to 0.60)")
	omits(t, f, "the model's estimate")
	Mentions(t, f.Caption, "the test of the mean (")

	test.Findings = nil
	says(t, drawValues(test, &sample{}, optionsFor(1)), "mean")
}

// trial has two arms of two people, of whom the last missed a visit.
func trial() (view.Test, *sample) {
	test := testOf(1, unnamed)
	test.Factors, test.Within = []formula.Factor{factorOf("arm", "drug", "placebo"), factorOf("session", "follow-up", "post", "ses-pre")}, true
	return test, &sample{
		Subjects: strings.Split("aaabbbcccdd", ""),
		Levels:   [][]int{{0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1}, {0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 2}},
	}
}

func TestVisitsAreInTheirOrderAndPeopleAreFollowed(t *testing.T) {
	test, rows := trial()
	f := drawnValues(test, rows, 50, 30, 10, 50.2, 30.2, 10.2, 14, 20, 40, 14.2, 40.2)
	says(t, f, "drug (n = 2)", "placebo (n = 2)")
	Mentions(t, f.Caption, "thin lines join")
	omits(t, f, "mean over visits")
	pre, post, last := placeOf(t, f, "ses-pre").X, placeOf(t, f, "post").X, placeOf(t, f, "follow-up").X
	p, y := printOf(f, 200), scaleOf(20, 40, placeOf(t, f, "20").Y, placeOf(t, f, "40").Y)
	aside := (post - pre) / 10
	for _, c := range []struct {
		x, value float64
		is       func(color.NRGBA) bool
	}{{pre - aside, 10.1, cool}, {last - aside, 50.1, cool}, {(pre+post)/2 - aside, 20.1, cool}, {post + aside, 20, warm}, {last + aside, 14.1, warm}} {
		if !(pre < post && post < last) || p.find(about(at(c.x, y(c.value)), 0.4), c.is).count == 0 {
			t.Errorf("nothing of its colour is at %.0f, %v", c.x, c.value)
		}
	}
	// The last person's line passes over the visit that they missed.
	if p.find(about(at(post+aside, y(27.2)), 1), func(c color.NRGBA) bool { return int(c.R) > int(c.B)+15 }).count == 0 {
		t.Error("a person is not followed")
	}
}

func TestManyGroupsKeepTheirLabelsApart(t *testing.T) {
	for _, count := range []int{7, 20, 150} {
		test, rows := testOf(1, unnamed), &sample{Subjects: Numbered(count), Levels: [][]int{upTo(count)}}
		var names []string
		for n := range count {
			names = append(names, fmt.Sprint("University_of_Somewhere_Medical_Centre_", n))
		}
		test.Factors = []formula.Factor{factorOf("site", names...)}
		f := drawnValues(test, rows, Random(1, count, 1).RawRowView(0)...)
		fitToPrint(t, f, 180*sheet.MM)
		Mentions(t, f.Caption, names[count-1])
		upright := slices.DeleteFunc(f.Pages[0].Labels(), func(l sheet.Label) bool { return !strings.HasSuffix(l.Text, ", n = 1") })
		if len(upright) != min(count, 50) {
			t.Fatalf("%d of %d groups are named", len(upright), count)
		}
		if second := upright[1].At; count == 7 {
			mark := printOf(f, 100).find(sheet.Box{X: second.X - 15, Y: second.Y - 3.2, W: 30, H: 0.5}, func(c color.NRGBA) bool { return c != white })
			near(t, "the tick above a label", mark.centre.X, second.X, 0.6)
		}
	}
}

func TestACovariateHasALineForEachGroup(t *testing.T) {
	test := testOf(1, unnamed)
	test.AlongName = "age"
	rows := &sample{Subjects: Numbered(8), Levels: [][]int{{0, 0, 0, 0, 1, 1, 1, 1}}, Along: []float64{20, 30, 50, 60, 20, 30, 40, 50}}
	values := []float64{100, 300, 700, 900, 910, 790, 690, 610}
	f := drawnValues(test, rows, values...)
	says(t, f, "age", "control (n = 4)", "patient (n = 4)")
	Mentions(t, f.Caption, "least-squares")
	p := printOf(f, 200)
	if !cool(keyColour(t, f, p, "control (n = 4)")) || !warm(keyColour(t, f, p, "patient (n = 4)")) {
		t.Error("the key has other colours than the groups")
	}
	x, y := scaleOf(30, 50, placeOf(t, f, "30").X, placeOf(t, f, "50").X), scaleOf(200, 800, placeOf(t, f, "200").Y, placeOf(t, f, "800").Y)
	tinted := func(c color.NRGBA) bool { return int(c.R) > int(c.B)+20 }
	// At their mean age, the patients' band is 4.303 × √(200 / 4) = 30.4 to either side.
	band := p.find(sheet.Box{X: x(35), Y: y(850), W: 0.1, H: y(650) - y(850)}, tinted)
	near(t, "the band's top", band.Y, y(780.4), 0.6)
	near(t, "its bottom", band.Bottom(), y(719.6), 0.6)
	if !cool(p.colour(at(x(35), y(400)))) || !warm(p.colour(at(x(25), y(850)))) || !cool(p.colour(at(x(58.5), y(870)))) ||
		tinted(p.colour(at(x(55), y(550)))) {
		t.Error("a line is misplaced, or goes beyond its group")
	}

}

func TestPanelsFillTheirLinesEvenly(t *testing.T) {
	for _, c := range []struct {
		count, columns int
		along          string
	}{{3, 3, ""}, {4, 2, ""}, {5, 3, ""}, {6, 2, "age"}} {
		test := testOf(6, unnamed)
		rows := &sample{Subjects: Numbered(4), Levels: [][]int{{0, 0, 1, 1}}}
		if test.AlongName = c.along; c.along != "" {
			rows.Along = []float64{1, 2, 3, 4}
		}
		for i := range c.count {
			f := finding("amplitude", i, -1, 4, 0.01, 0.01)
			f.Values = []float64{1, 3, 2, 5}
			test.Findings = append(test.Findings, f)
		}
		f := drawValues(test, rows, optionsFor(6))
		below := slices.IndexFunc(append(labelsOf(f, "amplitude"), sheet.Label{}), func(l sheet.Label) bool {
			return l.At.Y != placeOf(t, f, "amplitude").Y
		})
		if below != c.columns || len(f.Pages) > 1 {
			t.Errorf("%v: %d columns on %d pages", c, below, len(f.Pages))
		}
	}
}
