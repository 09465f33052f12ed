package store

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
)

// The columns that say whose a row of a model is.
const (
	subjectColumn = "subject"
	sessionColumn = "session"
	taskColumn    = "task"
)

const valuesFile = "values.tsv"

// valuesTable is what the model was fitted to, or those columns of it that are to be read.
type valuesTable struct {
	texts    []result.Variable
	names    []string          // of the numbers
	numbers  []*[]float64      // for each of names
	columnOf map[string]string // of each of the model's variables
}

// schema has NaN for a missing value, which R and pandas both read as such: n/a would turn its
// column into text in R.
func (v *valuesTable) schema(rows int) schema {
	return schema{file: valuesFile, rows: rows, row: func(c *cursor) {
		c.missing = "NaN"
		for n, variable := range v.texts {
			c.require(c.has(variable.Name, true))
			c.text(variable.Name, at(c, &v.texts[n].Values, c.row))
		}
		for n, name := range v.names {
			value := at(c, v.numbers[n], c.row)
			c.number(name, value)
			c.require(!unusable(*value))
		}
	}}
}

// valuesColumn is a finding's.
func valuesColumn(t *result.Test, f *result.Finding) string {
	switch {
	case f.Cluster != nil:
		return fmt.Sprintf("cluster_%s_%d", t.Stem, f.Number)
	case f.Partner() == "":
		return f.Measure + "_" + result.Name(f.A)
	}
	return f.Measure + "_" + result.Name(f.A) + "_" + f.Partner()
}

// rowLabels has the subject, and the session and the task where they make the rows.
func rowLabels(r *result.Tests) []result.Variable {
	sessions, tasks := result.Variable{Name: sessionColumn}, result.Variable{Name: taskColumn}
	for _, visit := range r.Visits {
		sessions.Values = append(sessions.Values, cmp.Or(visit.Session, notAvailable))
		tasks.Values = append(tasks.Values, cmp.Or(visit.Task, notAvailable))
	}
	labels := []result.Variable{{Name: subjectColumn, Values: r.Subjects}}
	for _, label := range []result.Variable{sessions, tasks} {
		if slices.ContainsFunc(label.Values, func(text string) bool { return text != notAvailable }) {
			labels = append(labels, label)
		}
	}
	return labels
}

// valuesOf has every column of a new result.
func valuesOf(r *result.Tests) *valuesTable {
	v := &valuesTable{texts: rowLabels(r), columnOf: map[string]string{}}
	taken := map[string]bool{} // the tests share their measures
	add := func(t *result.Test, findings []result.Finding, of string) {
		for n, f := range findings {
			if name := valuesColumn(t, &f); f.Measure == of && !taken[name] {
				v.names, v.numbers, taken[name] = append(v.names, name), append(v.numbers, &findings[n].Values), true
			}
		}
	}
	for _, name := range measure.Names() {
		for _, t := range r.Each {
			add(t, t.Findings, name)
		}
	}
	for _, t := range r.Each {
		add(t, t.Clusters, measure.Maps)
	}
	for _, variable := range r.Variables {
		v.addVariable(variable)
	}
	return v
}

// addVariable lets the model's session or task stand for the runs' own, so that its formula fits the table as it is.
// Any other name that is taken gets an ending.
func (v *valuesTable) addVariable(variable result.Variable) {
	name := variable.Name
	for {
		at := slices.IndexFunc(v.texts, func(other result.Variable) bool { return other.Name == variable.Name })
		switch {
		case at < 0 && !slices.Contains(v.names, variable.Name):
			v.texts = append(v.texts, variable)
		case at >= 0 && (name == sessionColumn || name == taskColumn || slices.Equal(v.texts[at].Values, variable.Values)):
			v.texts[at] = variable
		default:
			variable.Name += "_model"
			continue
		}
		v.columnOf[name] = variable.Name
		return
	}
}

// ReadValues fills in the subjects, what a test is about, and the values of some of its findings.
// The whole table may be too wide to hold.
func (r *OpenedTests) ReadValues(t *result.Test, findings []*result.Finding) error {
	if !r.has(valuesFile) {
		return r.lacksValues()
	}
	v := &valuesTable{texts: []result.Variable{{Name: subjectColumn}}}
	for _, factor := range t.Factors {
		v.texts = append(v.texts, result.Variable{Name: factor.Name})
	}
	var weights []float64
	v.names, weights = r.alongColumns(t)
	for range weights {
		v.numbers = append(v.numbers, new([]float64))
	}
	for _, f := range findings {
		v.names, v.numbers = append(v.names, valuesColumn(t, f)), append(v.numbers, &f.Values)
	}
	wanted := slices.Clone(v.names)
	for _, variable := range v.texts {
		wanted = append(wanted, variable.Name)
	}
	from, err := table.ReadColumns(r.path(valuesFile), wanted)
	if err != nil {
		return err
	}
	if !v.schema(r.Rows).read(from) || !restoreLevels(t.Factors, v.texts[1:]) {
		return r.damaged(valuesFile)
	}
	r.Subjects, r.Variables = v.texts[0].Values, v.texts[1:]
	if weights != nil {
		t.Along = make([]float64, r.Rows)
	}
	for n, weight := range weights {
		floats.AddScaled(t.Along, weight, *v.numbers[n])
	}
	return nil
}

// restoreLevels replaces cells by the levels that they were written for, which a table may have
// guarded. It reports whether each cell is one.
func restoreLevels(factors []formula.Factor, columns []result.Variable) bool {
	for n, factor := range factors {
		levelOf := map[string]string{}
		for _, level := range factor.Levels {
			levelOf[table.Unguard(table.Text(level.Value))] = level.Value
		}
		for row, cell := range columns[n].Values {
			level, known := levelOf[cmp.Or(cell, notAvailable)]
			if !known {
				return false
			}
			columns[n].Values[row] = level
		}
	}
	return true
}

// alongColumns give the number that a test is about, as their weighted sum. For FSL's design,
// that is its product with a contrast.
func (r *OpenedTests) alongColumns(t *result.Test) (names []string, weights []float64) {
	if t.AlongName != "" {
		return []string{t.AlongName}, []float64{1}
	}
	for j, weight := range t.Weights[len(t.Weights)-1] {
		if r.summary.Inputs.FSLDesign != "" && weight != 0 {
			names, weights = append(names, result.Regressor(j)), append(weights, weight)
		}
	}
	return names, weights
}
