package glm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Balance is what else differs between the subjects, beside what is tested.
type Balance struct {
	Checked   []string                      // the covariates that are known, and not in the model
	Confounds map[string][]formula.Confound // by the test's name
	Tasks     string                        // how the rows differ in their tasks, if they do
	Losses    []string                      // how groups differ in their missed visits
}

// checkBalance fits each test's model to the covariates that it does not hold, and warns of what it finds.
func checkBalance(c Call, p *people, scheme *formula.Scheme, d study.Difference, log *logs.Log) Balance {
	b := Balance{Confounds: map[string][]formula.Confound{}, Losses: checkAttendance(c, p, log)}
	if !slices.ContainsFunc(p.Rows, func(row Row) bool { return row.Task != "" }) {
		b.Tasks = unevenTasks(p.Rows, d)
	}
	if b.Tasks != "" {
		log.Warnf("%s: the subjects' values are means over different tasks: %s; choose one with --task", c.Source, b.Tasks)
	}
	// The mean of a covariate is above zero in any study, and FSL's columns have no names to go by.
	ofPlainMean := func(t formula.Test) bool { return t.OfMean && c.Difference == "" }
	tests := slices.DeleteFunc(slices.Clone(scheme.Tests), ofPlainMean)
	if len(tests) == 0 || c.FSLDesign != "" {
		return b
	}
	for _, t := range tests {
		if confound := unevenSessions(c, p.Rows, t, scheme.Design); confound != nil {
			b.Confounds[t.Name] = append(b.Confounds[t.Name], *confound)
			log.Warnf("%s: the subjects' values are of different sessions, and %s; "+
				"choose one with --session, or add session to --model", c.Source, confoundInWords(c, t, *confound))
		}
	}
	for _, kind := range covariates {
		values := p.covariate(kind, c)
		if math.IsNaN(values.Usual) || holds(c.Model, kind.name) {
			continue
		}
		b.Checked = append(b.Checked, kind.name)
		for _, t := range tests {
			if confound := t.Confounded(scheme.Design, values); confound != nil {
				b.Confounds[t.Name] = append(b.Confounds[t.Name], *confound)
				log.Warnf("%s, and %s; %s", confoundInWords(c, t, *confound), kind.matters, advice(t, *confound))
			}
		}
	}
	return b
}

func holds(model, name string) bool {
	f, _ := formula.Parse(model) // it has been validated
	return slices.ContainsFunc(f.Variables(), func(own string) bool { return table.Key(own) == name })
}

// covariate is the table's column of that name if it has numbers, as in a model, and else that of the runs.
// A table knows nothing of a difference.
func (p *people) covariate(kind covariate, c Call) formula.Covariate {
	if c.Difference == "" && p.tables.have(kind.name) {
		column, err := p.tableColumn(kind.name, false)
		if err == nil && column.Numbers != nil {
			usual := math.Abs(stats.MeanOfKnown(column.Numbers))
			return formula.Covariate{Name: kind.name, Values: column.Numbers, Usual: usual}
		}
	}
	if !kind.appliesTo(p.Rows) {
		return formula.Covariate{Usual: math.NaN()}
	}
	return kind.in(p.Rows)
}

func confoundInWords(c Call, t formula.Test, confound formula.Confound) string {
	switch {
	case t.OfMean:
		return fmt.Sprintf("%s differs in %s too (%s)", confound.Name, c.Difference, confound.Evidence)
	case c.Difference != "":
		return fmt.Sprintf("the change in %s goes with %s too (%s)", confound.Name, t.Name, confound.Evidence)
	}
	return fmt.Sprintf("%s goes with %s too (%s)", confound.Name, t.Name, confound.Evidence)
}

func advice(t formula.Test, confound formula.Confound) string {
	switch {
	case confound.Exact:
		return "the two cannot be told apart"
	case t.OfMean:
		return "add " + confound.Name + " to --model, and give --test mean"
	}
	return "add " + confound.Name + " to --model"
}

// unevenTasks describes the rows' tasks if they differ between rows, or
// between the sides of a difference that is not one of tasks. Else it is empty.
func unevenTasks(rows []Row, d study.Difference) string {
	var kinds []string
	counts, lopsided := map[string]int{}, false
	for _, row := range rows {
		kind, less := prose.List(tasksOf(row.scans)), prose.List(tasksOf(row.lessScans))
		if less != "" && less != kind {
			kind += " less " + less
			lopsided = lopsided || d.Key != "task"
		}
		if counts[kind] == 0 {
			kinds = append(kinds, kind)
		}
		counts[kind]++
	}
	if len(kinds) == 1 && !lopsided {
		return ""
	}
	slices.SortStableFunc(kinds, func(a, b string) int { return cmp.Compare(counts[b], counts[a]) })
	for n, kind := range kinds {
		kinds[n] = fmt.Sprintf("%d of %s", counts[kind], kind)
	}
	const most = 3
	if len(kinds) > most {
		kinds = append(kinds[:most], "and others")
	}
	return strings.Join(kinds, ", ")
}

// sentences says what was found, for the report and a paper. They are nil if nothing could be checked.
func (b Balance) sentences(c Call, tests []Test) (all []string) {
	if b.Tasks != "" {
		all = append(all, "The subjects' values were means over different tasks: "+b.Tasks+".")
	}
	for _, loss := range b.Losses {
		all = append(all, "In this sample, "+loss+".")
	}
	quiet := slices.Clone(b.Checked)
	for _, t := range tests {
		for _, confound := range b.Confounds[t.Name] {
			consequence := "the model does not allow for that"
			if confound.Exact {
				consequence = "the two cannot be told apart"
			}
			all = append(all, fmt.Sprintf("In this sample, %s, and %s.", confoundInWords(c, t.Test, confound), consequence))
			quiet = slices.DeleteFunc(quiet, func(name string) bool { return name == confound.Name })
		}
	}
	if len(quiet) > 0 {
		all = append(all, "What was tested did not go with the subjects' "+prose.List(quiet)+
			" (p ≥ 0.01, or an effect under 5%).")
	}
	return all
}

// found reports whether anything else differs.
func (b Balance) found() bool { return b.Tasks != "" || b.Losses != nil || len(b.Confounds) > 0 }
