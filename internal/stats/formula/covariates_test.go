package formula

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// withCovariate adds one that differs far more between people than change makes it differ within them.
func (tr trial) withCovariate(name string, change func(row, person, visit int) float64) trial {
	var v Variable
	for row, label := range tr.people {
		var person, visit int
		Must(fmt.Sscanf(label+" "+tr.variables["session"].Levels[row], "p%d ses-%d", &person, &visit))
		v.Numbers = append(v.Numbers, float64(10*(person*person%23))+change(row, person, visit))
	}
	tr.variables[name] = v
	return tr
}

func twoVisits() trial { return threeVisits(func(_, visit int) bool { return visit == 2 }) }

// classical returns the last column's t and its variance for errors of 1, beside a column for each person.
func (tr trial) classical(columns []column, y []float64) (t, variance float64) {
	all := append(indicators("", Variable{Levels: tr.people}), columns...)
	weights, left := leastSquares(all, y)
	var inverse mat.Dense
	inverse.Mul(designOf(all).Matrix().T(), designOf(all).Matrix())
	Must(0, inverse.Inverse(&inverse))
	last := len(all) - 1
	return weights[last] / math.Sqrt(left/float64(len(y)-len(all))*inverse.At(last, last)), inverse.At(last, last)
}

func TestACovariateThatChangesAtAllIsFitted(t *testing.T) {
	y, noise := Random(1, 48, 1).RawRowView(0), Random(1, 48, 2).RawRowView(0)
	for name, change := range map[string]func(row, person, visit int) float64{
		"a little in everyone": func(row, _, _ int) float64 { return noise[row] / 100 },
		"in one person":        func(row, _, _ int) float64 { return float64(row / 47) },
	} {
		tr := twoVisits().withCovariate("motion", change)
		m := tr.model("motion + arm * session")
		want, _ := tr.classical(m.columnsNamed("motion", "session", "arm:session"), y)
		s := Must(schemeOf(m, Auto, Blocks{}, "arm:session"))
		fit := Must(s.Tests[0].Fit(s.Design))
		if got := fit.Estimate(y).T; !(math.Abs(got-want) <= 1e-6) || fit.Freedom != 21 || s.Warnings != nil {
			t.Errorf("%s: t is %v, want %v; %v", name, got, want, s.Warnings)
		}
	}
}

func TestOnlyWhatHidesTheTermIsLeftOut(t *testing.T) {
	y := Random(1, 48, 1).RawRowView(0)
	tr := twoVisits().withCovariate("years", func(_, _, visit int) float64 { return 0.3 * float64(visit) })
	for _, c := range []struct {
		model, question, leftOut string
		fitted                   []string // with the tested column last
	}{
		{"years + x + session", "session", "[years]", []string{"x", "session"}},
		{"x + years + session", "ses-2-ses-1", "[years]", []string{"x", "session"}},
		{"years + arm * session", "arm:session", "[]", []string{"session", "arm:session"}},
		{"arm * years + arm * session", "arm:session", "[arm:years]", []string{"session", "arm:session"}},
	} {
		m := tr.model(c.model)
		s := Must(schemeOf(m, Auto, Blocks{}, c.question))
		want, _ := tr.classical(m.columnsNamed(c.fitted...), y)
		got := Must(s.Tests[0].Fit(s.Design)).Estimate(y).T
		if leftOut := s.Tests[0].LeftOut; fmt.Sprint(leftOut) != c.leftOut || len(s.Warnings) != len(leftOut) {
			t.Errorf("%+v: %v, %v", c, leftOut, s.Warnings)
		} else if leftOut != nil {
			Mentions(t, s.Warnings, "leaves out "+leftOut[0]+":")
		}
		if !(math.Abs(got-want) <= 1e-6) {
			t.Errorf("%+v: t is %v, want %v", c, got, want)
		}
	}
	if s := Must(schemeOf(tr.model("arm * session + years"), Auto, Blocks{}, "arm")); s.Warnings != nil {
		t.Error("between people:", s.Warnings)
	}
}

// Only one arm has anyone who came twice. Without the interaction, that arm's change would pass for everyone's.
func TestATermsOwnInteractionIsNeverLeftOut(t *testing.T) {
	tr := threeVisits(func(person, visit int) bool { return visit == 2 || person%2 == 0 && visit == person/2%2 })
	for _, question := range []string{"session", "arm:session"} {
		_, err := schemeOf(tr.model("arm * session + x"), Auto, Blocks{}, question)
		Mentions(t, err, "cannot be told")
	}
}

func TestACovariateThatInflatesTheVarianceIsNamed(t *testing.T) {
	y, noise := Random(1, 48, 1).RawRowView(0), Random(1, 48, 2).RawRowView(0)
	var warned []bool
	for _, jitter := range []float64{0.02, 0.4, 0.7, 2} {
		tr := twoVisits().withCovariate("years", func(row, _, visit int) float64 { return float64(visit) + jitter*noise[row] })
		m := tr.model("x + years + session")
		_, inflated := tr.classical(m.columnsNamed("x", "years", "session"), y)
		_, plain := tr.classical(m.columnsNamed("session"), y)
		s := Must(schemeOf(m, Auto, Blocks{}, "session"))
		s.Warnings = slices.DeleteFunc(s.Warnings, func(text string) bool { return text[:6] != "within" })
		if warned = append(warned, s.Warnings != nil); inflated/plain > 10 {
			Mentions(t, s.Warnings, fmt.Sprintf("session goes so closely with years that its variance is %.0f times", inflated/plain))
		}
	}
	if fmt.Sprint(warned) != "[true true false false]" {
		t.Error(warned)
	}

	// An age hides only the straight line among three visits' changes. Two covariates may do that only together.
	wobble := Random(2, 72, 3)
	tr := threeVisits(nobody).
		withCovariate("years", func(row, _, visit int) float64 { return float64(visit) + wobble.At(0, row)/20 }).
		withCovariate("a", func(row, _, visit int) float64 { return float64(visit) + 5*wobble.At(1, row) }).
		withCovariate("b", func(row, _, _ int) float64 { return 5*wobble.At(1, row) + wobble.At(0, row)/20 })
	Mentions(t, Must(schemeOf(tr.model("session + x + years"), Auto, Blocks{}, "")).Warnings, "closely with years that")
	Mentions(t, Must(schemeOf(tr.model("session + a + b"), Auto, Blocks{}, "")).Warnings, "closely with a and b that")
}
