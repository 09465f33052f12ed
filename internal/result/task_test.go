package result

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// testsOf has one component, whose conditions a, b and so on have those β with a standard error of 1.
func testsOf(whole float64, betas ...float64) (tests firstlevel.Tests) {
	effect := func(n int, beta, standardError float64) firstlevel.Effect {
		e := firstlevel.NewEffect(string(rune('a'+n)), 1)
		e.Beta[0], e.T[0], e.Freedom[0] = beta, beta/standardError, 1e6
		e.P[0] = 2 * distuv.UnitNormal.CDF(-math.Abs(e.T[0]))
		e.SetInterval(0)
		return e
	}
	others := float64(len(betas) - 1)
	for n, beta := range betas {
		tests.Effects = append(tests.Effects, effect(n, beta, 1))
		tests.Preferences = append(tests.Preferences, effect(n, beta-(floats.Sum(betas)-beta)/others, math.Sqrt(1+1/others)))
	}
	f := firstlevel.NewEffect(firstlevel.WholeDesign, 1)
	f.IsF, f.P[0] = true, whole
	tests.Effects = append(tests.Effects, f)
	return tests
}

func follows(tests, timeline firstlevel.Tests) string {
	c := Components{Effects: tests.Effects, Task: Answers(tests, timeline)}
	return c.Follows(0)
}

func TestWhatIsSaidOfAComponent(t *testing.T) {
	noBaseline, discordant, contrast := testsOf(0.01, 4, 0), testsOf(0.01, 0, 0), testsOf(0.5, 0, 9)
	noBaseline.Effects[0], noBaseline.Effects[1] = firstlevel.NewEffect("a", 1), firstlevel.NewEffect("b", 1)
	discordant.Effects[2].Discordant, contrast.Effects[1].IsContrast = []int{0}, true
	for want, tests := range map[string]firstlevel.Tests{
		"rises in all 3 conditions":            testsOf(0.01, 5, 5, 6),
		"rises in a and b":                     testsOf(0.01, 9, 6.5, 0), // both exceed the mean
		"rises in a and b, and prefers a":      testsOf(0.01, 9, 6, 0),
		"rises in b, falls in c and prefers b": testsOf(0.01, 0, 5, -3),
		"rises in a":                           testsOf(0.01, 2.85, 0, 0), // which passes only without a correction
		"falls in b and c":                     testsOf(0.01, 1, -9, -9),
		"falls in a, b, c, d and 2 more":       testsOf(0.01, -3, -3, -3, -3, -3, -3, 0),
		"answers the design as a whole":        testsOf(0.01, 1, 1.5),
		"may fall in b":                        testsOf(Alpha, 2, -3),
		"":                                     testsOf(Alpha, 1, 1),
		"prefers a":                            noBaseline,
		"answers the design differently from run to run": discordant,
		"may answer the contrast b":                      contrast,
	} {
		if got := follows(tests, firstlevel.Tests{}); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

func TestOneTimelineCastsDoubtOnWhatFailsInTheMean(t *testing.T) {
	const doubt = "people respond alike at those times, but the condition may not be the cause)"
	for want, timeline := range map[string]firstlevel.Tests{
		"":                                 testsOf(1, 9, -3),
		" (as to b, " + doubt:              testsOf(1, 9, 0),
		" (as to the preference, " + doubt: testsOf(1, 3, 3),
		" (" + doubt:                       testsOf(0, 1, 1),
	} {
		if got := follows(testsOf(0, 9, -9), timeline); got != "rises in a, falls in b and prefers a"+want {
			t.Error(got)
		}
	}
	if got := follows(testsOf(0, 1, 1), testsOf(1, 1, 1)) + follows(testsOf(0, 1, 1), testsOf(0, 1, 1)); got != "answers the design as a whole ("+doubt+"answers the design as a whole" {
		t.Error(got)
	}
	if got := follows(testsOf(0, 9, 0), testsOf(0, 3, 3)); got != "rises in a and prefers a (as to the preference, "+doubt {
		t.Error(got)
	}
}

func TestAnswersGoByFAndMotionIsNoNetwork(t *testing.T) {
	whole := firstlevel.NewEffect(firstlevel.WholeDesign, 4)
	whole.IsF, whole.F, whole.P = true, []float64{5, 9, 20, 7}, []float64{0.001, 0.01, 0.06, 0.02}
	c := Components{Task: Answers(firstlevel.Tests{Effects: []firstlevel.Effect{whole}}, firstlevel.Tests{})}
	c.Verdicts = []artefact.Verdict{{}, {Reason: "rises" + artefact.ProbablyMotion}, {}, {}}
	ruled := c.TaskNetworks()
	c.Edited = &Edit{Labels: []artefact.Label{artefact.Noise, artefact.Signal, artefact.Unknown, artefact.Unknown}}
	if got := fmt.Sprint(ruled, c.TaskNetworks()); got != "[3 0] [1 3]" {
		t.Error(got)
	}
}

func TestADesignOfOnlyRestOrWithTheWrongTiming(t *testing.T) {
	r := Run{Timing: &firstlevel.Timing{Component: 1, Clear: true}}
	r.Correlations = []design.Correlation{{Condition: design.Rest, R: []float64{-0.8, 0.1, 0}, P: []float64{0.01, 1, 1}}}
	before := r.Follows(0)
	r.FindTask(firstlevel.Tests{}, firstlevel.Tests{})
	got := strings.Join([]string{before, r.Follows(0), r.Follows(1), r.Follows(2)}, "|")
	if got != "may fall in rest|falls in rest|answers the design once that is shifted|" {
		t.Error(got)
	}
}

func TestAUsersNameWins(t *testing.T) {
	c := threeComponents(1)
	c.Edited = &Edit{Names: []string{"", "", ""}}
	unnamed := c.AllNetworks()
	c.Edited.Names[1] = "mine"
	alone := c.AllNetworks()
	c.Networks = []Network{{"a", 0.5}, {"b", 0.6}, {}}
	if got := fmt.Sprint(unnamed, alone, c.AllNetworks()); got != "[] [{ NaN} {mine NaN} { NaN}] [{a 0.5} {mine NaN} { 0}]" {
		t.Error(got)
	}
}
