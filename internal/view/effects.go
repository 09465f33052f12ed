package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// conditionColour is the same in every picture of a result. Rest is a baseline, unless it is the only condition.
func conditionColour(c *result.Components, name string) RGB {
	n := 0
	for _, with := range c.Correlations {
		if with.Condition == name {
			return Palette[[]int{0, 1, 2, 3, 5, 6, 4, 7}[n%len(Palette)]] // yellow is faint on white
		}
		if with.Condition != design.Rest {
			n++
		}
	}
	return Grey
}

// inference says what a result's intervals rest on.
func (c Components) inference() string {
	switch {
	case c.OnePerson:
		return "means over one person's runs, as fixed effects that hold for this person only"
	case c.Runs > 0:
		return "means across subjects"
	}
	return ""
}

// Effects is a figure of each component's effects, with a slot for each condition and contrast.
type Effects struct {
	Words
	Terms  []Swatch
	Unit   string
	Panels []EffectPanel
	Range  Numbers // the least and the most that all panels' axis must hold
}

// EffectPanel has an Estimate for each term.
type EffectPanel struct {
	Title, Note string
	Estimates   []Estimate
}

// Estimate is a value with its 95% confidence interval. Any of them may be NaN.
type Estimate struct {
	Value, Low, High float64
	Passed           bool
	Mark             string // of a doubt, or empty
}

// EffectChart has the terms that the options name, in their order, or else all.
func (c Components) EffectChart(o Options) *Effects {
	e := &Effects{Unit: "β (SDs)"}
	terms := slices.DeleteFunc(slices.Clone(c.Effects), func(term firstlevel.Effect) bool { return term.IsF || !o.shows(term.Term) })
	slices.SortStableFunc(terms, func(a, b firstlevel.Effect) int { return o.byName(a.Term, b.Term) })
	for _, term := range terms {
		e.Terms = append(e.Terms, Swatch{conditionColour(c.Components, term.Term), term.Term})
	}
	held, doubted := []float64{0}, false
	for _, i := range o.Selected {
		p := EffectPanel{Title: Named(i, c.NetworkOf(i)), Note: taskNote(c.Components, i)}
		for _, term := range terms {
			passed := term.P[i] < result.Alpha
			mark := when(passed && term.PTimeline != nil && !(listed(term.PTimeline)(i) < result.Alpha), doubtMark)
			p.Estimates = append(p.Estimates, Estimate{term.Beta[i], term.Low[i], term.High[i], passed, mark})
			doubted = doubted || mark != ""
			held = append(held, term.Beta[i], term.Low[i], term.High[i])
		}
		e.Panels = append(e.Panels, p)
	}
	e.Range = rangeOf(held)
	e.Caption = Sentences("Effects in "+c.counted(o.Selected)+".",
		Joined(": ", "Marks are β, in SDs of the time course for a unit of the regressor, with 95% confidence intervals",
			c.inference())+".",
		fmt.Sprintf("Filled ones have p < %g, %s; the intervals are not corrected.", result.Alpha, forComponents),
		when(slices.ContainsFunc(terms, func(term firstlevel.Effect) bool { return term.IsContrast }), "Contrasts are grey."),
		taskCaption(c.Components, o.Selected))
	e.Caption = Sentences(e.Caption, when(doubted && !strings.Contains(e.Caption, doubtNote), doubtNote))
	return e
}

// rangeOf is the least and the most of the finite values, of which there must be one.
func rangeOf(values []float64) Numbers {
	values = slices.DeleteFunc(values, func(v float64) bool { return !finite(v) })
	return Numbers{slices.Min(values), slices.Max(values)}
}

// Response is a time course after the onset of a condition, with its 95% confidence interval.
type Response struct {
	Swatch
	Times  Numbers `json:"times"`
	Values Numbers `json:"values"`
	Low    Numbers `json:"low"`
	High   Numbers `json:"high"`
}

// Responses is a figure with a panel of them for each component.
type Responses struct {
	Words
	Key     []Swatch
	Unit    string
	Seconds float64 // the latest time
	Panels  []ResponsePanel
}

// ResponsePanel is one component's.
type ResponsePanel struct {
	Title, Note string
	Responses   []Response
	Range       Numbers // the least and the most that its axis must hold
}

// ResponseChart has the conditions that the options name, or else all.
func (c Components) ResponseChart(o Options) *Responses {
	chart := &Responses{Unit: "response (SDs)"}
	if c.Runs > 0 {
		chart.Unit = "response × amplitude"
	}
	shown := slices.DeleteFunc(slices.Clone(c.Responses), func(r firstlevel.Response) bool { return !o.shows(r.Condition) })
	slices.SortStableFunc(shown, func(a, b firstlevel.Response) int { return o.byName(a.Condition, b.Condition) })
	for _, r := range shown {
		chart.Key = append(chart.Key, Swatch{conditionColour(c.Components, r.Condition), r.Condition})
		chart.Seconds = max(chart.Seconds, slices.Max(r.Seconds))
	}
	for _, i := range o.Selected {
		p, held := ResponsePanel{Title: Named(i, c.NetworkOf(i)), Note: taskNote(c.Components, i)}, []float64{0}
		for n, r := range shown {
			p.Responses = append(p.Responses, Response{chart.Key[n], r.Seconds, r.Value[i], r.Low[i], r.High[i]})
			held = slices.Concat(held, r.Value[i], r.Low[i], r.High[i])
		}
		p.Range = rangeOf(held)
		chart.Panels = append(chart.Panels, p)
	}
	chart.Caption = Sentences("Responses of "+c.counted(o.Selected)+", from a finite impulse response model of all conditions at once.",
		Joined(": ", "Lines are in SDs of the time course"+when(c.Runs > 0, " times each run's amplitude"), c.inference())+".",
		"Bands are 95% confidence intervals, which are not corrected.", taskCaption(c.Components, o.Selected))
	return chart
}
