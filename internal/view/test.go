package view

import (
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Test is one of a result's tests.
type Test struct {
	*result.Test
	Of *result.Tests
}

// What a finding can have passed, in a sentence and in a key.
var (
	familywise    = fmt.Sprintf("p < %g, corrected for the familywise error (FWE)", result.Alpha)
	discoveryRate = fmt.Sprintf("a false discovery rate (FDR) of %g", result.Alpha)
	PassedFWE     = fmt.Sprintf("FWE p < %g", result.Alpha)
	PassedFDR     = fmt.Sprintf("FDR q < %g only", result.Alpha)
)

// Size is what a threshold is held against.
func (t Test) Size() string {
	if t.IsF() {
		return "F"
	}
	return "|t|"
}

// componentName is empty for images, which have only one.
func (t Test) componentName(i int) string { return when(t.Of.Group != "", Named(i, t.Of.NetworkOf(i))) }

// clusterNoun is what the test's clusters are called. Parcels have no neighbours, so each is its own.
func (t Test) clusterNoun() string {
	if on := t.Of.Space; on != nil && on.Domain.Layout().Parcels {
		return on.Noun().One
	}
	return "cluster"
}

// measure is one of measure.All, as the result's release had it.
func (t Test) measure(name string) measure.Measure {
	m := measure.Named(name)[0]
	if name == measure.Effects && t.Of.Earlier.RelativeEffects {
		m.Unit = "β"
	}
	return m
}

// statistic is t or F, with its degrees of freedom.
func (t Test) statistic() string {
	switch {
	case !t.IsF():
		return fmt.Sprintf("t(%d)", t.Freedom)
	case t.EffectFreedom == 0:
		return "F"
	}
	return fmt.Sprintf("F(%d, %d)", t.EffectFreedom, t.Freedom)
}

// described says who was tested, and how.
func (t Test) described() string {
	r := t.Of
	who := prose.Count(r.People, "subject") + when(r.Rows > r.People, fmt.Sprintf(" with %d visits in all", r.Rows))
	difference := when(r.Difference != "", "each one's difference "+r.Difference)
	return fmt.Sprintf("%s (%s)", t.Spoken(),
		Joined("; ", who, difference, when(r.Model != "", "model "+r.Model), t.Shuffled()))
}

// caveats are what else may be behind the findings.
func (t Test) caveats() (text string) {
	for _, c := range t.Confounds {
		text = Sentences(text, fmt.Sprintf("%s also goes with the tested term (%s).", c.Name, c.Evidence))
	}
	return text
}

// weakMean is a caveat for a test of the mean of some measures, or is empty.
func (t Test) weakMean(measures ...measure.Measure) string {
	for _, m := range measures {
		if m.WeakMean != "" && t.Above == formula.MeanAbove && t.Of.Difference == "" {
			return fmt.Sprintf("A mean shows little of %s: %s.", m.Words, m.WeakMean)
		}
	}
	return ""
}

// nothingInMaps has the smallest p, unless that has passed in a component that is left out.
func (t Test) nothingInMaps() string {
	p := t.SmallestP[measure.Maps]
	if p < result.Alpha {
		return "Nothing in the selected maps passed " + familywise + "."
	}
	return fmt.Sprintf("Nothing in the maps passed %s; the smallest is %s.", familywise, chance("p", p))
}

// hasRates is false for an early result, which has no q.
func (t Test) hasRates() bool {
	return slices.ContainsFunc(t.Findings, func(f result.Finding) bool { return !math.IsNaN(f.Q) })
}

// corrections completes "passed".
func (t Test) corrections() string {
	if !t.hasRates() {
		return familywise
	}
	return familywise + ", or " + discoveryRate
}

// statisticOf is a finding's t or F; for a cluster, that of its peak.
func (t Test) statisticOf(f *result.Finding) float64 {
	switch {
	case f.Cluster != nil:
		return f.Peak.Z
	case t.IsF():
		return f.F
	}
	return f.T
}
