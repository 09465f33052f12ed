package formula

import (
	"fmt"
	"math"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestConfounds(t *testing.T) {
	variables, wobble := crossed(), Random(1, 120, 7).RawRowView(0)
	is := func(name, level string) func(int) float64 {
		return func(i int) float64 { return map[string]float64{level: 1}[variables[name].Levels[i]] }
	}
	patient, thirdSite, x := is("a", "q"), is("b", "r"), variables["x"].Numbers
	unless := func(unknown bool, v float64) float64 { return map[bool]float64{false: v, true: math.NaN()}[unknown] }
	for name, c := range map[string]struct {
		model, question string
		value           func(i int) float64
		want            string
	}{
		"a difference":    {"a + b", "a", func(i int) float64 { return 100 + 50*patient(i) + wobble[i] }, "its mean is 100 in a p and 150 in a q false"},
		"an exact one":    {"a + b", "a", func(i int) float64 { return 100 - 5*patient(i) }, "its mean is 100 in a p and 95 in a q true"},
		"a small one":     {"a + b", "a", func(i int) float64 { return 100 + 4*patient(i) + 30*thirdSite(i) }, ""},
		"one by chance":   {"a", "a", func(i int) float64 { return 100 + 6*patient(i) + 40*wobble[i] }, ""},
		"a constant":      {"a", "a", func(int) float64 { return 100 }, ""},
		"another term's":  {"a + b", "a", func(i int) float64 { return 100 + 50*thirdSite(i) }, ""},
		"an F test":       {"a + b", "b", func(i int) float64 { return 100 + 6*thirdSite(i) }, "100 in b p, 100 in b q and 106 in b r true"},
		"a small F":       {"a + b", "b", func(i int) float64 { return 100 + 4*thirdSite(i) }, ""},
		"two of three":    {"b", "r-q", func(i int) float64 { return 100 + 6*thirdSite(i) }, "106 in b r true"},
		"the other two":   {"b", "q-p", func(i int) float64 { return 100 + 6*thirdSite(i) }, ""},
		"a slope":         {"x + a", "x", func(i int) float64 { return 100 - 10*x[i] + wobble[i]/10 }, "r with x is -1.00 false"},
		"slopes":          {"a * x", "a:x", func(i int) float64 { return 100 + 9*x[i]*patient(i) }, "r with x is n/a in a p and 1.00 in a q true"},
		"a mean change":   {"a", "mean", func(i int) float64 { return -8 + wobble[i]/1e4 }, "its mean is -8 false"},
		"a small change":  {"a", "mean", func(int) float64 { return 4 }, ""},
		"a site unknown":  {"b + a", "a", func(i int) float64 { return unless(thirdSite(i) == 1, 100+50*patient(i)) }, "100 in a p and 150 in a q true"},
		"a group unknown": {"b + a", "a", func(i int) float64 { return unless(patient(i) == 1, 100+50*wobble[i]) }, ""},
		"two known":       {"a", "a", func(i int) float64 { return unless(i > 1, 100+50*patient(i)) }, ""},
		"none known":      {"a", "a", func(int) float64 { return math.NaN() }, ""},
	} {
		covariate := Covariate{Name: "volumes", Usual: 100}
		for i := range 120 {
			covariate.Values = append(covariate.Values, c.value(i))
		}
		s := Must(schemeOf(built(c.model, variables), Auto, Blocks{}, c.question))
		found := s.Tests[0].Confounded(s.Design, covariate)
		if (found == nil) != (c.want == "") {
			t.Errorf("%s: %+v", name, found)
		} else if found != nil {
			Mentions(t, fmt.Sprintln(found.Name, found.Evidence, found.Exact), "volumes", c.want)
		}
	}
}

// With 10 degrees of freedom, p is 0.01 at t = 3.169.
func TestAConfoundNeedsAPUnderOneInAHundred(t *testing.T) {
	variables, _ := inSets(1, 12)
	s := Must(schemeOf(built("group", variables), Auto, Blocks{}, "group"))
	for statistic, want := range map[float64]bool{3.1: false, 3.2: true} {
		covariate := Covariate{Usual: 1}
		for i := range 12 {
			residual := float64(i/2%2*2 - 1)
			covariate.Values = append(covariate.Values, residual+float64(i%2)*statistic*math.Sqrt(1.2/3))
		}
		if found := s.Tests[0].Confounded(s.Design, covariate); (found != nil) != want {
			t.Errorf("t = %v: %v", statistic, found)
		}
	}
}
