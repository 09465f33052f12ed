package secondlevel

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func near(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !floats.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-4 || math.IsNaN(a) && math.IsNaN(b) }) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// runOf has two components, of which the first has those β in the conditions a, b and so on. NaN leaves one out.
// Each has a standard error of 1 and as good as infinite degrees of freedom, so t is z.
func runOf(f float64, betas ...float64) (run firstlevel.Tests) {
	for n, beta := range betas {
		e := firstlevel.NewEffect(string(rune('a'+n)), 2)
		e.Beta[0], e.T[0], e.Freedom[0], e.P[0], e.Percent[0] = beta, beta, 1e7, 1, 2*beta
		e.SetInterval(0)
		if !math.IsNaN(beta) {
			run.Effects = append(run.Effects, e)
		}
	}
	whole := firstlevel.NewEffect(firstlevel.WholeDesign, 2)
	whole.IsF, whole.Rank, whole.F[0], whole.Freedom[0], whole.P[0] = true, 2, f, 1e7, 1
	run.Effects = append(run.Effects, whole)
	return run
}

func people(n int) Sample {
	var each [][]int
	for person := range n {
		each = append(each, []int{person})
	}
	return NewSample(each)
}

func TestOnePersonsRunsAreFixedEffects(t *testing.T) {
	const f = 3.783184 // whose tail, as half a χ² of two degrees, is that of a z of 2
	s, none := NewSample([][]int{{0, 1, 2}}), math.NaN()
	effects := s.Tests([]firstlevel.Tests{runOf(f, 1, 3), runOf(f, 3, none), {}}, 2).Effects
	a, b, whole := effects[0], effects[1], effects[2]
	tail := distuv.UnitNormal.CDF(-4 / math.Sqrt2)
	near(t, "a", []float64{a.Beta[0], a.T[0], a.P[0], a.Low[0], a.Percent[0], a.Freedom[0], float64(a.Runs)},
		2, 4/math.Sqrt2, 1-(1-2*tail)*(1-2*tail), 2-1.959964/math.Sqrt2, 4, none, 2)
	near(t, "b", []float64{b.T[0], float64(b.Runs), b.P[1]}, 3, 1, none)
	near(t, "the whole", []float64{whole.T[0], whole.P[0], float64(whole.Runs), float64(len(whole.Discordant))},
		4/math.Sqrt2, 1-(1-tail)*(1-tail), 2, 0)

	opposed := s.Tests([]firstlevel.Tests{runOf(9, 4, 4), runOf(9, -4, -3), {}}, 2).Effects[2]
	if fmt.Sprint(opposed.Discordant) != "[0]" {
		t.Errorf("%+v", opposed)
	}
	if s.Tests(make([]firstlevel.Tests, 3), 2).Effects != nil {
		t.Error("runs without a design have effects")
	}
}

// The means of the people are 2, 3 and 7, for which SciPy gives t = 2.618615 and p = 0.120117.
func TestPeopleAreRandomEffects(t *testing.T) {
	runs := []firstlevel.Tests{runOf(1, 1), runOf(1, 3), runOf(1, 3), runOf(1, 7), {}}
	contrast := runOf(1, 50).Effects[0]
	contrast.Term, contrast.IsContrast = "more", true
	runs[0].Effects = slices.Insert(runs[0].Effects, 0, contrast)
	effects := NewSample([][]int{{0, 1}, {2}, {3}, {4}}).Tests(runs, 2).Effects
	a, whole := effects[0], effects[2]
	near(t, "a", []float64{a.Beta[0], a.T[0], a.Freedom[0], a.P[0], a.High[0]}, 4, 2.618615, 2, 2*0.120117, 4+4.302653*4/2.618615)
	near(t, "the F of one condition", []float64{whole.F[0], whole.P[0]}, a.T[0]*a.T[0], a.P[0])
	if !effects[1].IsContrast {
		t.Errorf("%+v", effects[1])
	}
}

func TestWithoutABaselineTheDifferencesAreTested(t *testing.T) {
	var runs []firstlevel.Tests
	for _, more := range []float64{2, 3, 7} {
		runs = append(runs, firstlevel.Tests{Effects: []firstlevel.Effect{firstlevel.NewEffect("a", 2)}, Preferences: runOf(1, more, -more).Effects[:2]})
	}
	near(t, "p", people(3).Tests(runs, 2).Effects[1].P[:1], 2*0.120117)
}

