package formula

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/stats/permute"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// trial is 24 people, in two arms by turns, in the order of their visits.
type trial struct {
	people    []string
	variables map[string]Variable
}

// threeVisits has those rows of a trial that are not missed. Of x, most variance is within people,
// of mood a quarter, and of age little.
func threeVisits(missed func(person, visit int) bool) trial {
	tr, noise := trial{variables: map[string]Variable{}}, Random(24, 8, 1)
	for visit := range 3 {
		for person := range 24 {
			if missed(person, visit) {
				continue
			}
			own := noise.RawRowView(person)
			tr.people = append(tr.people, fmt.Sprint("p", person))
			for name, level := range map[string]string{
				"arm": []string{"drug", "placebo"}[person%2], "sex": []string{"female", "male"}[person/2%2],
				"session": fmt.Sprint("ses-", visit+1), "dose": []string{"high", "low", "none"}[(person+visit)%3],
				"site": fmt.Sprint("site", person/12), "set": fmt.Sprint(person / 2), "family": fmt.Sprint((person + 1) / 2),
				"pair": fmt.Sprint(map[bool]int{false: person, true: 1}[person == 23]), // the only relatives
			} {
				tr.variables[name] = Variable{Levels: append(tr.variables[name].Levels, level), NamesVisits: name == "session"}
			}
			for name, number := range map[string]float64{
				"months": 6*float64(visit) + own[visit]/3, "x": own[visit], "mood": own[6] + 0.7*own[3+visit],
				"age": 10*own[7] + float64(visit)/2 + own[visit]/10,
			} {
				tr.variables[name] = Variable{Numbers: append(tr.variables[name].Numbers, number)}
			}
		}
	}
	return tr
}

func nobody(int, int) bool { return false }

// dropouts leaves the first person one visit, and three others two.
func dropouts(person, visit int) bool {
	return person == 0 && visit > 0 || (person == 2 || person == 4) && visit == 2 || person == 7 && visit == 0
}

func (tr trial) model(text string) *Model {
	return Must(Must(Parse(text)).Build(tr.people, tr.variables))
}

func (tr trial) blocks(name string) Blocks { return Blocks{name, tr.variables[name].Levels} }

func fitOf(m *Model, question string) *Fit {
	return Must(Test{Contrast: *Must(m.Contrast(question))}.Fit(m.Design))
}

// leastSquares returns the weights, and the residuals' sum of squares.
func leastSquares(columns []column, y []float64) ([]float64, float64) {
	var weights, fitted mat.VecDense
	x := designOf(columns).Matrix()
	Must(0, weights.SolveVec(x, mat.NewVecDense(len(y), y)))
	fitted.MulVec(x, &weights)
	return weights.RawVector().Data, math.Pow(floats.Distance(y, fitted.RawVector().Data, 2), 2)
}

func (m *Model) columnsNamed(names ...string) []column {
	return slices.DeleteFunc(m.columns(), func(c column) bool { return !slices.Contains(names, c.name) })
}

var sessionColumns = []string{"session[ses-2]", "session[ses-3]", "arm:session[ses-2]", "arm:session[ses-3]"}

func TestWithinPeopleIsAFitWithAColumnForEach(t *testing.T) {
	tr := threeVisits(dropouts)
	m, y := tr.model("arm * session + x + mood + age"), Random(1, len(tr.people), 2).RawRowView(0)
	persons := indicators("person", Variable{Levels: tr.people})
	whole := slices.Concat(m.columnsNamed(append(sessionColumns, "x", "mood")...), persons) // age follows from session and x
	weights, left := leastSquares(whole, y)
	freedom := len(y) - len(whole)
	for question, tested := range map[string][]int{"session": {0, 1}, "arm:session": {2, 3}, "x": {4}} {
		_, without := leastSquares(slices.Delete(slices.Clone(whole), tested[0], tested[0]+len(tested)), y)
		want := (without - left) / float64(len(tested)) / left * float64(freedom)
		fit := fitOf(m, question)
		got := fit.Estimate(y)
		if question == "x" {
			got.F = got.T * got.T * got.Value / weights[4]
		}
		if math.Abs(got.F-want) > 1e-9 || fit.Freedom != freedom {
			t.Errorf("%s: %+v with %d degrees of freedom, want F = %v with %d", question, got, fit.Freedom, want, freedom)
		}
	}
}

