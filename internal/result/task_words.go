package result

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/prose"
)

// mostConditions is how many a phrase names.
const mostConditions = 4

// Phrase says what an answer is, in words that follow "it".
func (c *Components) Phrase(a Answer) string {
	conditions := 0
	for _, e := range c.Effects {
		if e.IsCondition() {
			conditions++
		}
	}
	var parts []string
	say := func(verb string, names []string) {
		switch {
		case len(names) == conditions && conditions > 2:
			parts = append(parts, fmt.Sprintf("%s in all %d conditions", verb, conditions))
		case names != nil:
			parts = append(parts, verb+" in "+prose.Few(names, mostConditions))
		}
	}
	say("rises", a.Rises)
	say("falls", a.Falls)
	if a.Prefers != "" {
		parts = append(parts, "prefers "+a.Prefers)
	}
	if last := len(parts) - 1; last > 0 && strings.Contains(strings.Join(parts, " "), " and ") {
		return strings.Join(parts[:last], ", ") + ", and " + parts[last]
	}
	return cmp.Or(prose.List(parts), "answers the design as a whole")
}

// AllUnconfirmed reports whether nothing of an answer passes in the mean time course.
func (a Answer) AllUnconfirmed() bool {
	claims := len(a.Rises) + len(a.Falls)
	if a.Prefers != "" {
		claims++
	}
	return len(a.Unconfirmed) >= max(claims, 1)
}

// doubt says what one timeline for all leaves open, or is empty.
func (a Answer) doubt() string {
	const alike = "people respond alike at those times, but the condition may not be the cause"
	switch {
	case a.Unconfirmed == nil:
		return ""
	case a.AllUnconfirmed():
		return alike
	}
	terms := slices.Clone(a.Unconfirmed)
	if last := len(terms) - 1; terms[last] == Preference {
		terms[last] = "the preference"
	}
	return "as to " + prose.List(terms) + ", " + alike
}

// Follows says how a component goes with the design, in words that follow "it", or is empty.
// Less than an Answer will do, since whatever may be the task's must not be removed as noise.
func (c *Components) Follows(i int) string {
	if a := c.AnswerOf(i); a != nil {
		return strings.TrimSuffix(c.Phrase(*a)+" ("+a.doubt()+")", " ()")
	}
	may := func(sign float64, condition string) string {
		if sign < 0 {
			return "may fall in " + condition
		}
		return "may rise in " + condition
	}
	words, least := "", Alpha
	for _, e := range c.Effects {
		switch {
		case !(e.P[i] < least):
		case e.IsCondition():
			words, least = may(e.T[i], e.Term), e.P[i]
		case e.IsF:
			words, least = "answers the design differently from run to run", e.P[i]
		default:
			words, least = "may answer the contrast "+e.Term, e.P[i]
		}
	}
	for _, r := range c.Correlations {
		if r.P[i] < Alpha {
			words = cmp.Or(words, may(r.R[i], r.Condition))
		}
	}
	return words
}

// Follows also knows of a design whose timing is off.
func (r *Run) Follows(i int) string {
	words := r.Components.Follows(i)
	if t := r.Timing; words == "" && t != nil && t.Clear && t.Component == i {
		return "answers the design once that is shifted"
	}
	return words
}
