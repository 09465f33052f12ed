package view

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// summarise makes the overview.
func (p *TestsReport) summarise(rankings [][]Finding) {
	var all []Outcome
	for n, ranked := range rankings {
		for _, o := range p.Tests[n].Outcomes(ranked) {
			all, p.Leads = append(all, o), append(p.Leads, Lead{n, o.finding})
		}
	}
	t := &p.Overview
	t.Rows = len(all)
	test := func(row int) Test { return p.Tests[p.Leads[row].Test].Test }
	t.words("test", func(n int) string { return test(n).Name })
	t.words("tested", func(n int) string { return when(test(n).Of.Design.Visits != nil, test(n).Level()) })
	t.words("measure", func(n int) string { return all[n].Measure.Words })
	t.words("passed", func(n int) string { return capital(all[n].Passed) }).
		style("strong", func(n int) bool { return all[n].Strongest != "" })
	t.chances("smallest p", "", func(n int) float64 { return test(n).SmallestP[all[n].Measure.Name] })
	t.chances("p_any", "whether the measure differs at all",
		func(n int) float64 { return test(n).PAny[all[n].Measure.Name] })
	t.numbers(fmt.Sprint("q < ", result.Alpha), "how many pass the false discovery rate", whole,
		func(n int) float64 { return all[n].Discoveries })
	t.words("strongest", func(n int) string { return all[n].Strongest })
}

// Outcome is what a test found in one measure.
type Outcome struct {
	Measure     measure.Measure
	Passed      string  // how much did, in words
	Discoveries float64 // how many passed the false discovery rate; NaN for maps
	Strongest   string  // of what passed, with its direction; else empty
	finding     int     // the strongest of all, or -1
}

// Outcomes has one for each tested measure. It takes the test's Ranked.
func (t Test) Outcomes(ranked []Finding) (all []Outcome) {
	for _, m := range measure.All {
		if _, tested := t.SmallestP[m.Name]; !tested {
			continue
		}
		o, passed := Outcome{Measure: m, Passed: "nothing passed"}, 0
		o.finding = slices.IndexFunc(ranked, func(f Finding) bool { return f.Measure == m.Name })
		for _, f := range ranked {
			if f.Measure == m.Name && f.Passed() {
				passed++
			}
			if f.Measure == m.Name && f.Discovered() {
				o.Discoveries++
			}
		}
		count := fmt.Sprint(passed, " passed")
		if m.Name == measure.Maps {
			o.Discoveries, count = math.NaN(), prose.Count(passed, t.clusterNoun())
		}
		if passed > 0 {
			best := ranked[o.finding]
			o.Passed, o.Strongest = count, t.about(best.Finding)+": "+t.Direction(best.Statistic)
		}
		all = append(all, o)
	}
	return all
}

// about names a finding in a line of text, as the terminal has it.
func (t Test) about(f *result.Finding) string {
	name := func(i int) string { return strings.TrimSuffix(result.Name(i)+" ("+t.Of.NetworkOf(i)+")", " ()") }
	if f.B >= 0 {
		return name(f.A) + " with " + name(f.B)
	}
	return Joined(" in ", name(f.A), f.Condition)
}