func TestBetweenPeopleIsAFitToMeansLessTheVisits(t *testing.T) {
	tr := threeVisits(dropouts)
	m, y := tr.model("x + arm * session + age"), Random(1, len(tr.people), 2).RawRowView(0)
	visits := m.columnsNamed(sessionColumns...)
	weights, _ := leastSquares(slices.Concat(visits, m.columnsNamed("x"), indicators("", Variable{Levels: tr.people})), y)
	level := slices.Clone(y)
	for j, c := range visits {
		floats.AddScaled(level, -weights[j], c.values)
	}
	means := func(values []float64) (each []float64) {
		for _, rows := range Members(tr.people) {
			each = append(each, stat.Mean(at(values, rows), nil))
		}
		return each
	}
	between := m.columnsNamed("intercept", "x", "arm", "age")
	for j := range between {
		between[j].values = means(between[j].values)
	}
	weights, left := leastSquares(between, means(level))
	for question, j := range map[string]int{"mean": 0, "arm": 2, "age": 3} {
		fit := fitOf(m, question)
		full, _ := fit.Unexplained(y)
		if got := fit.Estimate(y).Value; math.Abs(got-weights[j]) > 1e-9 || math.Abs(full*full-left) > 1e-9 || fit.Freedom != 20 {
			t.Errorf("%s: %v with %d degrees of freedom, want %v", question, got, fit.Freedom, weights[j])
		}
	}
}

// Whoever drops out misses a large rise, which must not pass for an effect of their arm.
func TestAMissedVisitDoesNotMoveAPersonsLevel(t *testing.T) {
	tr := threeVisits(dropouts)
	for _, name := range []string{"session", "months", "dose"} {
		m := tr.model("arm * " + name)
		var y []float64
		for _, row := range m.Rows {
			y = append(y, 2*row[1]+100*row[2]-30*row[len(row)-1])
		}
		if got := fitOf(m, "arm").Estimate(y).Value; math.Abs(got-2) > 1e-9 || fitOf(m, "arm").Freedom != 22 {
			t.Errorf("%s: the arms differ by %v", name, got)
		}
	}
}

func TestReduceIsWhatEstimateFits(t *testing.T) {
	const features = 700
	for _, missed := range []func(int, int) bool{nobody, dropouts} {
		tr := threeVisits(missed)
		m, values := tr.model("arm * session + x"), Random(features, len(tr.people), 3)
		values.SetRow(0, slices.Repeat([]float64{0.1}, len(tr.people)))
		for _, question := range []string{"arm", "x"} {
			fit, y := fitOf(m, question), kernel.Matrix(*Matrix(values))
			y = fit.Reduce(y)
			effects := make([]float32, features)
			fit.Effects(y, effects)
			fit.Residualise(y)
			statistics := fit.NewEngine(1).Observed(fit.Flips(2, nil, 0), y)
			for j := 1; j < features; j++ {
				want := fit.Estimate(values.RawRowView(j))
				if math.Abs(float64(effects[j])-want.Value) > 1e-5 || math.Abs(float64(statistics[j])-want.T) > 1e-4 {
					t.Fatalf("%s, feature %d: %v and t = %v, want %+v", question, j, effects[j], statistics[j], want)
				}
			}
			if statistics[0] != 0 || !math.IsNaN(fit.Estimate(values.RawRowView(0)).T) {
				t.Errorf("%s: a constant has t = %v", question, statistics[0])
			}
			if staged := y.Rows() == len(tr.people); staged != (question == "arm" && len(tr.people) < 72) {
				t.Errorf("%s: %d of %d rows", question, y.Rows(), len(tr.people))
			}
		}
	}
}

