package view

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// OfMatch returns what the page of some matched networks shows. There must be one.
func OfMatch(m *result.Match) *Report {
	p := newReport(&m.Components, &result.Group{})
	p.MapSets = MapSets(&m.Components, Whose{Match: m})
	p.Facts = MatchFacts(m)
	for i := range p.Cards {
		card := &p.Cards[i]
		card.Network, card.Members = Joined(" · ", card.Network, sharedNote(m, i)), memberTable(m, m.Members[i])
		card.Figures = Joined(" · ", sharedNote(m, i), card.Figures)
	}
	if m.Answering != nil {
		p.Component = floats.MaxIdx(m.Answering)
	}
	p.Table.numbers("results", "how many have it", whole, func(i int) float64 { return float64(len(m.Members[i])) })
	p.Table.numbers("repr.", "the mean r of its members", places(2), listed(m.Reproducibility))
	p.Table.numbers("chance", "the r that a member had to exceed", places(2), listed(m.Levels))
	p.Notes = ReportNotes{
		Table:  p.Notes.Table,
		Labels: "Each network has the label and the name that most of its members have.",
		Task:   "The mean of the members' correlations, each with its sign. Nothing is tested here.",
		Evidence: "These maps are means of components that were chosen for being alike. They describe what recurs, " +
			"and test nothing. An artefact can recur too.",
	}
	return p
}

// MatchFacts is what such a page says under its title.
func MatchFacts(m *result.Match) []string {
	return []string{
		prose.Count(len(m.Results), "result"), m.Space.Domain.Count(m.Space.Len()), prose.Count(m.Len(), "shared network"),
		"chance reaches r = " + Decimal(m.Chance, 2),
	}
}

// sharedNote says how widely a network is shared. It is empty for nil.
func sharedNote(m *result.Match, i int) string {
	if m == nil {
		return ""
	}
	return fmt.Sprintf("in %d of %d results, mean r = %s", len(m.Members[i]), len(m.Results), Decimal(m.Reproducibility[i], 2))
}

func memberTable(m *result.Match, members []result.MatchedComponent) *Table {
	t := &Table{Rows: len(members)}
	of := func(n int) result.MatchedResult { return m.Results[members[n].Result] }
	t.words("result", func(n int) string { return of(n).Name }).Links = collect(len(members), func(n int) string { return Link(of(n).Page) })
	t.words("component", func(n int) string {
		return result.Name(members[n].Component) + when(members[n].Sign < 0, ", turned over")
	})
	t.numbers("r", "with the mean of the other members", places(2), func(n int) float64 { return members[n].R })
	return t
}
