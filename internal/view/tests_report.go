package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// TestsReport is what the page of fmrica glm shows, but for its pictures of the brain.
type TestsReport struct {
	Facts    []string      `json:"-"`
	Overview Table         `json:"overview"`
	Leads    []Lead        `json:"leads"` // for each of its rows
	Tests    []*TestReport `json:"-"`
	Sections []Table       `json:"sections"` // further tables, each under its Title
	// The design's rows, with each column scaled to reach 1.
	Columns []string  `json:"columns"`
	Design  []Numbers `json:"design"`
}

// Lead is a test, and its strongest finding of one measure or -1.
type Lead struct {
	Test    int `json:"test"`
	Finding int `json:"finding"`
}

// TestReport is one test. Its findings are counted as Ranked has them.
type TestReport struct {
	Test    `json:"-"`
	Figures []string `json:"figures"` // the kinds that it has

	Title      string      `json:"name"`
	Note       string      `json:"note"`
	Entries    []Entry     `json:"findings"`
	Subjects   *Sample     `json:"sample"`
	ChartNote  string      `json:"chartNote"`
	Listings   [2]Listing  `json:"listings"` // of the clusters, and of the other findings
	Matrix     *Connectome `json:"connectome"`
	MatrixNote string      `json:"matrixNote"`
	MapKey     string      `json:"mapKey"`
	MapVerdict string      `json:"mapVerdict"` // empty if something passed
}

// Entry is a finding. A page has room for the charts of only the stronger ones.
type Entry struct {
	Words      string  `json:"words"`
	Measure    string  `json:"measure"`
	Components []int   `json:"components"`
	Condition  string  `json:"condition,omitempty"` // of an effect
	Cluster    int     `json:"number,omitempty"`    // a cluster's
	Peak       Numbers `json:"peak,omitempty"`      // of a cluster, in mm
	Unit       string  `json:"unit,omitempty"`
	Chart      *Chart  `json:"chart,omitempty"`
}

// Listing is a table with a finding in each row.
type Listing struct {
	Table
	Findings []int `json:"findings"`
}

// OfTests needs a new result, which has its values and its design.
func OfTests(r *result.Tests) *TestsReport {
	const mostValues, perChart = 400_000, 50 // numbers in a page, and in a chart beside its dots
	p := &TestsReport{Facts: []string{r.Design.Size(), prose.Count(len(r.Selected), "component")},
		Columns: r.Design.Columns}
	if r.Space != nil {
		p.Facts = append(p.Facts, r.Space.Domain.Count(r.Space.Len()))
	}
	var rankings [][]Finding
	for _, one := range r.Each {
		t := Test{one, r}
		ranked := t.Ranked(Options{Selected: r.Selected})
		p.Tests = append(p.Tests, t.report(ranked, max(50, mostValues/(r.Rows+perChart)/len(r.Each))))
		rankings = append(rankings, ranked)
	}
	p.summarise(rankings)
	design := r.Design.Matrix()
	sizes := collect(len(p.Columns), func(j int) float64 { return cmp.Or(mat.Norm(design.ColView(j), math.Inf(1)), 1) })
	for _, row := range r.Design.Rows {
		p.Design = append(p.Design, floats.DivTo(make([]float64, len(row)), row, sizes))
	}
	p.Sections = append(p.Sections, leftOutTable(r))
	return p
}

