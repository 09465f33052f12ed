package page

import (
	"cmp"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/display"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// testsPage is the data of the page of fmrica glm.
type testsPage struct {
	Components  []component      `json:"components"` // only their names
	Order       []int            `json:"order"`      // of the selected ones
	Subjects    []string         `json:"subjects"`
	People      []string         `json:"people"` // of each row; nil if each has one
	Visits      []string         `json:"visits"` // of each row, in words
	Columns     []string         `json:"columns"`
	Design      [][]Number       `json:"design"`
	LeftOut     []result.Absence `json:"leftOut"`
	WithoutRuns []string         `json:"withoutRuns"`
	Measures    []shownMeasure   `json:"measures"`
	Balance     []string         `json:"balance"`
	Unbalanced  bool             `json:"unbalanced"`
	Tests       []shownTest      `json:"tests"`
	Scene       *scene           `json:"scene"` // nil if no maps were tested
	// Values has the subjects' values of as many findings and clusters as a page can hold, the strongest first.
	Values []series `json:"values"`
}

type shownMeasure struct {
	Name  string `json:"name"`
	Words string `json:"words"`
	Unit  string `json:"unit"`
}

type shownTest struct {
	Name      string            `json:"name"`
	Above     string            `json:"above"`
	Below     string            `json:"below"`
	IsF       bool              `json:"isF"`
	Freedom   int               `json:"freedom"`
	Shuffle   string            `json:"shuffle"`
	Shuffled  string            `json:"shuffled"` // in words
	Within    bool              `json:"within"`
	Groups    []string          `json:"groups"`
	Arms      []string          `json:"arms"`
	Steps     []string          `json:"steps"`
	Along     []Number          `json:"along"`
	AlongName string            `json:"alongName"`
	SmallestP map[string]Number `json:"smallestP"`
	PAny      map[string]Number `json:"pAny"`
	Findings  []shownFinding    `json:"findings"`
	Clusters  []shownFinding    `json:"clusters"`
	Count     int               `json:"count"` // of all clusters
	Maps      map[int]shownMap  `json:"maps"`  // by component
	Plot      string            `json:"plot"`  // see plotCall
	Figures   []string          `json:"figures"`
}

// shownFinding is a result.Finding, or a cluster.
type shownFinding struct {
	Measure   string   `json:"measure"`
	A         int      `json:"a"`
	B         int      `json:"b"`
	Condition string   `json:"condition,omitempty"`
	Estimate  []Number `json:"estimate,omitempty"` // with its interval
	Statistic Number   `json:"statistic"`
	P         Number   `json:"p"`
	Q         Number   `json:"q"`      // NaN for a cluster
	Values    int      `json:"values"` // its place among the page's, or -1
	Cluster   *cluster `json:"cluster,omitempty"`
}

// Tests returns the page of fmrica glm.
func Tests(r *result.Tests) ([]byte, error) {
	p := &testsPage{
		Subjects: r.Subjects, Columns: r.Design.Columns, LeftOut: r.LeftOut, WithoutRuns: r.WithoutRuns,
		Balance: r.Balance, Unbalanced: r.Unbalanced,
	}
	for _, m := range measure.All {
		p.Measures = append(p.Measures, shownMeasure{m.Name, m.Words, m.Unit})
	}
	for i, network := range r.Networks {
		p.Components = append(p.Components, component{Name: result.Name(i), Network: network})
	}
	for _, i := range display.LikeTogether(len(r.Networks), r.Connectivity, func(i int) string { return r.Networks[i] }) {
		if slices.Contains(r.Selected, i) {
			p.Order = append(p.Order, i)
		}
	}
	for _, row := range r.Design.Rows {
		p.Design = append(p.Design, Numbers(row))
	}
	if r.Design.Visits != nil {
		p.People = r.Design.Visits.People
		for _, visit := range r.Visits {
			p.Visits = append(p.Visits, visit.Words())
		}
	}
	facts := []string{r.Design.Size(), prose.Count(len(r.Selected), "component")}
	var order []int32
	if r.Space != nil {
		p.Scene = &scene{}
		*p.Scene, order = newScene(r.Space, r.Mean, r.Backdrop)
		facts = append(facts, r.Space.Domain.Count(r.Space.Len()))
	}
	const mostValues = 400_000
	for _, t := range r.Each {
		shown := p.showTest(t, order, max(50, mostValues/len(r.Subjects)/len(r.Each)))
		shown.Plot, shown.Figures = plotCall(&r.Provenance, "--test", t.Name), testFigures(r, t)
		p.Tests = append(p.Tests, shown)
	}
	_, settings := r.Recorded()
	return render("tests", About{
		Title: r.Title, Facts: facts, Warnings: r.Warnings, Notices: r.Notices,
		Command: r.Command, Settings: settings, Methods: r.Methods, References: r.References,
		Figures: p.Tests[0].Figures,
	}, p, "charts", "viewer", "cortex", "slices", "volume", "matrix", "subjects")
}

// showTest keeps the subjects' values of that many findings.
func (p *testsPage) showTest(t *result.Test, order []int32, plots int) shownTest {
	const mostClusters = 200
	s := shownTest{
		Name: t.Name, Above: t.Above, Below: t.Below, IsF: t.IsF(), Freedom: t.Freedom, Shuffle: t.How(), Shuffled: t.Shuffled(),
		Within: t.Within, Groups: t.Groups, Arms: t.Arms, Steps: t.Steps,
		Along: Numbers(t.Along), AlongName: t.AlongName, Count: len(t.Clusters),
		SmallestP: map[string]Number{}, PAny: map[string]Number{},
		Maps: map[int]shownMap{}, Findings: []shownFinding{}, Clusters: []shownFinding{},
	}
	for name, smallest := range t.SmallestP {
		s.SmallestP[name], s.PAny[name] = Number(smallest), Number(t.PAny[name])
	}
	keep := func(values []float64) int {
		p.Values = append(p.Values, Numbers(values))
		return len(p.Values) - 1
	}
	for _, d := range t.Clusters[:min(len(t.Clusters), mostClusters)] {
		s.Clusters = append(s.Clusters, shownFinding{
			Measure: measure.Maps, A: d.Component, B: -1, Statistic: Number(d.Peak.Z), P: Number(d.Corrected),
			Q: Number(math.NaN()), Values: keep(d.Values), Cluster: new(newCluster(d.Cluster)),
		})
	}
	tested := slices.DeleteFunc(slices.Clone(t.Findings), func(f result.Finding) bool { return math.IsNaN(f.P) })
	slices.SortStableFunc(tested, func(a, b result.Finding) int {
		return cmp.Or(cmp.Compare(a.Corrected, b.Corrected), cmp.Compare(a.P, b.P))
	})
	for n, f := range tested {
		shown := shownFinding{
			Measure: f.Measure, A: f.A, B: f.B, Condition: f.Condition,
			Statistic: Number(f.F), P: Number(f.Corrected), Q: Number(f.Q), Values: -1,
		}
		if !t.IsF() {
			shown.Statistic, shown.Estimate = Number(f.T), Numbers([]float64{f.Value, f.Low, f.High})
		}
		if n < plots {
			shown.Values = keep(f.Values)
		}
		s.Findings = append(s.Findings, shown)
	}
	for i, values := range t.Shown {
		s.Maps[i] = statisticMap(values, order, t)
	}
	return s
}

// statisticMap is cut at what has passed or, if nothing has, where a single test would.
func statisticMap(values []float32, order []int32, t *result.Test) shownMap {
	peak, least := 0.0, math.Inf(1)
	for _, v := range values {
		if size := math.Abs(float64(v)); size > 0 {
			peak, least = max(peak, size), min(least, size)
		}
	}
	level := 0.999 * least
	if len(t.Clusters) == 0 {
		level = 2
		if t.IsF() {
			level = 3
		}
	}
	cut := threshold.Cut{Below: -level, Above: level}
	m := shownMap{Step: max(finestStep, peak/(math.MaxInt16-1)), Cut: [2]Number{Number(-level), Number(level)}, Peak: Number(peak), Rule: "the threshold"}
	m.Values = pack(values, order, m.Step, cut)
	return m
}
