package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/permute"
)

// Finding is a feature or a cluster of a test, whose subjects' values can be drawn.
type Finding struct {
	Column string // of values.tsv

	measure      measure.Measure
	title        string
	estimate     permute.Estimate
	corrected, q float64
	statistic    float64 // for a cluster, that of its peak
}

func (f Finding) passed() bool { return f.corrected < result.Alpha }

// unit is the title of its axis.
func (f Finding) unit() string {
	if f.measure.Name == measure.Maps || f.measure.Unit == f.measure.Words {
		return f.measure.Unit
	}
	return f.measure.Words + " (" + f.measure.Unit + ")"
}

// How many findings a figure has: of those that passed, or of the others if none did.
const (
	mostPassed = 6
	mostOthers = 3
)

// Strongest returns the selected findings that are to be drawn, and how many passed in all.
func Strongest(t Test, o Options) (findings []Finding, passed int) {
	findings = append(t.features(o), t.clusters(o)...)
	slices.SortStableFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.corrected, b.corrected), cmp.Compare(math.Abs(b.statistic), math.Abs(a.statistic)))
	})
	for passed < len(findings) && findings[passed].passed() {
		passed++
	}
	if passed == 0 {
		return findings[:min(len(findings), mostOthers)], 0
	}
	return findings[:min(passed, mostPassed)], passed
}

// features takes a connection if both its ends are selected, or if one is and no other component is.
func (t Test) features(o Options) (all []Finding) {
	selected := func(i int) bool { return slices.Contains(o.Selected, i) }
	for _, f := range t.Findings {
		m := t.Folder.Measure(f.Measure)
		wanted, title := selected(f.A), t.name(f.A)
		switch {
		case m.OfPairs && len(o.Selected) == 1:
			wanted, title = wanted || selected(f.B), title+" – "+t.name(f.B)
		case m.OfPairs:
			wanted, title = wanted && selected(f.B), title+" – "+t.name(f.B)
		case f.Condition != "":
			title += " in " + f.Condition
		}
		if wanted && o.takes(f.Measure) && !math.IsNaN(f.P) {
			all = append(all, Finding{
				Column: f.Column(), measure: m, title: title, estimate: f.Estimate,
				corrected: f.Corrected, q: f.Q, statistic: t.statisticOf(f.Estimate),
			})
		}
	}
	return all
}

func (t Test) clusters(o Options) (all []Finding) {
	for n, c := range t.Clusters {
		if !slices.Contains(o.Selected, c.Component) || !o.takes(measure.Maps) {
			continue
		}
		title := joined(" at ", fmt.Sprint("cluster ", n+1), coordinates(c.Peak.MM))
		all = append(all, Finding{
			Column: t.ClusterColumn(n), measure: measure.Named(measure.Maps)[0], title: joined(", ", t.name(c.Component), title, c.Region),
			estimate: c.Mean, corrected: c.Corrected, q: math.NaN(), statistic: c.Peak.Z,
		})
	}
	return all
}

// verdict states a finding's statistic and what it has passed.
func (t Test) verdict(f Finding) string {
	statistic := t.statistic() + " = " + decimal(f.statistic, 2)
	if f.measure.Name == measure.Maps {
		statistic = "peak " + statistic
	}
	text := statistic + ", " + chance("FWE p", f.corrected)
	switch {
	case f.passed():
		return text
	case f.q < result.Alpha:
		return text + "; passed only " + chance("FDR q", f.q)
	}
	return text + "; did not pass"
}

// hasEstimate is false for an F test.
func (f Finding) hasEstimate() bool {
	sum := f.estimate.Value + f.estimate.Low + f.estimate.High
	return !math.IsNaN(sum - sum)
}

func (f Finding) estimateWords() string {
	if !f.hasEstimate() {
		return ""
	}
	e := f.estimate
	places := min(max(0, 1-int(math.Floor(math.Log10(e.High-e.Low+1e-300)))), 12) // two digits of the interval's length
	return fmt.Sprintf("estimate %s (95%% CI %s to %s)",
		decimal(e.Value, places), decimal(e.Low, places), decimal(e.High, places))
}
