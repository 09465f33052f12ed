//go:build unix

package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats/formula"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// dependentStudy is a made-up study whose rows are not independent. Each of its errors is a real person's connections.
type dependentStudy struct {
	name, model, test  string
	patients, controls int
	// A trial has three visits. Else the people are pairs of siblings, who share their group.
	trial    bool
	families bool
	// onlyThird, if it is not 0, is how many of each group make the third visit. Nobody else misses one then.
	onlyThird int
	// inOneFamily, if it is not 0, is how many of the patients are relatives. Nobody else has one then.
	inOneFamily int
	skewed      bool // by the exponential of the values
	// restless patients move more at each later visit, by little beside what people differ by. Motion adds to every value.
	restless bool
	// A design that is known to fall short has its own bound, unless it is warned of its few units.
	mostFalse float64
	warns     bool
}

// drawnRows is a study's values and table.
type drawnRows struct {
	values    [][]float64
	people    []string
	variables map[string]formula.Variable
}

func (d *drawnRows) add(person int, values []float64, levels map[string]any, numbers map[string]float64) {
	d.values, d.people = append(d.values, values), append(d.people, fmt.Sprint(person))
	for name, level := range levels {
		d.variables[name] = formula.Variable{
			Levels: append(d.variables[name].Levels, fmt.Sprint(level)), NamesVisits: name == "session",
		}
	}
	for name, number := range numbers {
		d.variables[name] = formula.Variable{Numbers: append(d.variables[name].Numbers, number)}
	}
}

// draw makes a trial's patients half as noisy again. They drop out before each later visit with a chance of 25%,
// and the controls with one of 5%. Errors add up over the visits, in steps of 0.5, 0.5 and 1.5 SDs, so that the change
// to the third has nine times the variance of that to the second. Whatever of the visits is not tested has an effect.
func (s dependentStudy) draw(connections [][]float64, rng *rand.Rand) *drawnRows {
	someone := func(scale float64) (values []float64) {
		person := rng.IntN(len(connections[0]))
		for _, own := range connections {
			values = append(values, scale*own[person])
		}
		return values
	}
	d := &drawnRows{variables: map[string]formula.Variable{}}
	trend, shared := someone(ifElse(s.test == "session" || s.test == "months", 0.0, 1)), someone(1)
	for person := range s.patients + s.controls {
		patient, age := person < s.patients, rng.NormFloat64()
		if !s.trial {
			if person == 0 || s.familyOf(person) != s.familyOf(person-1) {
				shared = someone(1)
			}
			values := floats.AddTo(make([]float64, len(shared)), shared, someone(1))
			for n := 0; s.skewed && n < len(values); n++ {
				values[n] = math.Exp(values[n] / 2 / math.Sqrt2)
			}
			d.add(person, values, map[string]any{"group": patient, "family": s.familyOf(person)},
				map[string]float64{"age": age, "x": rng.NormFloat64()})
			continue
		}
		level := someone(1)
		for visit, step := range []float64{0.5, 0.5, 1.5} {
			missed := visit > 0 && rng.Float64() < ifElse(patient, 0.25, 0.05)
			if s.onlyThird > 0 {
				missed = visit == 2 && ifElse(patient, person, person-s.patients) >= s.onlyThird
			}
			if missed {
				break
			}
			floats.Add(level, someone(step*ifElse(patient, 1.5, 1)))
			values := floats.AddScaledTo(make([]float64, len(level)), level, float64(visit), trend)
			x := age/2 + rng.NormFloat64()
			if s.restless {
				x = 6*age + x + ifElse(patient, float64(visit), 0)
				floats.AddConst(x, values)
			}
			d.add(person, values, map[string]any{"group": patient, "session": visit},
				map[string]float64{"months": 6 * float64(visit), "x": x})
		}
	}
	return d
}

func (s dependentStudy) familyOf(person int) int {
	if s.inOneFamily > 0 {
		return max(person, s.inOneFamily-1)
	}
	return person / 2
}

// plan draws one study. Its scheme is nil if it cannot be tested.
func (s dependentStudy) plan(connections [][]float64, seed int) (*drawnRows, *formula.Scheme) {
	d := s.draw(connections, rand.New(rand.NewPCG(uint64(seed), 2)))
	m := Must(Must(formula.Parse(s.model)).Build(d.people, d.variables))
	contrast, shuffling := Must(m.Contrast(s.test)), formula.Shuffling{How: formula.Auto, Most: 200}
	if s.families {
		shuffling.Families = formula.Blocks{Name: "family", Labels: d.variables["family"].Levels}
	}
	scheme, _ := formula.NewScheme(m.Design, []*formula.Contrast{contrast}, shuffling)
	return d, scheme
}