func TestTheEffectOfAnFWithinPeopleIsOverTheirRows(t *testing.T) {
	m := threeVisits(func(person, visit int) bool { return person < 4 && visit > 0 }).model("session")
	y, effect := kernel.NewMatrix(64, 1), []float32{0}
	for i := range 60 { // those who came once do not count
		y.Row(4 + i)[0] = float32(3*(i/20) + i%20)
	}
	fit := fitOf(m, "session")
	if fit.Effects(fit.Reduce(y), effect); math.Abs(float64(effect[0])-math.Sqrt(6)) > 1e-5 {
		t.Error(effect)
	}
}

// With two visits, flipping a person's residuals and fitting both stages anew is easy to write out.
func TestTheFirstStageBelongsToItsPeople(t *testing.T) {
	tr := threeVisits(func(person, visit int) bool { return visit == 2 || visit == 1 && person%4 == 0 })
	m, y := tr.model("arm + session"), Random(1, len(tr.people), 4)
	fit := fitOf(m, "arm")
	reduced := fit.Reduce(kernel.Matrix(*Matrix(y)))
	fit.Residualise(reduced)
	flips, tally := fit.Flips(10, nil, 0), permute.NewTally(0, 10)
	engine := fit.NewEngine(1, permute.Measure{Families: func() []permute.Family { return nil }})
	OK(t, engine.Raise(t.Context(), flips, reduced, []permute.Segment{{Hi: 1}}, 0, []*permute.Tally{tally}))

	members, values := Members(tr.people), y.RawRowView(0)
	change := 0.0
	for _, own := range members {
		change += (values[own[len(own)-1]] - values[own[0]]) / 18
	}
	floats.AddScaled(values, -change, m.columnsNamed("session")[0].values)
	floats.AddConst(-stat.Mean(fit.reduced(values), nil), values)
	rows, signs := make([]int, 24), make([]float64, 24)
	for n, got := range tally.Squares {
		flips.At(n, rows, signs)
		flipped := slices.Clone(values)
		for person, own := range members {
			level := stat.Mean(at(values, own), nil)
			for _, i := range own { // each of the 18 changes has a leverage of 1/18
				flipped[i] = signs[person] * (level + (values[i]-level)*math.Sqrt(18.0/17))
			}
		}
		noise, _ := fit.Test.Unexplained(floats.MulTo(make([]float64, 24), fit.reduced(values), signs))
		if want := math.Pow(fit.Estimate(flipped).Value/noise, 2) * 6 * 22; math.Abs(got-want) > 1e-4*(1+want) {
			t.Errorf("flip %d: t² is %v, want %v", n, got, want)
		}
	}
}

func TestWhereATermIsTestedAndItsWords(t *testing.T) {
	two := threeVisits(func(_, visit int) bool { return visit == 2 })
	for _, c := range []struct {
		model, question string
		within          bool
		above, below    string
	}{
		{"arm * session", "arm", false, "placebo > drug", "drug > placebo"},
		{"arm * session", "session", true, "ses-2 > ses-1", "ses-1 > ses-2"},
		{"arm * session", "ses-1-ses-2", true, "ses-1 > ses-2", "ses-2 > ses-1"},
		{"arm * session", "drug-placebo", false, "drug > placebo", "placebo > drug"},
		{"arm * session", "arm:session", true, "ses-2 − ses-1 is larger in placebo than in drug", "ses-2 − ses-1 is larger in drug than in placebo"},
		{"session * age", "session:age", true, "ses-2 − ses-1 is larger with higher age", "ses-2 − ses-1 is larger with lower age"},
		{"arm * months", "arm:months", true, "the slope with months is larger in placebo than in drug", "the slope with months is larger in drug than in placebo"},
		{
			"arm * sex * session", "arm:sex:session", true,
			"placebo − drug of (ses-2 − ses-1) is larger in male than in female",
			"placebo − drug of (ses-2 − ses-1) is larger in female than in male",
		},
		{"mood + age", "mood", false, "rises with mood", "falls with mood"},
		{"arm * age", "arm:age", false, "the slope with age: placebo > drug", "the slope with age: drug > placebo"},
		{"dose", "", true, "differs by dose", ""},
	} {
		got := Must(two.model(c.model).Contrast(c.question))
		if got.Within != c.within || got.Above != c.above || got.Below != c.below {
			t.Errorf("%+v: %v, %s, %s", c, got.Level(), got.Above, got.Below)
		}
	}
	c := Must(two.model("arm * session").Contrast("arm:session"))
	if got := fmt.Sprint(c.Groups[25], "|", c.Factors[0].OfVisits, c.Factors[1].OfVisits); got != "placebo, ses-2|false true" {
		t.Error(got)
	}
}

