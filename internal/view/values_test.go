package view

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/permute"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestVisitsGoByTheirMeaningAndTheirNumber(t *testing.T) {
	for _, inOrder := range []string{
		"ses-2mo ses-6mo ses-12mo", "ses-pre ses-post ses-follow-up", "screening baseline week2 week10 followup1 followup2",
		"12h 3d 2wk 1mo 6months 1yr 18m 2y", "day30 week6 month3 year1", "v2 v10", "T0 T1 T10", "before during after", "test retest",
		"-14 -2 0 0.5 10", "baselineYear1 6MonthFollowUp 1YearFollowUp 18MonthFollowUp", "post2wk post1mo", "a b", "ses-01 ses-2 ses-10",
		"wave2 wave10", "2moved 3h2 4d5",
	} {
		visits := strings.Fields(inOrder)
		slices.Reverse(visits)
		test := testOf(strings.Repeat("a", len(visits))).with("session", strings.Join(visits, " "))
		same(t, strings.Join(test.Sample().Slots, " "), inOrder)
	}
	same(t, testOf("ab").with("drug", "prednisone aspirin").Sample().Slots, "[aspirin prednisone]")
}

// The values are R's: t.test, and predict.lm with interval = "confidence".
func TestIntervalsAreStudents(t *testing.T) {
	ys, test := []float64{1, 3, 2, 6, 8}, testOf("abcde")
	c := test.Sample().Chart(ys)
	near(t, "the mean", slices.Concat(c.Trends[0].Middle, c.Trends[0].Low, c.Trends[0].High, c.Range), []float64{4, 0.3799585, 7.620042, 0, 8})
	test.AlongName, test.Along = "age", []float64{1, 2, 3, 4, 7}
	c = test.Sample().Chart(ys)
	line := c.Trends[0]
	near(t, "the line", []float64{line.X[0], line.X[12], line.X[8], line.Middle[8], line.Low[8], line.High[8]}, []float64{1, 7, 5, 5.886792, 3.674707, 8.098877})
	near(t, "its range", c.Range, []float64{line.Low[0], line.High[12]})

	test = testOf("abc").with("group", "x y y")
	same(t, test.Sample().Chart([]float64{1, 5, 5}).Trends, "[{0 [0] [1] [1] [1]} {1 [1] [5] [5] [5]}]")
	near(t, "an interval of two", test.Sample().Chart([]float64{1, 4, 6}).Range, []float64{5 - 12.706205, 5 + 12.706205})
	test.AlongName, test.Along = "age", []float64{1, 2, 3}
	if trends := test.Sample().Chart([]float64{1, 4, 6}).Trends; len(trends) != 1 || trends[0].Group != 1 || trends[0].Low[3] != 4.5 {
		t.Errorf("one dot has no line, and two have no interval: %v", trends)
	}
}

// trial has two arms of two people, of whom the last missed a visit.
func trial() Test {
	return testOf("aaabbbcccdd").with("arm", "drug drug drug drug drug drug sham sham sham sham sham")
}

func TestPeopleAreFollowedOverVisits(t *testing.T) {
	test := trial().with("session", "followup post pre followup post pre followup post pre followup pre")
	test.Within = true
	s := test.Sample()
	c := s.Chart([]float64{3, 2, 1, 5, 4, 3, 9, 8, 7, 11, 9})
	same(t, []any{s.Slots, s.Paths, c.Values}, "[[pre post followup] [[0 1 2] [3 4 5] [6 7 8] [9 10]] [1 2 3 3 4 5 7 8 9 9 11]]")
	same(t, s.Key, "[{[0 114 178] drug (n = 2)} {[213 94 0] sham (n = 2)}]")
	same(t, testOf("aabc").with("group", "x x x y").Sample().Groups, "[{{[0 114 178] x} 2} {{[213 94 0] y} 1}]")
	near(t, "the means", slices.Concat(c.Trends[0].Middle, c.Trends[1].Middle), []float64{2, 3, 4, 8, 8, 10})
	near(t, "their places", slices.Concat(c.Trends[0].X, c.Trends[1].X), []float64{-0.1, 0.9, 1.9, 0.1, 1.1, 2.1})
	Mentions(t, s.described(), "measured values", "thin lines join", "large marks")

	crowd := testOf("aabbccdd").with("site", "1 1 2 2 3 3 4 4").with("session", "1 2 1 2 1 2 1 2").Sample()
	near(t, "four groups side by side", []float64{crowd.Dots[0].X, crowd.Dots[7].X}, []float64{-0.2625, 1.2625})
}

func TestATestBetweenPeopleHasADotForEach(t *testing.T) {
	test, values := trial(), []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20}
	s := test.Sample()
	near(t, "the dots", s.Chart(values).Values, []float64{2, 5, 8, 15})
	same(t, []any{s.Slots, s.Key, s.Paths, s.OverVisits}, "[[drug sham] [] [] false]")
	Mentions(t, s.described(), "mean over visits", "black marks")
	test.AlongName, test.Along = "age", values
	s = test.Sample()
	near(t, "their ages", collect(len(s.Dots), func(n int) float64 { return s.Dots[n].X }), []float64{2, 5, 8, 15})
	Mentions(t, s.described(), "least-squares fit")
}