func TestTheFAcrossPeopleKeepsItsRate(t *testing.T) {
	for _, c := range []struct {
		people, conditions int
		shared             float64 // the SD of what a person's conditions have in common
	}{{4, 8, 0}, {4, 8, 3}, {12, 3, 1}, {40, 6, 0}, {40, 6, 1}} {
		const studies = 4000
		passed := 0.0
		for seed := range uint64(studies) {
			noise := Random(c.conditions+1, c.people, seed)
			var columns [][]float64
			for j := range c.conditions {
				columns = append(columns, noise.RawRowView(j))
				floats.AddScaled(columns[j], c.shared, noise.RawRowView(c.conditions))
			}
			columns[0][0] = math.NaN()
			if _, _, p := repeatedMeasuresF(columns); p < 0.05 {
				passed++
			}
		}
		if share := passed / studies; share > 0.07 || c.people > 4 && share < 0.03 {
			t.Errorf("%+v: %.3f pass", c, share)
		}
	}
	_, _, p := repeatedMeasuresF([][]float64{{1, 1, 1}})
	near(t, "the p of copies", []float64{p}, math.NaN())
}

func TestAConditionsScaleDoesNotChangeTheF(t *testing.T) {
	f := func(scale float64) float64 {
		var runs []firstlevel.Tests
		for person := range 6 {
			run := runOf(1, Random(1, 2, uint64(person)).RawRowView(0)...)
			run.Effects[1].Beta[0] *= scale
			runs = append(runs, run)
		}
		return people(6).Tests(runs, 2).Effects[2].F[0]
	}
	near(t, "F", []float64{f(100)}, f(1))

	// With standard errors of 1, the means are 2 and 1 and the variances 1 and 9.
	runs := []firstlevel.Tests{runOf(1, 1, -2), runOf(1, 2, 4), runOf(1, 3, 1)}
	near(t, "F", people(3).Tests(runs, 2).Effects[2].F[:1], 3*(4+1)/(1+9.0))
}

func responseOf(condition string, seconds []float64, values ...float64) []firstlevel.Response {
	r := firstlevel.NewResponse(condition, 1)
	r.Seconds = seconds
	for _, v := range values {
		r.Append(0, v, 1)
	}
	return []firstlevel.Response{r}
}

func TestResponsesAreScaledAndBroughtToOneSetOfTimes(t *testing.T) {
	runs := [][]firstlevel.Response{
		responseOf("a", []float64{-1, 3, 5}, 0, 4, 0), responseOf("a", []float64{0, 2, 4}, 1, 1, 1),
		responseOf("a", []float64{0, 2}, 3, 4), responseOf("b", []float64{0}, 5),
	}
	scales := [][]float64{{1}, {2}, {1}, {1}}
	all := people(4).Responses(runs, scales)
	near(t, "the times", all[0].Seconds, 0, 2, 4)
	near(t, "the mean", all[0].Value[0], 2, 3, 2)
	near(t, "the interval", all[0].High[0], 2+4.302653/math.Sqrt(3), 3+4.302653/math.Sqrt(3), 2)
	near(t, "one person's", append(all[1].Value[0], all[1].Low[0]...), 5, math.NaN())
	fixed := NewSample([][]int{{0, 1, 2, 3}}).Responses(runs, scales)
	near(t, "the fixed interval", fixed[0].Low[0][:1], 2-math.Sqrt(6)/3)
}

func TestTheMeanTimeCourseAndTheISC(t *testing.T) {
	runs := [][]float64{{1, 2, 3, 0, 4}, {3, 4, 1, 0, 2}, {1, -1, 5, 0, 0}, {6, 1, 3, 0, 1}}
	mean, isc, err := NewSample([][]int{{0, 1}, {2}, {3}}).Timeline(func(run int) (*mat.Dense, error) {
		return mat.NewDense(1, 5, runs[run]), nil
	})
	OK(t, err)
	near(t, "the mean", mean.RawRowView(0), 3, 1, 10.0/3, 0, 2)
	r := func(own []float64, others ...float64) float64 { return stat.Correlation(own, others, nil) }
	near(t, "the ISC", isc, (r([]float64{2, 3, 2, 3}, 3.5, 0, 4, 1)+r([]float64{1, -1, 5}, 4, 2, 2.5)+r([]float64{6, 1, 3, 1}, 1.5, 1, 3.5, 3))/3)
}

func TestWhichDesignsAreOneTimeline(t *testing.T) {
	of := func(name string, regressor ...float64) []design.Condition {
		return []design.Condition{{Name: name, Regressor: regressor}}
	}
	first := of("1", 0, 1, 1, 0)
	got := fmt.Sprint(SameTimeline(first, of("1.0", 0, 1, 0.99, 0)), SameTimeline(first, of("2", 0, 1, 1, 0)),
		SameTimeline(first, of("1", 0, 1, 1, 0, 0)), SameTimeline(first, of("1", 0, 1, 1, 0.5)), SameTimeline(nil, nil))
	if got != "true false false false false" {
		t.Error(got)
	}
}