func TestWhatTellsVisitsApart(t *testing.T) {
	m := threeVisits(dropouts).model("arm * session + x + months + age")
	if got := at(m.Columns, m.Visits.Columns); !slices.Equal(got, append(sessionColumns, "months")) {
		t.Error(got)
	}
	if got := fmt.Sprint(m.WithinTerms(), " ", m.Size()); got != "[session arm:session x months] 24 subjects in 67 visits" {
		t.Error(got)
	}
	// Most came once, and those who came back show what the months are.
	few := threeVisits(func(person, visit int) bool { return person > 9 && visit > 0 }).model("months + x")
	if got := at(few.Columns, few.Visits.Columns); !slices.Equal(got, []string{"months"}) {
		t.Error(got)
	}
	// One person's second task is enough, but a task that is the same within everyone is a group.
	tr := threeVisits(nobody)
	task := Variable{Levels: slices.Clone(tr.variables["sex"].Levels), NamesVisits: true}
	tr.variables["task"] = task
	if tr.model("task").WithinTerms() != nil {
		t.Error("a constant task is tested within people")
	}
	if task.Levels[0] = "male"; tr.model("task").WithinTerms() == nil {
		t.Error("a task is tested between people")
	}
	one := threeVisits(func(person, visit int) bool { return visit != person%3 }).model("session")
	if one.Visits != nil || one.WithinTerms() != nil || one.Size() != "24 subjects" {
		t.Error(one.Size())
	}
}

func TestWhatIsFlippedWhole(t *testing.T) {
	tr := threeVisits(dropouts)
	for _, c := range []struct {
		question, how, blocks, families string
		want, warning                   string
		units, columns                  int
	}{
		{"arm:session", Auto, "", "", "1000 sign flips of each person as a whole", "", 23, 6},
		{"arm:session", Auto, "set", "", "1000 sign flips of each person as a whole", "", 23, 6},
		{"session", Flip, "", "family", "1000 sign flips with one sign for all who share a family", "few families: they count as 10.7", 12, 6},
		{"arm", Auto, "", "", "1000 permutations and 1000 sign flips", "", 0, 6},
		{"arm", Permute, "", "", "1000 permutations", "missed visits", 0, 6},
		{"mean", Auto, "", "", "1000 sign flips", "", 0, 6},
		{"mean", Auto, "site", "set", "1000 sign flips with one sign for all who share a set", "", 12, 6},
		{"arm", Auto, "site", "", "1000 permutations within site and 1000 sign flips", "", 0, 7},
		{"arm", Auto, "site", "family", "1000 sign flips with one sign for all who share a family", "", 13, 7},
		{"arm", Flip, "set", "", "1000 sign flips with one sign for all who share a set", "", 12, 17},
		{"arm", Auto, "set", "family", "1000 sign flips with one sign for all who share a family", "", 13, 17}, // they form a chain
		{"arm", Auto, "set", "pair", "1000 sign flips with one sign for all who share a set", "few families: they count as 10.3", 11, 17},
	} {
		m := tr.model("arm * session")
		shuffling := Shuffling{How: c.how, Most: 1000, Blocks: tr.blocks(c.blocks), Families: tr.blocks(c.families)}
		s := Must(NewScheme(m.Design, []*Contrast{Must(m.Contrast(c.question))}, shuffling))
		test := s.Tests[0]
		units := len(slices.Compact(slices.Sorted(slices.Values(test.Ways[len(test.Ways)-1].Groups))))
		if test.Shuffled() != c.want || units != c.units || len(s.Columns) != c.columns || (s.Warnings == nil) != (c.warning == "") {
			t.Errorf("%+v: %s, %d units, %v, %v", c, test.Shuffled(), units, s.Columns, s.Warnings)
		}
		if Mentions(t, s.Warnings, c.warning); test.OfMean != (c.question == Mean) || s.Visits == nil {
			t.Errorf("%+v: %+v", c, test.OfMean)
		}
	}
	for people, warns := range map[int]bool{11: true, 12: false} {
		m := threeVisits(func(person, visit int) bool { return visit == 2 || visit == 1 && person >= people }).model("session")
		if s := Must(schemeOf(m, Auto, Blocks{}, "")); (s.Warnings != nil) != warns || s.Tests[0].OfMean {
			t.Error(people, s.Warnings)
		}
	}
}

