package main

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/glm"
)

func printSubjects(d formula.Design, leftOut []result.Absence, components int) {
	fmt.Printf("%s, %s\n", d.Size(), prose.Count(components, "component"))
	var absent []string
	for _, a := range leftOut {
		absent = append(absent, fmt.Sprintf("%s (%s)", a.Name(), a.Reason))
	}
	if absent != nil {
		fmt.Println("Left out:", printable(prose.Few(absent, 5)))
	}
}

// levelOf begins what is said of a test, where people have several rows.
func levelOf(t formula.Test, d formula.Design) string {
	if d.Visits == nil {
		return ""
	}
	return t.Level() + "; "
}

func printGLMPlan(plan *glm.Plan) {
	printSubjects(plan.Design, plan.Sample.LeftOut, len(plan.Selected))
	printLines(plan.Notices)
	for _, t := range plan.Tests {
		printLines([]string{fmt.Sprintf("%s (%s%s): %s, on %s",
			t.Name, levelOf(t.Test, plan.Design), t.Above, t.Shuffled(), prose.List(t.Measures))})
	}
	fmt.Printf("Memory: %v\nScratch space: about %v\nNothing was written\n", plan.Memory(runtime.GOMAXPROCS(0)), plan.ScratchSize())
}

// printTests gives a line for each test and measure, with its strongest finding.
func printTests(r *result.Tests) {
	printSubjects(r.Design, r.LeftOut, len(r.Selected))
	printLines(r.Notices)
	key := "p is familywise, and shows where; p_any shows only that a measure differs"
	for _, t := range r.Each {
		meaning := "positive: " + t.Above
		if t.IsF() {
			meaning = "an F test"
		}
		printLines([]string{fmt.Sprintf("%s (%s%s), by %s:", t.Name, levelOf(t.Test, r.Design), meaning, t.Shuffled())})
		var rows [][]string
		test := view.Test{Test: t, Of: r}
		for _, o := range test.Outcomes(test.Ranked(view.Options{Selected: r.Selected})) {
			name, discoveries := o.Measure.Name, ""
			if name != measure.Maps {
				discoveries = fmt.Sprintf("%g with q < %g", o.Discoveries, result.Alpha)
			}
			rows = append(rows, []string{
				"  " + name, o.Passed, "smallest p " + formatP(t.SmallestP[name]), "p_any " + formatP(t.PAny[name]),
				discoveries, o.Strongest,
			})
		}
		printTable(rows...)
	}
	if slices.ContainsFunc(r.Each, func(t *result.Test) bool { return t.Findings != nil }) {
		key += "; of those with q < 0.05, 5% may be false"
	}
	fmt.Println(key)
}
