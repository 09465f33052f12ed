package glm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// people is the rows that have all that a model names, with their values of that.
type people struct {
	Sample
	variables map[string]formula.Variable
	table     *participants.Table // nil if there is none
}

// joinPeople leaves out who lacks a row of the table, or a value. Only a group's rows have names to join by.
func joinPeople(c Call, s Sample, byName bool, log *pipeline.Log) (*people, error) {
	f, _ := formula.Parse(c.Model) // it has been validated
	names, factors := []string(f.Variables()), f.Factors
	if c.Blocks != "" && !slices.Contains(names, c.Blocks) {
		names, factors = append(names, c.Blocks), append(factors, c.Blocks)
	}
	p, err := withTable(c, s, byName, names)
	if err != nil {
		return nil, err
	}
	if len(p.Rows) < 2 {
		return nil, tooFew(c.Source, p.Sample)
	}
	columns := map[string]participants.Column{}
	for _, name := range names {
		columns[name], err = p.column(c.Source, name, slices.Contains(factors, name))
		if err != nil {
			return nil, err
		}
	}
	if p.table != nil {
		log.Add(p.table.Warnings...)
	}
	var kept []int
	p.Sample, kept = p.without(func(row int) string {
		lacking := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return columns[name].Has(row) })
		if len(lacking) == 0 {
			return ""
		}
		return "has no value of " + prose.List(lacking)
	})
	if len(p.Rows) < 2 {
		return nil, tooFew(c.Source, p.Sample)
	}
	p.variables = map[string]formula.Variable{}
	for name, column := range columns {
		p.variables[name] = formula.Variable{
			Numbers: pick(column.Numbers, kept), Levels: pick(column.Levels, kept),
			Uncentred: c.Difference != "" && !p.hasColumn(name),
		}
	}
	return p, nil
}

// withTable reads the table, if there is one, and gives each row its place there.
func withTable(c Call, s Sample, byName bool, wanted []string) (*people, error) {
	if c.Participants == "" {
		return &people{Sample: s}, nil
	}
	t, err := participants.Read(c.Participants, wanted)
	if err != nil {
		return nil, err
	}
	if byName {
		s, err = joinByName(s, t)
	} else {
		s, err = joinInOrder(s, t, c.Source)
	}
	return &people{Sample: s, table: t}, err
}

// joinByName is for a group, whose runs say whose they are.
func joinByName(s Sample, t *participants.Table) (Sample, error) {
	everyone := s.subjects()
	for _, a := range s.LeftOut {
		everyone = append(everyone, a.Subject)
	}
	places, err := t.Match(everyone)
	if err != nil {
		return s, err
	}
	joined, kept := s.without(func(row int) string {
		if places[row] < 0 {
			return "has no row in " + t.Path
		}
		return ""
	})
	for n, at := range pick(places, kept) {
		joined.Rows[n].tableRow = at
	}
	for at, id := range t.IDs {
		if id != "" && !slices.Contains(places, at) {
			joined.WithoutRuns = append(joined.WithoutRuns, id)
		}
	}
	return joined, nil
}

// joinInOrder is for an image, whose maps have no names.
func joinInOrder(s Sample, t *participants.Table, image string) (Sample, error) {
	if err := t.CheckDistinct(nil); err != nil {
		return s, err
	}
	if len(t.IDs) != len(s.Rows) {
		return s, fmt.Errorf("%s: has %d rows, and %s has %d maps; give a row for each, in their order",
			t.Path, len(t.IDs), image, len(s.Rows))
	}
	s.Rows = slices.Clone(s.Rows)
	for n, id := range t.IDs {
		s.Rows[n].Subject, s.Rows[n].tableRow = cmp.Or(id, s.Rows[n].Subject), n
	}
	return s, nil
}

func (p *people) hasColumn(name string) bool {
	if p.table == nil {
		return false
	}
	at, err := p.table.Column(name)
	return at >= 0 || err != nil // it may have two
}

// column is the table's, or else a covariate of the runs.
func (p *people) column(source, name string, asFactor bool) (participants.Column, error) {
	c, isCovariate := covariateNamed(name)
	isCovariate = isCovariate && p.Rows[0].scans != nil && !p.hasColumn(name)
	switch {
	case !isCovariate && p.table == nil:
		return participants.Column{}, fmt.Errorf(
			"%s: no participants.tsv was found for it, and %q needs one; give --participants", source, name)
	case !isCovariate:
		var places []int
		for _, row := range p.Rows {
			places = append(places, row.tableRow)
		}
		return p.table.Values(name, places, asFactor)
	}
	own := c.in(p.Rows)
	if math.IsNaN(own.Usual) {
		return participants.Column{}, fmt.Errorf("%s: %s, or give it as a column", source, c.unknown)
	}
	if !asFactor {
		return participants.Column{Numbers: own.Values}, nil
	}
	levels := make([]string, len(own.Values))
	for i, v := range own.Values {
		if !math.IsNaN(v) {
			levels[i] = strconv.FormatFloat(v, 'f', -1, 32) // so that rounding in a mean makes no level
		}
	}
	return participants.Column{Levels: levels}, nil
}

func tooFew(source string, s Sample) error {
	var reasons []string
	for _, a := range s.LeftOut {
		reasons = append(reasons, a.Subject+" "+a.Reason)
	}
	text := fmt.Sprintf("%s: has %s to test, and at least two are needed", source, prose.Count(len(s.Rows), "subject"))
	if reasons != nil {
		text += "; " + prose.Few(reasons, 2)
	}
	if s.WithoutRuns != nil {
		text += ", which has " + prose.Few(s.WithoutRuns, 3)
	}
	return errors.New(text)
}
