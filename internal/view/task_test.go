package view

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// threeConditions has go, stop and wait, and a contrast. Its second component answers.
func threeConditions() *result.Run {
	r := blockRun()
	r.Effects, r.Correlations = nil, nil
	for n, term := range []string{"go", "stop", "wait", "more"} {
		e, size := firstlevel.NewEffect(term, 2), float64(n+1)
		e.Beta[1], e.Low[1], e.High[1], e.P[1], e.IsContrast = size, size-0.5, size+0.5, 0.025*size, term == "more"
		r.Effects = append(r.Effects, e)
		if !e.IsContrast {
			response := firstlevel.NewResponse(term, 2)
			response.Seconds = []float64{4 * size}
			response.Append(0, 0, 0)
			response.Append(1, -size, 1)
			r.Responses = append(r.Responses, response)
			r.Correlations = append(r.Correlations, design.Correlation{Condition: term})
		}
	}
	return r
}

func TestADoubtIsMarkedWhereItApplies(t *testing.T) {
	c := &threeConditions().Components
	for want, a := range map[string]result.Answer{
		"rises in go and prefers go":        {Rises: []string{"go"}, Prefers: "go"},
		"rises in go and prefers go (?)":    {Rises: []string{"go"}, Prefers: "go", Unconfirmed: []string{result.Preference}},
		"rises in go (?) and falls in stop": {Rises: []string{"go"}, Falls: []string{"stop"}, Unconfirmed: []string{"go"}},
		"rises in go and falls in stop (?)": {Rises: []string{"go"}, Falls: []string{"stop"}, Unconfirmed: []string{"stop"}},
		"(?) falls in stop":                 {Falls: []string{"stop"}, Unconfirmed: []string{"stop"}},
		"rises in all 3 conditions (?)":     {Rises: []string{"go", "stop", "wait"}, Unconfirmed: []string{"go"}},
		"(?) answers the design as a whole": {Unconfirmed: []string{"all"}},
	} {
		same(t, AnswerWords(c, a), want)
		same(t, strings.Contains(DoubtNote([]result.Answer{a}), "may not be the cause"), fmt.Sprint(a.Unconfirmed != nil))
	}
}

func TestAPageSaysFirstWhatAnswers(t *testing.T) {
	r := blockRun()
	r.Verdicts = []artefact.Verdict{{}, {Reason: artefact.ProbablyMotion}}
	same(t, inWords(OfRun(r).Task.Table), "component: ic02 motor\nanswer: falls in go, but looks like an artefact: probably motion\np: 0.020\n")
	r.Task = nil
	same(t, OfRun(r).Task.Note, "No component answers the design.")
	r.Effects = nil
	same(t, OfRun(r).Task == nil, "true")
}

func TestEffectsAndResponsesFollowTheNamedConditions(t *testing.T) {
	c, o := Components{Components: &threeConditions().Components}, Options{Selected: []int{1}}
	all := c.EffectChart(o)
	same(t, []any{all.Terms[1], all.Terms[3], all.Range, all.Panels[0].Estimates[:2]},
		fmt.Sprintf("[{%v stop} {%v more} [0 4.5] [{1 0.5 1.5 true } {2 1.5 2.5 false }]]", Palette[1], Grey))
	o.Conditions = []string{"wait", "go"}
	same(t, c.EffectChart(o).Panels[0].Estimates, "[{3 2.5 3.5 false } {1 0.5 1.5 true }]")
	for n := range c.Effects {
		c.Effects[n].PTimeline = []float64{0, 0.5}
	}
	same(t, c.EffectChart(o).Panels[0].Estimates, "[{3 2.5 3.5 false } {1 0.5 1.5 true (?)}]")
	Mentions(t, c.EffectChart(o).Caption, "may not be the cause")
	responses := c.ResponseChart(o)
	same(t, []any{responses.Seconds, responses.Unit, responses.Panels[0].Range, responses.Panels[0].Responses[0]},
		fmt.Sprintf("[12 response (SDs) [-4 0] {{%v wait} [12] [-3] [-4] [-2]}]", Palette[2]))
	c.Runs = 4
	Mentions(t, c.ResponseChart(o).Caption, "amplitude: means across subjects")
	c.OnePerson = true
	Mentions(t, c.EffectChart(o).Caption, "this person only")
}

func TestManyEventsGetAFitInsteadOfShading(t *testing.T) {
	r, o := blockRun(), Options{Selected: []int{1}}
	same(t, NewTimeline(r, o).Brisk, "false")
	for at := range r.Conditions[0].Regressor {
		r.Conditions[0].Regressor[at] = float64(at % 2)
	}
	r.Conditions, r.Effects[0].Beta[1] = []design.Condition{r.Conditions[0], r.Conditions[0]}, 3
	near(t, "the fit", NewTimeline(r, o).Courses[0].Fit[:2], []float64{-3, 3})
}

func TestSmallClustersAreHidden(t *testing.T) {
	on := space.Whole(space.NewGrid(Grid(8, 1, 1)))
	o := newOverlay([]float32{9, 1, 4, 5, -4, 1, -6, -4}, beyond(3), "z")
	hidden := o.withoutSmall(NewScene(on, Backdrop{}), 2)
	same(t, []any{hidden.Values, hidden.Top, o.Values[0]}, "[[0 0 4 5 0 0 -6 -4] 6 9]")
}

func TestAMatchsReport(t *testing.T) {
	m := &result.Match{Components: blockRun().Components, Reproducibility: []float64{0.8, 0.7}, Answering: []float64{0, 1}, Chance: 0.3}
	m.Effects, m.Task, m.Stat, m.Fit.TimeCourses = nil, nil, nil, nil
	m.Results = []result.MatchedResult{{Name: "a", Page: "../a b/report.html"}, {Name: "b"}, {Name: "c"}}
	m.Members = [][]result.MatchedComponent{nil, {{Component: 4, Sign: -1, R: 0.6}, {Result: 2, Sign: 1, R: 0.8}}}
	p := OfMatch(m)
	same(t, inWords(*p.Cards[1].Members), "result: a | c\ncomponent: ic05, turned over | ic01\nr: 0.60 | 0.80\n")
	same(t, []any{p.Component, p.Cards[1].Members.Columns[0].Links[0], p.Figures}, "[1 ./../a%20b/report.html [maps glass]]")
	Mentions(t, p.Cards[1].Figures, "in 2 of 3 results, mean r = 0.70")
}
