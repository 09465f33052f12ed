package result

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// Answer is how a component answers the design, whose F test it has passed.
type Answer struct {
	Component    int
	P            float64  // of the whole design, corrected for the number of components
	Rises, Falls []string // the conditions whose own effects pass
	Prefers      string   // the condition that it answers more than the others, or empty
	// Unconfirmed has what passes across people who shared one timeline, but not in their mean
	// time course: some of the conditions and Preference, or else firstlevel.WholeDesign.
	Unconfirmed []string
}

// Preference stands for that among what is Unconfirmed.
const Preference = "preference"

// Answers lists the components that answer the design, the strongest first. timeline has the same
// tests of a group's mean time course, and is the zero value unless its runs share one.
func Answers(tests, timeline firstlevel.Tests) (all []Answer) {
	whole := firstlevel.Whole(tests.Effects)
	if whole == nil {
		return nil
	}
	for i, p := range whole.P {
		if p < Alpha && !slices.Contains(whole.Discordant, i) {
			a := answerOf(tests, i)
			a.P, a.Unconfirmed = p, a.unconfirmedBy(timeline)
			all = append(all, a)
		}
	}
	slices.SortStableFunc(all, func(a, b Answer) int { return cmp.Compare(whole.Size(b.Component), whole.Size(a.Component)) })
	return all
}

// FindTask sets Task to the Answers. A design that is only a regressor of rest has no effects, and goes by its correlations.
func (c *Components) FindTask(tests, timeline firstlevel.Tests) {
	if tests.Effects == nil && len(c.Correlations) == 1 {
		rest := c.Correlations[0]
		own := firstlevel.NewEffect(rest.Condition, len(rest.R))
		own.T, own.P = rest.R, rest.P
		whole := own
		whole.IsF = true
		tests.Effects = []firstlevel.Effect{own, whole}
	}
	c.Task = Answers(tests, timeline)
}

func answerOf(tests firstlevel.Tests, i int) Answer {
	a := Answer{Component: i, Prefers: preferred(tests, i)}
	for _, e := range tests.Effects {
		switch {
		case !e.IsCondition() || !(e.P[i] < Alpha):
		case e.T[i] > 0:
			a.Rises = append(a.Rises, e.Term)
		default:
			a.Falls = append(a.Falls, e.Term)
		}
	}
	return a
}

// prefers reports whether a condition exceeds the mean of the others, corrected for their number.
func prefers(tests firstlevel.Tests, condition string, i int) bool {
	more := firstlevel.Find(tests.Preferences, condition)
	return more != nil && more.T[i] > 0 && more.P[i]*float64(len(tests.Preferences)) < Alpha
}

// preferred is the condition in which a component rises, and more than in the others. Without a baseline, nothing
// can be seen to rise. Two that are equal can both exceed the mean, so it must also stand clear of the next.
func preferred(tests firstlevel.Tests, i int) string {
	ranked := slices.DeleteFunc(slices.Clone(tests.Preferences), func(e firstlevel.Effect) bool { return math.IsNaN(e.Beta[i]) })
	slices.SortStableFunc(ranked, func(a, b firstlevel.Effect) int { return cmp.Compare(b.Beta[i], a.Beta[i]) })
	if len(ranked) < 2 {
		return ""
	}
	top, next := ranked[0], ranked[1]
	own := firstlevel.Find(tests.Effects, top.Term)
	rises := own.P[i] < Alpha && own.T[i] > 0 || math.IsNaN(own.Beta[i])

	// Half the 95% interval of their difference. Of q preferences, any two correlate by −1/(q − 1).
	q := float64(len(ranked))
	margin := math.Hypot(top.High[i]-top.Beta[i], next.High[i]-next.Beta[i]) * math.Sqrt(q/(q-1))
	if rises && prefers(tests, top.Term, i) && top.Beta[i]-next.Beta[i] > margin {
		return top.Term
	}
	return ""
}

func (a Answer) unconfirmedBy(timeline firstlevel.Tests) (terms []string) {
	whole, i := firstlevel.Whole(timeline.Effects), a.Component
	if whole == nil {
		return nil
	}
	conditions := slices.Concat(a.Rises, a.Falls)
	for _, name := range conditions {
		if !(firstlevel.Find(timeline.Effects, name).P[i] < Alpha) {
			terms = append(terms, name)
		}
	}
	if a.Prefers != "" && !prefers(timeline, a.Prefers, i) {
		terms = append(terms, Preference)
	}
	if conditions == nil && a.Prefers == "" && !(whole.P[i] < Alpha) {
		return []string{firstlevel.WholeDesign}
	}
	return terms
}

// AnswerOf returns a component's place in Task, or nil.
func (c *Components) AnswerOf(i int) *Answer {
	if at := slices.IndexFunc(c.Task, func(a Answer) bool { return a.Component == i }); at >= 0 {
		return &c.Task[at]
	}
	return nil
}

// ProbablyMotion reports whether a component follows the design but looks like an artefact.
// Where the user has changed its label, that decides.
func (c *Components) ProbablyMotion(i int) bool {
	if c.Edited != nil && c.Edited.Labels[i] != artefact.Unknown {
		return c.Edited.Labels[i] == artefact.Noise
	}
	return c.Verdicts != nil && strings.HasSuffix(c.Verdicts[i].Reason, artefact.ProbablyMotion)
}

// TaskNetworks lists the components that answer the design and are not ProbablyMotion, the strongest first.
func (c *Components) TaskNetworks() (components []int) {
	for _, a := range c.Task {
		if !c.ProbablyMotion(a.Component) {
			components = append(components, a.Component)
		}
	}
	return components
}
