package glm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// meanFD is the variable that is known without a column.
const meanFD = "mean_fd"

// model leaves out who lacks a row or a value, sets the design, and returns the contrasts that were asked for.
func (p *Plan) model() ([]*formula.Contrast, error) {
	c := p.Call
	f, _ := formula.Parse(c.Model) // it has been validated
	names := []string(f.Variables())
	if c.Blocks != "" && !slices.Contains(names, c.Blocks) {
		names = append(names, c.Blocks)
		f.Factors = append(f.Factors, c.Blocks)
	}
	variables, err := p.variables(names, f.Factors)
	if err != nil {
		return nil, err
	}
	if len(p.Subjects) < 2 {
		return nil, p.tooFew()
	}
	if c.Blocks != "" {
		p.Blocks = numbered(variables[c.Blocks].Texts())
	}
	if c.FSLBlocks != "" {
		if err := p.readFSLBlocks(); err != nil {
			return nil, err
		}
	}
	if c.FSLDesign != "" {
		return p.readFSL()
	}
	m, err := f.Build(len(p.Subjects), variables)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(c.Participants, c.Source), err)
	}
	p.Columns = m.Columns
	for i := range p.Subjects {
		p.Design = append(p.Design, m.Design.RawRowView(i))
	}
	questions := c.Questions
	if questions == nil {
		questions = []string{""}
	}
	var contrasts []*formula.Contrast
	for _, text := range questions {
		contrast, err := m.Contrast(text)
		if err != nil {
			return nil, fmt.Errorf("--test: %w", err)
		}
		contrasts = append(contrasts, contrast)
	}
	return contrasts, nil
}

func (p *Plan) tooFew() error {
	var reasons []string
	for _, a := range p.LeftOut {
		reasons = append(reasons, a.Subject+" "+a.Reason)
	}
	text := fmt.Sprintf("%s: has %s to test, and at least two are needed", p.Call.Source, prose.Count(len(p.Subjects), "subject"))
	if reasons != nil {
		text += "; " + prose.Few(reasons, 2)
	}
	if p.WithoutRuns != nil {
		text += ", which has " + prose.Few(p.WithoutRuns, 3)
	}
	return errors.New(text)
}

// numbered gives equal values one number.
func numbered[T comparable](values []T) (numbers []int) {
	for _, v := range values {
		numbers = append(numbers, slices.Index(values, v))
	}
	return numbers
}

// variables reads the named columns for the subjects that have them all, and leaves out the others.
func (p *Plan) variables(names, factors []string) (map[string]formula.Variable, error) {
	t, rows, err := p.joinTable(names)
	if err != nil || len(p.Subjects) == 0 {
		return nil, err
	}
	columns := map[string]participants.Column{}
	for _, name := range names {
		if columns[name], err = p.column(t, rows, name, slices.Contains(factors, name)); err != nil {
			return nil, err
		}
	}
	if t != nil {
		p.addWarnings(t.Warnings)
	}
	kept := p.keep(func(n int) string {
		if lacking := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return columns[name].Has(n) }); len(lacking) > 0 {
			return "has no value of " + prose.List(lacking)
		}
		return ""
	})
	variables := map[string]formula.Variable{}
	for name, c := range columns {
		variables[name] = formula.Variable{Numbers: pick(c.Numbers, kept), Levels: pick(c.Levels, kept)}
	}
	return variables, nil
}

// pick is nil for nil.
func pick[T any](values []T, places []int) (picked []T) {
	for n := 0; values != nil && n < len(places); n++ {
		picked = append(picked, values[places[n]])
	}
	return picked
}

// joinTable leaves out who has no row, and returns each other subject's. The table is nil if there is none.
func (p *Plan) joinTable(wanted []string) (t *participants.Table, rows []int, err error) {
	if p.Call.Participants == "" {
		return nil, nil, nil
	}
	if t, err = participants.Read(p.Call.Participants, wanted); err != nil {
		return nil, nil, err
	}
	if !p.IsGroup { // an image's maps have no names, and are in the table's order
		if len(t.IDs) != len(p.Subjects) {
			return nil, nil, fmt.Errorf("%s: has %d rows, and %s has %d maps; give a row for each, in their order", t.Path, len(t.IDs), p.Call.Source, len(p.Subjects))
		}
		for n, id := range t.IDs {
			p.Subjects[n].Name = cmp.Or(id, p.Subjects[n].Name)
			rows = append(rows, n)
		}
		return t, rows, nil
	}
	rowOf := map[string]int{}
	for row, id := range t.IDs {
		rowOf[participants.Key(id)] = row
	}
	known := map[string]bool{"": true}
	for _, a := range p.LeftOut {
		known[participants.Key(a.Subject)] = true
	}
	p.keep(func(n int) string {
		key := participants.Key(p.Subjects[n].Name)
		row, has := rowOf[key]
		if !has {
			return "has no row in " + t.Path
		}
		known[key], rows = true, append(rows, row)
		p.Subjects[n].Name = t.IDs[row]
		return ""
	})
	for _, id := range t.IDs {
		if !known[participants.Key(id)] {
			p.WithoutRuns = append(p.WithoutRuns, id)
		}
	}
	return t, rows, nil
}

func (p *Plan) column(t *participants.Table, rows []int, name string, asFactor bool) (c participants.Column, err error) {
	if t != nil {
		if at, _ := t.Column(name); at >= 0 || name != meanFD {
			return t.Values(name, rows, asFactor)
		}
	}
	if name != meanFD {
		return c, fmt.Errorf("%s: no participants.tsv was found for it, and %q needs one; give --participants", p.Call.Source, name)
	}
	for _, s := range p.Subjects {
		c.Numbers = append(c.Numbers, s.meanFD)
	}
	if !slices.ContainsFunc(c.Numbers, func(v float64) bool { return !math.IsNaN(v) }) {
		return c, fmt.Errorf("%s: has no motion parameters, so mean_fd is unknown; make the group with --motion, or give it as a column", p.Call.Source)
	}
	return c, nil
}