func TestAVisitThatFewMade(t *testing.T) {
	for inDrug, warns := range map[int]bool{1: true, 2: false} {
		tr := threeVisits(func(person, visit int) bool { return visit == 2 && person%2 == 0 && person >= 2*inDrug })
		m := tr.model("arm * session + x")
		s := Must(schemeOf(m, Auto, Blocks{}, "arm"))
		if Mentions(t, s.Warnings, map[bool]string{true: "only one person of a group"}[warns]); (len(s.Warnings) == 1) != warns {
			t.Error(inDrug, s.Warnings)
		}
		// However unequal the leverages, the data as they are keep their t.
		fit, values := fitOf(m, "arm"), Random(1, len(tr.people), 1)
		y := fit.Reduce(kernel.Matrix(*Matrix(values)))
		fit.Residualise(y)
		got := fit.NewEngine(1).Observed(fit.Flips(2, nil, 0), y)[0]
		if want := fit.Estimate(values.RawRowView(0)).T; math.Abs(float64(got)-want) > 1e-5 {
			t.Errorf("t is %v, want %v", got, want)
		}
	}
}

func TestWhatVisitsAndFamiliesRefuse(t *testing.T) {
	tr := threeVisits(dropouts)
	m := tr.model("arm * session")
	for want, c := range map[string]struct {
		question string
		Shuffling
	}{
		"session, which is within people":            {"session", Shuffling{How: Permute}},
		"relatives are not exchangeable":             {"arm", Shuffling{How: Permute, Families: tr.blocks("family")}},
		`the dose of p1 is both "low" and "none"`:    {"arm", Shuffling{Blocks: tr.blocks("dose")}},
		`the session of p1 is both "ses-1" and "ses`: {"arm", Shuffling{Families: tr.blocks("session")}},
	} {
		_, err := NewScheme(m.Design, []*Contrast{Must(m.Contrast(c.question))}, c.Shuffling)
		Mentions(t, err, want)
	}
	_, err := schemeOf(tr.model("arm:session"), Auto, Blocks{}, "")
	Mentions(t, err, "arm:session, within people", "cannot be told")
}

func TestAChangeInMotionIsAConfoundWithinPeople(t *testing.T) {
	tr := threeVisits(func(_, visit int) bool { return visit == 2 })
	s := Must(schemeOf(tr.model("arm * session"), Auto, Blocks{}, "session", "arm", "arm:session"))
	motion, noise := Covariate{Name: "mean_fd", Usual: 100}, Random(1, 48, 1)
	for i := range 48 { // people differ by far more than the visits do
		motion.Values = append(motion.Values, 100+float64(i%24/2*9+i/24*10)+noise.At(0, i))
	}
	motion.Values[3], motion.Values[30] = math.NaN(), math.NaN()
	for n, test := range s.Tests {
		if got := test.Confounded(s.Design, motion); (got != nil) != (n == 0) {
			t.Errorf("%s: %+v", test.Name, got)
		}
	}
	floats.Sub(motion.Values, noise.RawRowView(0))
	if got := s.Tests[0].Confounded(s.Design, motion); !got.Exact {
		t.Error(got)
	}
	for i := range 24 {
		motion.Values[i] = math.NaN()
	}
	if got := s.Tests[0].Confounded(s.Design, motion); got != nil {
		t.Error(got)
	}
}
