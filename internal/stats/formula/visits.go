package formula

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/system/prose"
)

// Shares of a variance that lies within people.
const (
	withinShare    = 0.5 // over which a term is tested there
	slowShare      = 0.1 // under which a test between people leaves a column's changes to the visits
	scheduledShare = 0.9 // over which a variable only tells the visits apart
)

// Visits says whose the rows of a design are, where some person has several.
type Visits struct {
	People []string // of each row
	// Columns is those of the terms that tell the visits apart. Between people they would mark who dropped out.
	Columns []int
}

// Members lists the places that have each label, in the order of their first ones.
func Members(labels []string) (members [][]int) {
	place := map[string]int{}
	for i, label := range labels {
		if _, seen := place[label]; !seen {
			place[label] = len(members)
			members = append(members, nil)
		}
		members[place[label]] = append(members[place[label]], i)
	}
	return members
}

// Subjects counts the people.
func (d Design) Subjects() int {
	if d.Visits == nil {
		return len(d.Rows)
	}
	return len(Members(d.Visits.People))
}

// Size says how many people there are, and in how many visits if some have several.
func (d Design) Size() string {
	subjects := prose.Count(d.Subjects(), "subject")
	if d.Visits == nil {
		return subjects
	}
	return subjects + " in " + prose.Count(len(d.Rows), "visit")
}

// shareWithin is how much of some columns' variance, among some people's rows, lies within them.
func shareWithin(columns []column, people [][]int) float64 {
	squares := func(values []float64) float64 { return stat.PopVariance(values, nil) * float64(len(values)) }
	within, total := 0.0, 0.0
	for _, c := range columns {
		for _, rows := range people {
			within += squares(at(c.values, rows))
		}
		total += squares(at(c.values, slices.Concat(people...)))
	}
	if total == 0 {
		return 0
	}
	return within / total
}

// completers returns the people who have the commonest number of rows, other than one.
func completers(people [][]int) (most [][]int) {
	byCount := map[int][][]int{}
	for _, rows := range people {
		count := len(rows)
		byCount[count] = append(byCount[count], rows)
		if count > 1 && len(byCount[count]) > len(most) {
			most = byCount[count]
		}
	}
	return most
}

// noteVisits finds the variables and the columns that tell each person's rows apart.
func (m *Model) noteVisits(people []string) {
	members := Members(people)
	if len(members) == len(people) {
		return
	}
	m.Visits, m.shares = &Visits{People: people}, map[string]float64{}
	for _, name := range m.Variables() {
		v := m.variables[name]
		columns := []column{{name, v.Numbers}}
		if v.Levels != nil {
			columns = indicators(name, v)
		}
		m.shares[name] = shareWithin(columns, members)
		changes := m.shares[name] > collinear
		// Months since the start, or a cross-over's drug, are the session under another name.
		scheduled := m.shares[name] > withinShare && shareWithin(columns, completers(members)) > scheduledShare
		if v.NamesVisits && changes || scheduled {
			m.ofVisits = append(m.ofVisits, name)
		}
	}
	for j, n := range m.termOf {
		if n >= 0 && m.isOfVisits(m.Terms[n]) {
			m.Visits.Columns = append(m.Visits.Columns, j)
		}
	}
}

func (m *Model) isOfVisits(term Term) bool {
	return slices.ContainsFunc(term, func(name string) bool { return slices.Contains(m.ofVisits, name) })
}

// isWithin reports whether a term is tested within people.
func (m *Model) isWithin(n int) bool {
	if m.Visits == nil {
		return false
	}
	var own []column
	for j, c := range m.columns() {
		if m.termOf[j] == n {
			own = append(own, c)
		}
	}
	return m.isOfVisits(m.Terms[n]) || shareWithin(own, Members(m.Visits.People)) > withinShare
}

// WithinTerms lists the terms that are tested within people.
func (m *Model) WithinTerms() (terms []Term) {
	for n, term := range m.Terms {
		if m.isWithin(n) {
			terms = append(terms, term)
		}
	}
	return terms
}

// changes reports whether a variable is what differs between a person's rows, more than between people.
func (m *Model) changes(name string) bool {
	return slices.Contains(m.ofVisits, name) || m.shares[name] > withinShare
}