// outcome tests one study, after planting an effect of the test's term in some connections.
// It is nil if the study cannot be tested.
func (s dependentStudy) outcome(t *testing.T, connections [][]float64, seed, planted int) *pValues {
	d, scheme := s.plan(connections, seed)
	if scheme == nil {
		return nil
	}
	var term []float64
	for _, row := range scheme.Rows {
		term = append(term, floats.Dot(row, scheme.Tests[0].Weights[0]))
	}
	floats.Scale(0.7/stat.StdDev(term, nil), term)
	y := kernel.NewMatrix(len(d.values), len(connections))
	for i, values := range d.values {
		for n, v := range values {
			y.Row(i)[n] = float32(v + ifElse(n < planted, term[i], 0))
		}
	}
	return pValuesOf(t.Context(), scheme, y, seed)
}

// rates gives, in percent, the studies with a finding by each p when nothing differs,
// and the mean share of q's findings that are false when a tenth of the connections differ.
func (s dependentStudy) rates(t *testing.T, connections [][]float64) (familywise, q, overall, falseShare float64) {
	const studies, planted = 2000, 19
	nulls, others := make([]*pValues, studies), make([]*pValues, studies/2)
	parallel.Each(len(nulls), func(seed int) { nulls[seed] = s.outcome(t, connections, seed, 0) })
	parallel.Each(len(others), func(seed int) { others[seed] = s.outcome(t, connections, seed, planted) })
	percent := func(all []*pValues, of func(*pValues) float64) (mean float64) {
		all = slices.DeleteFunc(slices.Clone(all), func(p *pValues) bool { return p == nil })
		for _, p := range all {
			mean += 100 * of(p) / float64(len(all))
		}
		return mean
	}
	passing := func(all ...float64) float64 {
		return float64(floats.Count(func(p float64) bool { return p <= 0.05 }, all))
	}
	return percent(nulls, func(p *pValues) float64 { return passing(p.smallest) }),
		percent(nulls, func(p *pValues) float64 { return min(1, passing(p.q...)) }),
		percent(nulls, func(p *pValues) float64 { return passing(p.overall) }),
		percent(others, func(p *pValues) float64 { return passing(p.q[planted:]...) / max(1, passing(p.q...)) })
}

func TestRandomGroupsOfVisitsAndFamilies(t *testing.T) {
	calibrating(t)
	connections := realConnections(t)
	const bySession, byMonths = "group * session + x", "group * months + x"
	for _, s := range []dependentStudy{
		{name: "20 pairs, as if unrelated", model: "group", patients: 20, controls: 20, mostFalse: 100},
		{name: "20 pairs", model: "group", patients: 20, controls: 20, families: true},
		{name: "20 pairs", model: "group + age + x", patients: 20, controls: 20, families: true},
		{name: "10 pairs", model: "group + age + x", patients: 10, controls: 10, families: true, warns: true},
		{name: "14 pairs", model: "group + age + x", patients: 14, controls: 14, families: true},
		{name: "5 pairs against 19, skewed", model: "group", patients: 10, controls: 38, families: true, skewed: true, warns: true},
		{name: "24 alone and a family of ten", model: "group", patients: 18, controls: 16, families: true, inOneFamily: 10, warns: true},
		{name: "16 restless against 24", model: bySession, test: "group:session", patients: 16, controls: 24, trial: true, restless: true},
		{name: "16 against 24", model: bySession, test: "session", patients: 16, controls: 24, trial: true},
		{name: "16 against 24", model: bySession, test: "group:session", patients: 16, controls: 24, trial: true},
		{name: "16 against 24", model: bySession, test: "x", patients: 16, controls: 24, trial: true},
		{name: "16 against 24", model: bySession, test: "group", patients: 16, controls: 24, trial: true},
		{name: "16 against 24", model: byMonths, test: "group:months", patients: 16, controls: 24, trial: true},
		{name: "16 against 24", model: byMonths, test: "group", patients: 16, controls: 24, trial: true},
		{name: "20 against 20, few of them thrice", model: bySession, patients: 20, controls: 20, trial: true, onlyThird: 5, mostFalse: 15},
		{name: "8 against 16", model: bySession, test: "group:session", patients: 8, controls: 16, trial: true, warns: true},
		{name: "8 against 16", model: bySession, test: "group", patients: 8, controls: 16, trial: true, mostFalse: 15},
	} {
		familywise, q, overall, falseShare := s.rates(t, connections)
		units, warned := fewUnits(200, func(seed int) *formula.Scheme {
			_, scheme := s.plan(connections, seed)
			return scheme
		})
		t.Logf("%s, %s of %s: %.1f%% by p_fwe, %.1f%% by q, %.1f%% by p_any; %.1f%% of q's findings are false; %.1f units, %.0f%% warned",
			s.name, cmp.Or(s.test, "group"), s.model, familywise, q, overall, falseShare, units, warned)
		tooMany := max(familywise, q, overall, falseShare) > cmp.Or(s.mostFalse, 9)
		if tooMany && !s.warns || min(familywise, overall) < 2 || (warned > 50) != s.warns {
			t.Errorf("%+v is not calibrated", s)
		}
	}
}
