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
	"github.com/fmrica/fmrica/internal/stats/permute"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func columnsOf(findings []Finding) (columns []string) {
	for _, f := range findings {
		columns = append(columns, f.Column)
	}
	return columns
}

func TestTheStrongestFindingsAreChosen(t *testing.T) {
	test := fourTested()
	effect := finding("effects", 2, -1, 3, 0.02, 0.01)
	effect.Condition = "faces"
	test.Findings = append(test.Findings, effect, finding("amplitude", 3, -1, math.NaN(), math.NaN(), math.NaN()))
	test.Clusters = []result.Difference{{Component: 3, Corrected: 0.02}, {Component: 1, Corrected: 0.04}}
	test.Clusters[0].Peak, test.Clusters[0].Region = result.Peak{Z: -4, MM: [3]float64{1, 2, 3}}, "Insula"
	for _, c := range []struct {
		selected       []int
		measures, want string
		passed         int
	}{
		{upTo(4), "", "amplitude_ic01 cluster_group_1 effects_ic03_faces cluster_group_2 connectivity_ic01_ic02", 5},
		{upTo(4), "maps partial", "cluster_group_1 cluster_group_2", 2},
		{[]int{1}, "", "cluster_group_2 connectivity_ic01_ic02", 2},
		{[]int{1, 2}, "", "effects_ic03_faces cluster_group_2", 2},
		{[]int{0, 3}, "connectivity partial", "partial_ic01_ic04 connectivity_ic01_ic04", 0},
		{upTo(4), "partial", "partial_ic01_ic04 partial_ic01_ic02 partial_ic01_ic03", 0},
		{[]int{3}, "amplitude", "", 0},
	} {
		o := Options{Selected: c.selected}
		if c.measures != "" {
			o.Measures = strings.Fields(c.measures)
		}
		if got, passed := Strongest(test, o); strings.Join(columnsOf(got), " ") != c.want || passed != c.passed {
			t.Errorf("%v of %q: %q, and %d passed", c.selected, c.measures, columnsOf(got), passed)
		}
	}
	findings, _ := Strongest(test, optionsFor(4))
	var got []string
	for _, f := range findings {
		got = append(got, f.title+" | "+f.unit()+" | "+test.verdict(f))
	}
	Mentions(t, got,
		"ic01 visual | amplitude | t(18) = 40.00, FWE p = 0.001",
		"ic04 visual, cluster 1 at (1, 2, 3), Insula | mean over the cluster | peak t(18) = −4.00, FWE p = 0.020",
		"ic03 default in faces | effects (β × amplitude)", "ic01 visual – ic02 | connectivity (Fisher's z)")
	others, _ := Strongest(test, Options{Selected: []int{0, 3}, Measures: []string{"connectivity", "partial"}})
	Mentions(t, test.verdict(others[0]), "FWE p = 0.500; passed only FDR q = 0.020")
	Mentions(t, test.verdict(others[1]), "FWE p = 1.000; did not pass")

	for i := range 4 {
		test.Findings = append(test.Findings, finding("amplitude", i, -1, 5, 0.01, 0.01))
	}
	findings, passed := Strongest(test, optionsFor(4))
	Mentions(t, valuesCaption(test, &subjects{}, findings, passed, optionsFor(4)), "the 6 strongest of the 9 findings that passed")
	Mentions(t, valuesCaption(test, &subjects{}, findings, 6, optionsFor(4)), "at the 6 findings that passed")
	Mentions(t, valuesCaption(test, &subjects{}, others, 0, optionsFor(4)), "though none passed")
	for _, o := range []Options{optionsFor(3), {Selected: upTo(4), Measures: []string{"maps"}}} {
		Mentions(t, valuesCaption(test, &subjects{}, findings, 6, o), "(FWE), among the selected")
	}
	says(t, NoValues(test, optionsFor(4)), "group")
}

