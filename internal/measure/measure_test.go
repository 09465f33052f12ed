package measure

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestEveryMeasureIsWhole(t *testing.T) {
	scope := Scope{Selected: []int{0, 2, 3}, Conditions: []string{"a"}, Designs: true, Amplitudes: true}
	run := NewRun(Random(4, 30, 1), []float64{1, 2, 3, 4}, []firstlevel.Effect{{Term: "a", Beta: []float64{5, 6, 7, 8}}})
	for _, m := range All {
		if m.Words == "" || m.Phrase == "" || m.Unit == "" || m.Lack(scope) != "" || len(Named(m.Name)) != 1 {
			t.Errorf("%+v", m)
		}
		if m.Name == Maps {
			continue
		}
		features := m.Features(scope)
		for _, f := range features {
			if math.IsNaN(m.Value(run, f)) {
				t.Errorf("%s has no value of %v", m.Name, f)
			}
		}
		if len(features) != 3 {
			t.Errorf("%s: %v", m.Name, features)
		}
	}
}

func TestFeatures(t *testing.T) {
	scope := Scope{Selected: []int{1, 3, 4}, Conditions: []string{"a", "b"}}
	for name, want := range map[string]string{
		"connectivity": "[{1 3 } {1 4 } {3 4 }]",
		"amplitude":    "[{1 -1 } {3 -1 } {4 -1 }]",
		"effects":      "[{1 -1 a} {1 -1 b} {3 -1 a} {3 -1 b} {4 -1 a} {4 -1 b}]",
	} {
		if got := fmt.Sprint(Named(name)[0].Features(scope)); got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestValuesLeaveOutTheCensoredVolumes(t *testing.T) {
	kept, courses := Random(3, 16, 1), mat.NewDense(3, 25, nil)
	courses.Copy(kept)
	run := NewRun(courses, []float64{1, 2, 3}, []firstlevel.Effect{{Term: "a", Beta: []float64{5, 6, 10}}})
	var r mat.SymDense
	stat.CorrelationMatrix(&r, kept.T(), nil)
	ab, ac, bc := r.At(0, 1)/1.1, r.At(0, 2)/1.1, r.At(1, 2)/1.1 // with the ridge
	for name, c := range map[string]struct {
		Feature
		want float64
	}{
		"connectivity": {Feature{A: 1, B: 2}, math.Atanh(r.At(1, 2))},
		"partial":      {Feature{A: 1, B: 2}, math.Atanh((bc - ab*ac) / math.Sqrt((1-ab*ab)*(1-ac*ac)))},
		"amplitude":    {Feature{A: 1}, 2},
		"effects":      {Feature{A: 2, Condition: "a"}, 10 * 0.8 * 3},
	} {
		if got := Named(name)[0].Value(run, c.Feature); !(math.Abs(got-c.want) < 1e-9) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestAMeanIsOverTheRunsThatHaveAValue(t *testing.T) {
	with := func(term string, beta float64) *Run {
		return NewRun(Random(1, 9, 1), []float64{1}, []firstlevel.Effect{{Term: term, Beta: []float64{beta}}})
	}
	runs, effects := []*Run{with("a", 1), with("b", 50), with("a", 4)}, Named("effects")[0]
	if got := fmt.Sprint(effects.Mean(runs, Feature{Condition: "a"}), effects.Mean(runs, Feature{Condition: "c"})); got != "2.5 NaN" {
		t.Error(got)
	}
}

func TestWhatAGroupLacks(t *testing.T) {
	two := []int{0, 1}
	for _, c := range []struct {
		name  string
		scope Scope
		want  string
	}{
		{"partial", Scope{Selected: two[:1]}, "that takes two components"},
		{"partial", Scope{Selected: two}, ""},
		{"amplitude", Scope{}, EarlierRelease},
		{"effects", Scope{Designs: true}, EarlierRelease},
		{"effects", Scope{Designs: true, Conditions: []string{"a"}}, EarlierRelease},
		{"effects", Scope{}, "its runs have no design"},
		{"effects", Scope{Designs: true, Amplitudes: true}, "its runs have no design"},
	} {
		if got := Named(c.name)[0].Lack(c.scope); got != c.want {
			t.Errorf("%+v: %q", c, got)
		}
	}
}
