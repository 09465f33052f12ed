package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
)

// Finding is a feature or a cluster of a test, in words.
type Finding struct {
	*result.Finding
	Title     string // what it is of
	Unit      string // of its values
	Verdict   string // its statistic, and what it has passed
	Statistic float64
}

// Ranked returns the selected findings that could be tested, the strongest first. It takes a
// connection if both its ends are selected, or if one is and no other component is.
func (t Test) Ranked(o Options) (all []Finding) {
	selected := func(i int) bool { return slices.Contains(o.Selected, i) }
	for _, list := range [][]result.Finding{t.Findings, t.Clusters} {
		for n, f := range list {
			wanted := selected(f.A) && (f.B < 0 || selected(f.B))
			if len(o.Selected) == 1 {
				wanted = selected(f.A) || selected(f.B)
			}
			wanted = wanted && o.takes(f.Measure) && o.shows(f.Condition) && (o.Cluster == 0 || o.Cluster == f.Number)
			if wanted && !math.IsNaN(f.Corrected) {
				all = append(all, t.finding(&list[n]))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Corrected, b.Corrected), cmp.Compare(math.Abs(b.Statistic), math.Abs(a.Statistic)))
	})
	return all
}

func (t Test) finding(found *result.Finding) Finding {
	m := t.measure(found.Measure)
	f := Finding{Finding: found, Title: t.componentName(found.A), Unit: m.Unit, Statistic: t.statisticOf(found)}
	switch {
	case f.Cluster != nil:
		f.Title = Joined(", ", f.Title, t.clusterName(found))
		f.Unit = strings.Replace(m.Unit, "cluster", t.clusterNoun(), 1)
	case m.OfPairs:
		f.Title += " – " + t.componentName(f.B)
	case f.Condition != "":
		f.Title += " in " + f.Condition
	}
	if f.Cluster == nil && m.Unit != m.Words {
		f.Unit = m.Words + " (" + m.Unit + ")"
	}
	f.Verdict = fmt.Sprintf("%s%s = %s, %s",
		when(f.Cluster != nil, "peak "), t.statistic(), Decimal(f.Statistic, 2), chance("FWE p", f.Corrected))
	switch {
	case f.Passed():
	case f.Discovered():
		f.Verdict += "; passed only " + chance("FDR q", f.Q)
	default:
		f.Verdict += "; did not pass"
	}
	return f
}

// clusterName has its number, its place and its region. A parcel has its own name instead of a number.
func (t Test) clusterName(c *result.Finding) string {
	name, decimals := fmt.Sprint("cluster ", c.Number), 0
	if on := t.Of.Space; on != nil {
		layout := on.Domain.Layout()
		name, decimals = cmp.Or(when(layout.Parcels, c.Structure), name), decimalsOf(layout.Grid)
	}
	return Joined(", ", Joined(" at ", name, coordinates(c.Peak.MM, decimals)), c.Region)
}

// Strongest returns the first of Ranked that a figure has room for, and how many passed in all.
func (t Test) Strongest(o Options) (findings []Finding, passed int) {
	const mostPassed, mostOthers = 6, 3 // the others stand in if none passed
	findings = t.Ranked(o)
	for passed < len(findings) && findings[passed].Passed() {
		passed++
	}
	if passed == 0 {
		return findings[:min(len(findings), mostOthers)], 0
	}
	return findings[:min(passed, mostPassed)], passed
}

// hasEstimate is false for an F test.
func (f Finding) hasEstimate() bool { return finite(f.Value + f.Low + f.High) }

// estimated gives the estimate and its interval in a format, to two digits of the interval's length.
func (f Finding) estimated(format string) string {
	if !f.hasEstimate() {
		return ""
	}
	places := min(max(0, 1-int(math.Floor(math.Log10(f.High-f.Low+1e-300)))), 12)
	return fmt.Sprintf(format, Decimal(f.Value, places), Decimal(f.Low, places), Decimal(f.High, places))
}

// EstimateWords is empty for an F test.
func (f Finding) EstimateWords() string { return f.estimated("estimate %s (95%% CI %s to %s)") }
