package store

import (
	"slices"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

func (t *tables) effects() schema {
	s := schema{file: "effects.tsv", lacking: len(t.Effects) == 0, rows: t.k * len(t.Effects), block: t.k}
	s.row = func(c *cursor) {
		terms := c.rows / t.k
		i, e := c.row/terms, at(c, &t.Effects, c.row%terms)
		c.derived("component", result.Name(i))
		c.text("term", &e.Term)
		c.number("beta", at(c, &e.Beta, i))
		c.number("t", at(c, &e.T, i))
		c.number("f", at(c, &e.F, i))
		c.number("df", at(c, &e.Freedom, i))
		c.number("p", at(c, &e.P, i))
		c.number("partial_r", at(c, &e.PartialR, i))
		c.number("percent_change", at(c, &e.Percent, i))
		c.number("ci_low", at(c, &e.Low, i))
		c.number("ci_high", at(c, &e.High, i))
		if t.group != nil {
			c.count("runs", &e.Runs)
		}
		if c.has("p_timeline", e.PTimeline != nil) {
			c.number("p_timeline", at(c, &e.PTimeline, i))
		}
		c.networkColumn("network", t.names, i)
	}
	s.after = func() bool {
		t.tellTermsApart()
		return true
	}
	return s
}

// tellTermsApart marks the contrasts and the F test among effects that were read.
func (t *tables) tellTermsApart() {
	conditions, hasF := 0, t.run != nil || t.group != nil && t.group.OnePerson
	for n := range t.Effects {
		e := &t.Effects[n]
		switch {
		case hasF && n == len(t.Effects)-1:
			e.IsF, e.Rank = true, conditions
		case slices.ContainsFunc(t.Correlations, func(c design.Correlation) bool { return c.Condition == e.Term }):
			conditions++
		default:
			e.IsContrast = true
		}
	}
}

// responses goes by component, then by condition, and then by time.
func (t *tables) responses() schema {
	type place struct{ response, time int }
	var places []place // of one component's rows
	for n, r := range t.Responses {
		for time := range r.Seconds {
			places = append(places, place{n, time})
		}
	}
	s := schema{file: "responses.tsv", lacking: places == nil, rows: t.k * len(places), block: t.k}
	s.row = func(c *cursor) {
		each := c.rows / t.k
		i := c.row / each
		if c.reading() && i == 0 {
			named := func(r firstlevel.Response) bool { return r.Condition == c.from.Text("condition", c.row) }
			if !slices.ContainsFunc(t.Responses, named) {
				t.Responses = append(t.Responses, firstlevel.NewResponse(c.from.Text("condition", c.row), t.k))
			}
			n := slices.IndexFunc(t.Responses, named)
			places = append(places, place{n, len(t.Responses[n].Seconds)})
		}
		p := places[c.row%each]
		r := &t.Responses[p.response]
		component, condition := i, r.Condition
		c.component("component", &component)
		c.text("condition", &condition)
		c.number("seconds", at(c, &r.Seconds, p.time))
		c.number("response", at(c, &r.Value[i], p.time))
		c.number("low", at(c, &r.Low[i], p.time))
		c.number("high", at(c, &r.High[i], p.time))
		c.networkColumn("network", t.names, i)
		c.require(component == i && condition == r.Condition && !c.misspelt && !unusable(r.Seconds[p.time]))
		c.require(p.time == 0 || r.Seconds[p.time] > r.Seconds[p.time-1])
	}
	return s
}
