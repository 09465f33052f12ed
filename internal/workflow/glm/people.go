package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// people is the rows that have all that a model names, with their values of that.
type people struct {
	Sample
	variables map[string]formula.Variable
	tables    tables
}

// joinPeople leaves out who lacks a row in the tables, or a value.
func joinPeople(c Call, s Sample, joined tables, log *logs.Log) (*people, error) {
	names, _ := columnsOf(c)
	p := &people{Sample: withRows(s, joined), tables: joined}
	if len(p.Rows) < 2 {
		return nil, tooFew(c.Source, p.Sample)
	}
	columns := map[string]participants.Column{}
	for _, name := range names {
		column, err := p.column(c, name)
		if err != nil {
			return nil, err
		}
		columns[name], log.Notices = column, append(log.Notices, column.Notices...)
		log.Add(column.Warnings...)
	}
	var kept []int
	p.Sample, kept = p.without(func(row int) string {
		lacking := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return columns[name].Has(row) })
		if len(lacking) == 0 {
			return ""
		}
		return "has no value of " + prose.List(lacking)
	})
	if len(p.members()) < 2 {
		return nil, tooFew(c.Source, p.Sample)
	}
	p.variables = map[string]formula.Variable{}
	for name, column := range columns {
		_, isEntity := entityNamed(name)
		p.variables[name] = formula.Variable{
			Numbers: pick(column.Numbers, kept), Levels: pick(column.Levels, kept), Words: column.Words,
			Uncentred: c.Difference != "" && !p.tables.have(name), NamesVisits: isEntity,
		}
	}
	return p, nil
}

// withRows leaves out who is in none of the tables, if there are any, and notes who is only there.
func withRows(s Sample, joined tables) Sample {
	if joined == nil {
		return s
	}
	units, hasRow := s.unitsOfPeople(), participants.Listed(joined)
	reason := "has no row in " + prose.Few(joined.files(), 2)
	s, _ = s.without(func(row int) string {
		if slices.ContainsFunc(units[row], func(unit int) bool { return hasRow[unit] }) {
			return ""
		}
		return reason
	})
	listed := map[string]bool{}
	for _, l := range joined {
		for _, id := range l.Spare {
			if !listed[id] {
				s.WithoutRuns, listed[id] = append(s.WithoutRuns, id), true
			}
		}
	}
	return s
}

// column is the tables', or else something that the runs know.
func (p *people) column(c Call, name string) (participants.Column, error) {
	_, factors := columnsOf(c)
	asFactor := slices.Contains(factors, name)
	kind, isCovariate := covariateNamed(name)
	e, isEntity := entityNamed(name)
	switch {
	case p.tables.have(name):
		return p.tableColumn(name, asFactor)
	case isEntity && p.Split:
		return e.column(c.Source, p.Rows)
	case isCovariate && kind.appliesTo(p.Rows):
		return kind.column(c.Source, p.Rows, asFactor)
	case p.tables == nil:
		return participants.Column{}, fmt.Errorf(
			"%s: no participants.tsv was found for it, and %q needs one; give --participants", c.Source, name)
	}
	var all []*participants.Table
	for _, l := range p.tables {
		all = append(all, l.Table)
	}
	return participants.Column{}, participants.NoColumn(all, name)
}

// tableColumn gives each row its visit's value. A column that differs within nobody is the person's,
// so that it need stand in only one of their rows.
func (p *people) tableColumn(name string, asFactor bool) (participants.Column, error) {
	whole := p.unitsOfPeople()
	if !participants.Differs(p.tables, name, whole) {
		return participants.Values(p.tables, name, whole, asFactor)
	}
	_, isEntity := entityNamed(name) // whose numbers are labels
	column, err := participants.Values(p.tables, name, p.units(), asFactor || isEntity)
	if err == nil && column.Numbers != nil && p.isTime(column.Numbers) {
		return column.AsScale(), nil
	}
	return column, err
}

// isTime reports whether each session has one value, or nobody's falls from one visit to the next.
func (s Sample) isTime(values []float64) bool {
	known := func(rows []int) []float64 { return slices.DeleteFunc(pick(values, rows), math.IsNaN) }
	var sessions []string
	for _, row := range s.Rows {
		sessions = append(sessions, row.Session)
	}
	varies := func(rows []int) bool { return len(slices.Compact(known(rows))) > 1 }
	falls := func(rows []int) bool { return !slices.IsSorted(known(rows)) }
	return !slices.ContainsFunc(formula.Members(sessions), varies) || !slices.ContainsFunc(s.members(), falls)
}

func tooFew(source string, s Sample) error {
	var reasons []string
	for _, a := range s.LeftOut {
		reasons = append(reasons, a.Name()+" "+a.Reason)
	}
	text := fmt.Sprintf("%s: has %s to test, and at least two are needed", source, prose.Count(len(s.members()), "subject"))
	if reasons != nil {
		text += "; " + prose.Few(reasons, 2)
	}
	if s.WithoutRuns != nil {
		text += ", which has " + prose.Few(s.WithoutRuns, 3)
	}
	return errors.New(text)
}