func TestALineWithinPeopleHasTheirOwnSlope(t *testing.T) {
	test := testOf("aabbcc")
	test.Within, test.AlongName, test.Along = true, "dose", []float64{2, 1, 5, 6, 9, 12}
	s := test.Sample()
	line := s.Chart([]float64{8, 10, 30, 28, 50, 44}).Trends[0] // each falls by 2, though those with more are higher
	near(t, "the line", slices.Concat(line.X, line.Middle, line.Low), []float64{1, 12, 38, 16, 38, 16})
	Mentions(t, s.described(), "slope within subjects")
	test.Along = []float64{1, 1, 2, 2, 3, 3}
	same(t, test.Sample().Chart(test.Along).Trends, "[]")
}

func TestCellsAreThoseThatHaveARow(t *testing.T) {
	s := testOf("abcd").with("drug", "b a b a").with("site", "x z x y").Sample()
	same(t, []any{s.Slots, s.Groups[2].People, s.Dots[1].Group}, "[[a, y a, z b, x] 2 1]")
	for count, want := range map[int]string{1: "[[] ]", 2: "[[contrast −1 contrast 0.5] ]", 4: "[[contrast −1 contrast 0.5 contrast 3 contrast 4] ]", 5: "[[] the design times group]"} {
		test := testOf("abcde"[:count])
		test.Along = []float64{0.5, -1, 3, 4, 5}[:count]
		same(t, []any{test.Sample().Slots, test.Sample().Along}, want)
	}
	colours := map[RGB]bool{}
	for _, g := range testOf("abcdefgh").with("site", "1 2 3 4 5 6 7 8").Sample().Groups {
		colours[g.Colour] = true
	}
	same(t, len(colours), "8")
}

func TestTheStrongestFindingsAreChosen(t *testing.T) {
	test := fourTested()
	short := func(findings []Finding) (names []string) {
		for _, f := range findings {
			names = append(names, fmt.Sprint(f.Measure[:1], f.A+1, when(f.B >= 0, fmt.Sprint(f.B+1))))
		}
		return names
	}
	for want, o := range map[string]Options{
		"[a1 m4 e3 m2 c12] 5": {Selected: UpTo(4)},
		"[m4 m2] 2":           {Selected: UpTo(4), Measures: []string{"maps", "partial"}},
		"[m2 c12] 2":          {Selected: []int{1}},
		"[e3 m2] 2":           {Selected: []int{1, 2}},
		"[p14 c14] 0":         {Selected: []int{0, 3}, Measures: []string{"connectivity", "partial"}},
		"[p14 p12 p13] 0":     {Selected: UpTo(4), Measures: []string{"partial"}},
		"[] 0":                {Selected: []int{3}, Measures: []string{"amplitude"}},
	} {
		findings, passed := test.Strongest(o)
		same(t, fmt.Sprint(short(findings), passed), want)
	}
	var got []string
	for _, f := range test.Ranked(Options{Selected: UpTo(4)}) {
		got = append(got, f.Title+" | "+f.Unit+" | "+f.Verdict+".")
	}
	Mentions(t, got,
		"ic01 visual | amplitude | t(18) = 40.00, FWE p = 0.001.",
		"ic04 visual, cluster 1 at (1, 2, 3), Insula | mean over the cluster | peak t(18) = −4.00, FWE p = 0.020.",
		"ic03 default in faces | effects (β × amplitude)", "ic01 visual – ic02 | connectivity (Fisher's z)",
		"FWE p = 0.500; passed only FDR q = 0.020", "FWE p = 1.000; did not pass")
	test.Of.Earlier.RelativeEffects = true
	same(t, test.Ranked(Options{Selected: UpTo(4), Measures: []string{"effects"}})[0].Unit, "effects (β)")
}

func TestACaptionOfValuesSaysWhichTheyAre(t *testing.T) {
	test, all := fourTested(), Options{Selected: UpTo(4)}
	for i := range 4 {
		test.Findings = append(test.Findings, finding("amplitude", i, -1, 5, 0.01, 0.01))
	}
	findings, passed := test.Strongest(all)
	Mentions(t, test.Values(findings, passed, all).Caption, "test of group (4 subjects; 500 permutations)", "the 6 strongest of the 9 findings that passed", "At the right")
	Mentions(t, test.Values(findings, 6, all).Caption, "at the 6 findings that passed p < 0.05, corrected for the familywise error (FWE). Dots")
	Mentions(t, test.Values(findings, 1, all).Caption, "the one finding")
	Mentions(t, test.Values(findings, 0, all).Caption, "though none passed")
	for _, o := range []Options{{Selected: UpTo(3)}, {Selected: UpTo(4), Measures: []string{"maps"}}} {
		Mentions(t, test.Values(findings, 6, o).Caption, "(FWE), among the selected")
	}
	Mentions(t, test.Values(nil, 0, all).Nothing, "no values to show")
	test.Factors, test.Of.Families = nil, "family_id"
	same(t, test.Values(findings, 6, all).Estimates, "false")
	Mentions(t, test.Values(findings, 6, all).Caption, "treat relatives as independent")
}

func TestAnEstimateHasTheDigitsOfItsInterval(t *testing.T) {
	for want, e := range map[string]permute.Estimate{
		"estimate 100.0012 (95% CI 100.0001 to 100.0023)": {Value: 100.00123, Low: 100.00012, High: 100.00234},
		"estimate −50 (95% CI −151 to 51)":                {Value: -50.2, Low: -151.4, High: 51},
		"":                                                {Value: math.NaN()},
	} {
		same(t, Finding{Finding: &result.Finding{Estimate: e}}.EstimateWords(), want)
	}
}
