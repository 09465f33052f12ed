package group

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/study"
	"github.com/fmrica/fmrica/internal/ttest"
)

// Test is one condition's effect in every component. R is the mean correlation,
// and P is corrected for the number of components; T and P are NaN with fewer than two subjects.
type Test struct {
	design.Correlation
	T        []float64
	Subjects int
	byRun    [][]float64 // by component and run; NaN where a run lacks the condition
}

// test asks of each component whether its Fisher-transformed correlations,
// averaged within each subject, differ from zero across subjects.
func (g *Group) test() {
	unit := func(r study.Run) string { return cmp.Or(r.Subject, "/"+r.ID) }
	if !slices.ContainsFunc(g.Runs, func(r study.Run) bool { return unit(r) != unit(g.Runs[0]) }) {
		unit = func(r study.Run) string { return r.ID }
		g.Warnf("all runs are of one subject, so the test is across its runs and says nothing of other subjects")
	}
	var conditions []string
	for _, c := range slices.Concat(g.correlations...) {
		if !slices.Contains(conditions, c.Condition) {
			conditions = append(conditions, c.Condition)
		}
	}
	k := len(g.Result.Components)
	for _, name := range conditions {
		t := Test{Correlation: design.Correlation{Condition: name}}
		for component := range k {
			byRun := slices.Repeat([]float64{math.NaN()}, len(g.Runs))
			var subjects []string
			bySubject := map[string][]float64{}
			for i, run := range g.Runs {
				if at := slices.IndexFunc(g.correlations[i], func(c design.Correlation) bool { return c.Condition == name }); at >= 0 {
					if byRun[i] = g.correlations[i][at].R[component]; bySubject[unit(run)] == nil {
						subjects = append(subjects, unit(run))
					}
					bySubject[unit(run)] = append(bySubject[unit(run)], math.Atanh(max(-0.999999, min(byRun[i], 0.999999))))
				}
			}
			var z []float64
			for _, subject := range subjects {
				z = append(z, stat.Mean(bySubject[subject], nil))
			}
			test := ttest.OneSample(z, 0)
			t.R, t.T, t.P = append(t.R, math.Tanh(stat.Mean(z, nil))), append(t.T, test.T), append(t.P, min(1, float64(k)*test.P))
			t.Subjects, t.byRun = len(z), append(t.byRun, byRun)
		}
		g.Tests = append(g.Tests, t)
	}
}