// The values are R's: t.test, and predict.lm with interval = "confidence".
func TestIntervalsAreStudents(t *testing.T) {
	ys := []float64{1, 3, 2, 6, 8}
	mean, line := meanOf(ys), lineOf([]float64{1, 2, 3, 4, 7}, ys)(5)
	for n, got := range []float64{mean.middle, mean.low, mean.high, line.middle, line.low, line.high} {
		near(t, fmt.Sprint("number ", n), got, []float64{4, 0.3799585, 7.620042, 5.886792, 3.674707, 8.098877}[n], 1e-5)
	}
	if meanOf(ys[:1]) != (interval{1, 1, 1}) || lineOf([]float64{0, 1}, ys[:2])(2) != (interval{5, 5, 5}) || meanOf(ys[:2]).low > -10 {
		t.Error("an interval needs a degree of freedom, and no more")
	}
}

// drawnValues draws one amplitude, whose estimate is 0.4 ± 0.2.
func drawnValues(test Test, sample *result.Sample, values ...float64) *Figure {
	test.Findings = []result.Finding{finding("amplitude", 0, -1, 4, 0.01, 0.01)}
	if test.IsF() {
		test.Findings[0].Value = math.NaN()
	}
	findings, passed := Strongest(test, optionsFor(1))
	sample.Values = map[string][]float64{findings[0].Column: values}
	return Values(test, sample, findings, passed, optionsFor(1))
}

func TestEachGroupHasItsDotsAndItsMean(t *testing.T) {
	test := testOf(1, unnamed)
	test.Folder.Families = "family_id"
	sample := &result.Sample{Subjects: Numbered(9), Levels: [][]int{{1, 0, 1, 0, 0, 1, 0, 0, 1}}}
	f := drawnValues(test, sample, 30, 11, 36, 13, 12, 32, 16, 18, 34)
	says(t, f, "ic01", "amplitude", "n = 5", "n = 4", "t(18) = 4.00, FWE p = 0.010", "estimate 0.40 (95% CI 0.20 to 0.60)", "the model's estimate")
	Mentions(t, f.Caption, "the one finding", "(FWE). Dots", "black marks are means", "positive: patient > control", "no account of family_id", "overstated")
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
	test.Factors, test.Weights = nil, [][]float64{{1}, {1}}
	f := drawnValues(test, &result.Sample{Subjects: Numbered(4)}, 50, 51, 52, 53)
	says(t, f, "0", "n = 4")
	omits(t, f, "estimate")
}

// trial has two arms of two people, of whom the last missed a visit.
func trial() (Test, *result.Sample) {
	test := testOf(1, unnamed)
	test.Factors, test.Within = []formula.Factor{factorOf("arm", "drug", "placebo"), factorOf("session", "follow-up", "post", "ses-pre")}, true
	return test, &result.Sample{
		Subjects: strings.Split("aaabbbcccdd", ""),
		Levels:   [][]int{{0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1}, {0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 2}},
	}
}

func TestVisitsAreInTheirOrderAndPeopleAreFollowed(t *testing.T) {
	test, sample := trial()
	f := drawnValues(test, sample, 50, 30, 10, 50.2, 30.2, 10.2, 14, 20, 40, 14.2, 40.2)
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

func TestATestBetweenPeopleHasADotForEach(t *testing.T) {
	test, sample := trial()
	test.Factors, test.Within, sample.Levels = test.Factors[:1], false, sample.Levels[:1]
	s := newSubjects(test, sample)
	var got []float64
	for _, d := range s.dots {
		got = append(got, math.Round(d.value([]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20})))
	}
	if !slices.Equal(got, []float64{2, 5, 8, 15}) || !slices.Equal(s.groups, []string{"drug", "placebo"}) || s.entries() != nil {
		t.Error(got, s.groups)
	}
	Mentions(t, s.described(), "mean over visits")
}