// report keeps the charts of the clusters that it lists, and of that many findings.
func (t Test) report(ranked []Finding, charts int) *TestReport {
	p := &TestReport{Test: t, Title: t.Name, Subjects: t.Sample(), Entries: []Entry{}, MapKey: t.Above}
	p.Note = Joined("; ", cmp.Or(when(t.IsF(), "An F test"), "Positive: "+t.Above),
		when(t.Of.Design.Visits != nil, t.Level()),
		fmt.Sprint(t.Freedom, " degrees of freedom"),
		t.Shuffled()+when(len(t.Ways) > 1, ", and each p is the larger of the two")) + "."
	p.ChartNote = Sentences(p.Subjects.described(), t.familyCaveat())
	p.Listings = t.listings(ranked)
	for n, f := range ranked {
		e := Entry{Measure: f.Measure, Components: []int{f.A}, Condition: f.Condition, Cluster: f.Number}
		e.Words = fmt.Sprintf("%s: %s, %s", Joined(", ", f.Title, t.measure(f.Measure).Words),
			t.Direction(f.Statistic), f.Verdict)
		if f.B >= 0 {
			e.Components = append(e.Components, f.B)
		}
		if f.Cluster != nil {
			e.Peak = f.Peak.MM[:]
		}
		if n < charts || f.Cluster != nil && slices.Contains(p.Listings[0].Findings, n) {
			e.Unit, e.Chart = f.Unit, new(p.Subjects.Chart(f.Values))
		}
		p.Entries = append(p.Entries, e)
	}
	if smallest, tested := t.SmallestP[measure.Maps]; tested {
		p.Figures = mapFigures(t.Of.Space)
		p.MapVerdict = when(t.Clusters == nil,
			"Nothing passed: the smallest p is "+PValue(smallest)+", in this map. What is drawn is not significant.")
	}
	if !t.IsF() {
		p.MapKey = "warm: " + t.Above + " · cool: " + t.Below
	}
	p.Matrix = t.Connectome(ranked, Options{Selected: t.Of.Selected})
	if c := p.Matrix; c != nil {
		overall := collect(len(c.Layers), func(n int) string { return PValue(t.PAny[c.Layers[n].Name]) })
		p.MatrixNote = Sentences(c.ScaleTitle()+"; p_any "+prose.List(overall)+".", c.redAndBlue(),
			cmp.Or(c.Nothing, c.markWords()), "Click a cell to see the subjects' values.")
		p.Figures = append(p.Figures, MatrixFigure, CircleFigure)
	}
	p.Figures = append(p.Figures, ValuesFigure)
	return p
}

// listings has the strongest clusters. Of the other findings it has the first ten, and any that passed something.
func (t Test) listings(ranked []Finding) [2]Listing {
	const mostClusters, leastOthers, mostOthers = 200, 10, 300
	var clusters, others Listing
	for n, f := range ranked {
		listed := len(others.Findings)
		switch {
		case f.Cluster != nil && len(clusters.Findings) < mostClusters:
			clusters.Findings = append(clusters.Findings, n)
		case f.Cluster == nil && (listed < leastOthers || (f.Passed() || f.Discovered()) && listed < mostOthers):
			others.Findings = append(others.Findings, n)
		}
	}
	clusters.Rows, others.Rows = len(clusters.Findings), len(others.Findings)
	if cluster := func(row int) Finding { return ranked[clusters.Findings[row]] }; t.Clusters != nil {
		clusters.words("component", func(n int) string { return t.componentName(cluster(n).A) })
		t.verdictColumns(&clusters.Table, cluster)
		clusters.clusterColumns(t.Of.Space.Domain.Layout(), func(n int) *result.Cluster { return cluster(n).Cluster })
		clusters.Note = Sentences(
			when(len(t.Clusters) > mostClusters,
				fmt.Sprintf("The strongest %d of %s.", mostClusters, whole(float64(len(t.Clusters))))),
			"Click a "+t.clusterNoun()+" to see it and the subjects' values.",
			when(t.Enhanced, "TFCE shows that something differs within a cluster, not that each of its "+t.Of.Space.Noun().Many+" does."))
	}
	other := func(row int) Finding { return ranked[others.Findings[row]] }
	others.words("measure", func(n int) string { return t.measure(other(n).Measure).Words })
	others.words("of", func(n int) string { return other(n).Title })
	others.words("estimate [95%]", func(n int) string { return other(n).estimated("%s [%s, %s]") }).Keys =
		collect(others.Rows, func(n int) float64 { return other(n).Value })
	t.verdictColumns(&others.Table, other)
	others.Note = "All are in tests.tsv. The estimates of correlations are in Fisher's z, " +
		"and their intervals are not corrected."
	return [2]Listing{clusters, others}
}

func (t Test) verdictColumns(table *Table, of func(row int) Finding) {
	table.words("direction", func(n int) string { return t.Direction(of(n).Statistic) })
	table.numbers(t.Letter(), "", places(2), func(n int) float64 { return of(n).Statistic })
	table.chances("p", "familywise", func(n int) float64 { return of(n).Corrected }).
		style("strong", func(n int) bool { return of(n).Passed() })
	table.chances("q", "false discovery rate", func(n int) float64 { return of(n).Q })
}

func leftOutTable(r *result.Tests) Table {
	const mostNamed = 60
	t := Table{Title: "Left out", Rows: len(r.LeftOut)}
	t.words("subject", func(n int) string { return r.LeftOut[n].Name() })
	t.words("why", func(n int) string { return r.LeftOut[n].Reason })
	t.Note = Sentences(when(t.Rows == 0, "Nobody."),
		when(len(r.WithoutRuns) > 0, "In the table, but without a run: "+prose.Few(r.WithoutRuns, mostNamed)+"."))
	return t
}
