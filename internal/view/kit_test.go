package view

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) || !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func same(t *testing.T, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("got  %v\nwant %s", got, want)
	}
}

// inWords has a line for each column.
func inWords(t Table) (lines string) {
	for _, c := range t.Columns {
		lines += c.Label + when(c.Only != "", " for "+c.Only) + ": " + strings.Join(c.Cells, " | ") + "\n"
	}
	return lines
}

// testOf compares two groups in four components, and has found nothing yet. Its people are named by letters.
func testOf(people string) Test {
	t := &result.Test{Stem: "group", Freedom: 18, SmallestP: map[string]float64{}, PAny: map[string]float64{}}
	t.Contrast = formula.Contrast{Name: "group", Weights: [][]float64{{0, 1}}, Above: "up", Below: "down"}
	t.Ways = []formula.Way{{Count: 500}}
	r := &result.Tests{Group: "rest", Selected: UpTo(4), Networks: []string{"visual", "", "default", "visual"}, Each: []*result.Test{t}}
	r.Subjects = strings.Split(people, "")
	r.Rows, r.People = len(r.Subjects), len(formula.Members(r.Subjects))
	return Test{t, r}
}

// with adds a factor that has a value for each row, and its levels in the alphabet's order.
func (t Test) with(name, values string) Test {
	v := result.Variable{Name: name, Values: strings.Fields(values)}
	f := formula.Factor{Name: name, OfVisits: name == "session"}
	for _, level := range slices.Compact(slices.Sorted(slices.Values(v.Values))) {
		f.Levels = append(f.Levels, formula.Level{Value: level, Words: level})
	}
	t.Factors, t.Of.Variables = append(t.Factors, f), append(t.Of.Variables, v)
	return t
}

// finding has an estimate of a tenth of its t, ± 0.2.
func finding(name string, a, b int, t, corrected, q float64) result.Finding {
	return result.Finding{
		Measure: name, Feature: measure.Feature{A: a, B: b}, Corrected: corrected, Q: q, Values: []float64{1, 2, 3, 5},
		Estimate: permute.Estimate{Value: t / 10, Low: t/10 - 0.2, High: t/10 + 0.2, T: t, F: t * t, P: q / 2},
	}
}

// fourTested has passed in 1–2, an amplitude, an effect and two clusters, and passed only the false
// discovery rate in 3–4 and in the partial 1–4.
func fourTested() Test {
	t, nan := testOf("abcd").with("group", "x x y y"), math.NaN()
	for n, pair := range connectome.Pairs(4) {
		t.Findings = append(t.Findings,
			finding("connectivity", pair[0], pair[1], []float64{-5.5, 1, 2, 0, -1, 3}[n], []float64{0.049, 1, 1, 1, 1, 0.05}[n], []float64{0.01, 1, 0.05, 1, 1, 0.049}[n]),
			finding("partial", pair[0], pair[1], []float64{1, 1, 3.5, 1, 1, 1}[n], 0.5, []float64{1, 1, 0.02, 1, 1, 1}[n]))
	}
	effect := finding("effects", 2, -1, 3, 0.02, 0.01)
	effect.Condition = "faces"
	t.Findings = append(t.Findings, finding("amplitude", 0, -1, 40, 0.001, 0.001), effect, finding("amplitude", 3, -1, nan, nan, nan))
	for n, p := range []float64{0.02, 0.04} {
		f := finding("maps", 3-2*n, -1, 9, p, nan)
		f.Number, f.Cluster = n+1, &result.Cluster{Voxels: 1200, Peak: result.Peak{Z: -4, MM: [3]float64{1, 2, 3}}}
		f.Volume, f.Area, f.Region = 9600, nan, when(n == 0, "Insula")
		t.Clusters = append(t.Clusters, f)
	}
	for _, f := range slices.Concat(t.Findings, t.Clusters) {
		t.SmallestP[f.Measure], t.PAny[f.Measure] = 0.011, 0.22
	}
	t.Of.Space = space.Whole(space.NewGrid(Grid(2, 2, 2)))
	t.Of.Design = formula.Design{Columns: []string{"mean", "group", "none"}, Rows: [][]float64{{1, -4, 0}, {1, -2, 0}, {1, 1, 0}, {1, 2, 0}}}
	return t
}

// regions is a table's, which have no places.
func regions(t *testing.T) *space.Space {
	table := File(t, t.TempDir(), "run.tsv", "a\tb\tc\n1.5\t5\t3\n2\t1\t7\n")
	return space.Whole(Must(space.OpenRun([]string{table}, false)).Domain())
}
