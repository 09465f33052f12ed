package classify

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// drawn has log-odds of 1 + 2·(first − 10)/5 − second, and a third feature that says nothing.
func drawn(n, people int, seed uint64) (samples []Sample) {
	x := Random(n, 4, seed)
	for i := range n {
		v := x.RawRowView(i)
		noise := distuv.UnitNormal.CDF(v[3]) < 1/(1+math.Exp(-1-2*v[0]+v[1]))
		samples = append(samples, Sample{[]float64{10 + 5*v[0], v[1], v[2]}, noise, i % people})
	}
	return samples
}

func weightsOf(m Model) (weights []float64) {
	for _, t := range m.Terms {
		weights = append(weights, t.Weight)
	}
	return append(weights, m.Intercept)
}

func TestKnownWeightsComeBack(t *testing.T) {
	m := Must(Fit(drawn(20000, 1, 1)))
	if got := weightsOf(m); !floats.EqualApprox(got, []float64{2, -1, 0, 1}, 0.07) {
		t.Error(got)
	}
	if p := m.Probability([]float64{7.5, 0, 1}); math.Abs(p-0.5) > 0.02 {
		t.Error(p)
	}
}

func TestTheFitIsTheMinimumOfThePenalisedCost(t *testing.T) {
	separable := drawn(30, 1, 2)
	for i, s := range separable {
		separable[i].Noise = s.Values[0] > 12
	}
	for name, samples := range map[string][]Sample{"overlapping": drawn(40, 1, 3), "separable": separable} {
		m := Must(Fit(samples))
		cost := func(w []float64) float64 {
			trial := Model{w[3], slices.Clone(m.Terms)}
			for j := range trial.Terms {
				trial.Terms[j].Weight = w[j]
			}
			sum := floats.Dot(w[:3], w[:3]) / 2
			for _, s := range samples {
				p := trial.Probability(s.Values)
				sum -= math.Log(map[bool]float64{true: p, false: 1 - p}[s.Noise])
			}
			return sum
		}
		if g := fd.Gradient(nil, cost, weightsOf(m), &fd.Settings{Formula: fd.Central}); floats.Norm(g, 2) > 1e-7 {
			t.Error(name, g)
		}
	}
}

func TestTheCostIsWhatStepsAreJudgedBy(t *testing.T) {
	r := regression{Random(6, 3, 1), []float64{0, 1, 1, 0, 1, 0}}
	weights := []float64{3, -2, 0.5}
	want := (9 + 4) / 2.0
	for i, label := range r.labels {
		p := 1 / (1 + math.Exp(-floats.Dot(r.design.RawRowView(i), weights)))
		want -= label*math.Log(p) + (1-label)*math.Log(1-p)
	}
	if got := r.cost(weights); math.Abs(got-want) > 1e-9 {
		t.Error(got, want)
	}
}

func TestATermDescribesItsFeature(t *testing.T) {
	nan := math.NaN()
	m := Must(Fit([]Sample{
		{Values: []float64{1, 7, nan}}, {Values: []float64{1, 7, nan}}, {Values: []float64{nan, 7, nan}},
		{Values: []float64{5, 7, nan}, Noise: true}, {Values: []float64{5, 7, nan}, Noise: true},
	}))
	term := m.Terms[0]
	if want := (Term{term.Weight, 3, 2, 1, 5, -2.0 / 3, 1}); term != want || !(term.Weight > 0) {
		t.Error(term)
	}
	if math.Abs(term.Importance()-term.Weight*5/3) > 1e-12 || m.Terms[1] != (Term{}) || m.Terms[2] != (Term{}) {
		t.Error(m.Terms)
	}
	for value, want := range map[float64]float64{4: 0.5, 99: 1, -99: -1, nan: 0} {
		if got := term.Standardise(value); got != want {
			t.Errorf("%v is %v SDs", value, got)
		}
	}
}

func TestNobodyIsScoredByAModelThatSawThem(t *testing.T) {
	samples := drawn(90, 3, 4)
	got := Must(HoldOut(t.Context(), samples, 3))
	for person := range 3 {
		var others []Sample
		for _, s := range samples {
			if s.Person != person {
				others = append(others, s)
			}
		}
		m := Must(Fit(others))
		for i := person; i < len(samples); i += 3 {
			if want := m.Probability(samples[i].Values); got[i] != want {
				t.Fatalf("sample %d: %v, want %v", i, got[i], want)
			}
		}
	}
	for _, noise := range []bool{true, false} {
		for i := range samples {
			samples[i].Noise = (samples[i].Person == 1) == noise
		}
		if _, err := HoldOut(t.Context(), samples, 3); !errors.Is(err, ErrOneClass) {
			t.Error(err)
		}
	}
}

func TestACutKeepsItsShare(t *testing.T) {
	var s Scores
	for _, p := range []float64{0.9, 0.1, 0.6, 0.7, 0.2} {
		s.Add(false, p)
	}
	for _, p := range []float64{0.95, 0.7, 0.65, 0.3} {
		s.Add(true, p)
	}
	for keep, want := range map[float64]string{
		1: "0.9 1 0.25", 0.81: "0.9 1 0.25", 0.8: "0.7 0.8 0.25", 0.6: "0.6 0.6 0.75", 0.01: "0.5 0.4 0.75",
	} {
		cut := s.Cut(keep)
		if got := fmt.Sprint(cut, s.SignalKept(cut), s.NoiseRemoved(cut)); got != want {
			t.Errorf("to keep %v: %s, want %s", keep, got, want)
		}
	}
	if got := s.AUC(); got != (5+3.5+3+2)/20 {
		t.Error(got)
	}
	// If only the bound were kept, five of five would have a chance of 5%, and so would four or more.
	all, most := s.LeastSignalKept(0.9), s.LeastSignalKept(0.7)
	if math.Abs(math.Pow(all, 5)-0.05) > 1e-9 || math.Abs(math.Pow(most, 4)*(5-4*most)-0.05) > 1e-9 {
		t.Error(all, most)
	}
	hundred := Scores{Signal: floats.Span(make([]float64, 100), 0.6, 0.699)}
	if kept := hundred.SignalKept(hundred.Cut(0.07)); kept != 0.07 {
		t.Error(kept)
	}
}

func TestManyPeopleAreHeldOutInFolds(t *testing.T) {
	const people = 47
	samples := drawn(4*people, people, 4)
	got := Must(HoldOut(t.Context(), samples, people))
	for i, sample := range samples {
		others := slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return (s.Person-sample.Person)%20 == 0 })
		if want := Must(Fit(others)).Probability(sample.Values); got[i] != want {
			t.Fatalf("sample %d: %v, want %v", i, got[i], want)
		}
	}
}

func BenchmarkHoldOut(b *testing.B) {
	for _, people := range []int{50, 500} {
		samples := drawn(50*people, people, 4)
		b.Run(fmt.Sprint(people), func(b *testing.B) {
			for b.Loop() {
				Must(HoldOut(b.Context(), samples, people))
			}
		})
	}
}