func TestCellsAreThoseThatHaveARow(t *testing.T) {
	test := testOf(1, unnamed)
	test.Factors = []formula.Factor{factorOf("drug", "aspirin", "prednisone"), factorOf("site", "a", "b", "c")}
	s := newSubjects(test, &result.Sample{Subjects: Numbered(4), Levels: [][]int{{1, 0, 1, 0}, {0, 2, 0, 1}}})
	if !slices.Equal(s.groups, []string{"aspirin, b", "aspirin, c", "prednisone, a"}) || s.people(2) != 2 || s.dots[1].group != 1 {
		t.Error(s.groups, s.dots)
	}
	test.Factors = nil
	s = newSubjects(test, &result.Sample{Subjects: Numbered(3), Along: []float64{1, -1, 1}})
	if !slices.Equal(s.groups, []string{"contrast −1", "contrast 1"}) || s.people(1) != 2 || s.along != "" {
		t.Error(s.groups)
	}
	for count, want := range map[int]string{1: "1 ", 4: "4 ", 5: "1 the design times group"} {
		s = newSubjects(test, &result.Sample{Subjects: Numbered(count), Along: []float64{1, 2, 3, 4, 5}[:count]})
		if got := fmt.Sprint(len(s.groups), " ", s.along); got != want || s.groups[0] == "contrast 1" != (count == 4) {
			t.Errorf("%d values give %q", count, got)
		}
	}
}

func TestManyGroupsKeepTheirLabelsApart(t *testing.T) {
	for _, count := range []int{7, 20, 150} {
		test, sample := testOf(1, unnamed), &result.Sample{Subjects: Numbered(count), Levels: [][]int{upTo(count)}}
		var names []string
		for n := range count {
			names = append(names, fmt.Sprint("University_of_Somewhere_Medical_Centre_", n))
		}
		test.Factors = []formula.Factor{factorOf("site", names...)}
		f := drawnValues(test, sample, Random(1, count, 1).RawRowView(0)...)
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
	sample := &result.Sample{Subjects: Numbered(8), Levels: [][]int{{0, 0, 0, 0, 1, 1, 1, 1}}, Along: []float64{20, 30, 50, 60, 20, 30, 40, 50}}
	values := []float64{100, 300, 700, 900, 910, 790, 690, 610}
	f := drawnValues(test, sample, values...)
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

	test.Within, sample.Subjects = true, strings.Split("aabbccdd", "")
	if s := newSubjects(test, sample); newScatterChart(s, values).fits != nil || !strings.Contains(s.described(), "lines join") {
		t.Error("a test within people has a line through everyone")
	}
}

func TestAnEstimateHasTheDigitsOfItsInterval(t *testing.T) {
	for want, e := range map[string]permute.Estimate{
		"estimate 100.0012 (95% CI 100.0001 to 100.0023)": {Value: 100.00123, Low: 100.00012, High: 100.00234},
		"estimate −50 (95% CI −151 to 51)":                {Value: -50.2, Low: -151.4, High: 51},
	} {
		if got := (Finding{estimate: e}).estimateWords(); got != want {
			t.Error(got)
		}
	}
}

func TestPanelsFillTheirLinesEvenly(t *testing.T) {
	for _, c := range []struct {
		count, columns int
		along          string
	}{{3, 3, ""}, {4, 2, ""}, {5, 3, ""}, {6, 2, "age"}} {
		test := testOf(6, unnamed)
		sample := &result.Sample{Subjects: Numbered(4), Levels: [][]int{{0, 0, 1, 1}}, Values: map[string][]float64{}}
		if test.AlongName = c.along; c.along != "" {
			sample.Along = []float64{1, 2, 3, 4}
		}
		for i := range c.count {
			f := finding("amplitude", i, -1, 4, 0.01, 0.01)
			test.Findings, sample.Values[f.Column()] = append(test.Findings, f), []float64{1, 3, 2, 5}
		}
		findings, passed := Strongest(test, optionsFor(6))
		f := Values(test, sample, findings, passed, optionsFor(6))
		below := slices.IndexFunc(append(labelsOf(f, "amplitude"), sheet.Label{}), func(l sheet.Label) bool {
			return l.At.Y != placeOf(t, f, "amplitude").Y
		})
		if below != c.columns || len(f.Pages) > 1 {
			t.Errorf("%v: %d columns on %d pages", c, below, len(f.Pages))
		}
	}
}
