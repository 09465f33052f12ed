package view

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/stats/formula"
)

// Chart is the subjects' values of one finding.
type Chart struct {
	Values Numbers `json:"values"` // of each of the sample's Dots
	Trends []Trend `json:"trends"`
	Range  Numbers `json:"range"` // the least and the most that its axis must hold
}

// Trend is a group's means in its slots, or its fitted line at even steps. Low and High are the ends
// of a 95% confidence interval, and equal Middle where there is none.
type Trend struct {
	Group  int     `json:"group"`
	X      Numbers `json:"x"`
	Middle Numbers `json:"middle"`
	Low    Numbers `json:"low"`
	High   Numbers `json:"high"`
}

func (t *Trend) add(x, middle, halfWidth float64) {
	t.X, t.Middle = append(t.X, x), append(t.Middle, middle)
	t.Low, t.High = append(t.Low, middle-halfWidth), append(t.High, middle+halfWidth)
}

// Chart takes a value for each row of the design.
func (s *Sample) Chart(values []float64) Chart {
	c := Chart{Values: make(Numbers, len(s.Dots))}
	members := make([][]int, len(s.Groups))
	for n, d := range s.Dots {
		for _, row := range d.rows {
			c.Values[n] += values[row] / float64(len(d.rows))
		}
		members[d.Group] = append(members[d.Group], n)
	}
	held := slices.Clone(c.Values)
	for group, dots := range members {
		xs := collect(len(dots), func(n int) float64 { return s.Dots[dots[n]].X })
		ys := collect(len(dots), func(n int) float64 { return c.Values[dots[n]] })
		t := Trend{Group: group}
		switch {
		case s.Along == "":
			s.addMeans(&t, xs, ys)
		case s.within:
			addSlopeWithin(&t, xs, ys, collect(len(dots), func(n int) string { return s.Dots[dots[n]].Person }))
		default:
			s.addFit(&t, xs, ys)
		}
		if t.X != nil {
			c.Trends, held = append(c.Trends, t), slices.Concat(held, t.Low, t.High)
		}
	}
	if len(s.Slots) == 1 { // a mean is tested against 0
		held = append(held, 0)
	}
	c.Range = Numbers{slices.Min(held), slices.Max(held)}
	return c
}

// halfWidth is that of Student's 95% interval, or 0 without a degree of freedom.
func (s *Sample) halfWidth(variance float64, freedom int) float64 {
	if freedom < 1 {
		return 0
	}
	return s.quantiles.HalfInterval(math.Sqrt(variance), freedom)
}
func (s *Sample) addMeans(t *Trend, xs, ys []float64) {
	bySlot := map[float64][]float64{}
	for n, x := range xs {
		bySlot[x] = append(bySlot[x], ys[n])
	}
	for _, x := range slices.Sorted(maps.Keys(bySlot)) {
		mean, variance := stat.MeanVariance(bySlot[x], nil)
		t.add(x, mean, s.halfWidth(variance/float64(len(bySlot[x])), len(bySlot[x])-1))
	}
}

// addFit adds the least-squares line over its own range, unless that is a point.
func (s *Sample) addFit(t *Trend, xs, ys []float64) {
	const steps = 12
	from, to := slices.Min(xs), slices.Max(xs)
	intercept, slope := stat.LinearRegression(xs, ys, nil, false)
	n, mean := float64(len(xs)), stat.Mean(xs, nil)
	var spread, residual float64
	for i, x := range xs {
		miss := ys[i] - intercept - slope*x
		spread, residual = spread+(x-mean)*(x-mean), residual+miss*miss
	}
	for step := 0; step <= steps && from < to; step++ {
		x := from + (to-from)*float64(step)/steps
		variance := residual / (n - 2) * (1/n + (x-mean)*(x-mean)/spread)
		t.add(x, intercept+slope*x, s.halfWidth(variance, len(xs)-2))
	}
}

// addSlopeWithin adds the line through the dots' centre that has the pooled within-subject slope.
// One that is fitted to all dots alike could slope the other way.
func addSlopeWithin(t *Trend, xs, ys []float64, people []string) {
	var spread, covariation float64
	for _, own := range formula.Members(people) {
		mean := stat.Mean(collect(len(own), func(n int) float64 { return xs[own[n]] }), nil)
		for _, n := range own {
			spread, covariation = spread+(xs[n]-mean)*(xs[n]-mean), covariation+(xs[n]-mean)*ys[n]
		}
	}
	for _, x := range []float64{slices.Min(xs), slices.Max(xs)} {
		if spread > 0 {
			t.add(x, stat.Mean(ys, nil)+covariation/spread*(x-stat.Mean(xs, nil)), 0)
		}
	}
}

// Values is a figure of the subjects' values, with a chart for each finding.
type Values struct {
	Words
	*Sample
	Findings []Finding
	// Estimates means that the model's estimate stands beside each chart, on an axis of its own.
	// That of a mean would only repeat the chart's.
	Estimates bool
}

// Values takes what Strongest returns, with the findings' Values.
func (t Test) Values(findings []Finding, passed int, o Options) *Values {
	v := &Values{Words: Words{Heading: t.Name}, Findings: findings}
	if len(findings) == 0 { // maps have values only where they passed
		v.Nothing = "There are no values to show: no selected measure was tested, " +
			"or nothing in the maps passed " + familywise + "."
		v.Caption = Sentences("The test of "+t.described()+".", v.Nothing)
		return v
	}
	v.Sample = t.Sample()
	v.Estimates = len(v.Slots) != 1 && !slices.ContainsFunc(findings, func(f Finding) bool { return !f.hasEstimate() })
	which := fmt.Sprintf("the %d findings that passed %s", passed, familywise)
	switch {
	case passed == 0:
		which = "the strongest results, though none passed " + familywise
	case passed == 1:
		which = "the one finding that passed " + familywise
	case passed > len(findings):
		which = fmt.Sprintf("the %d strongest of %s", len(findings), which)
	}
	which += when(o.Measures != nil || o.Conditions != nil || o.Cluster > 0 || len(o.Selected) < len(t.Of.Selected), ", among the selected "+
		"components and measures")
	v.Caption = Sentences(
		fmt.Sprintf("The subjects' values in the test of %s, at %s.", t.described(), which),
		v.described(),
		when(v.Estimates, "At the right of each panel is the model's estimate with its 95% CI (positive: "+t.Above+")."),
		"Since they were chosen for their strength, the effects are likely overstated.",
		t.familyCaveat(),
		t.weakMean(collect(len(findings), func(n int) measure.Measure { return t.measure(findings[n].Measure) })...),
		t.caveats())
	return v
}

func (t Test) familyCaveat() string {
	return when(t.Of.Families != "", "The intervals treat relatives as independent; the p-values do not.")
}
