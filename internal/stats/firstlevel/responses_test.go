package firstlevel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/stats"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// bump is a response that peaks at 1 after that many seconds.
func bump(seconds, peak float64) float64 {
	if seconds <= 0 {
		return 0
	}
	return math.Pow(seconds/peak, 5) * math.Exp(5*(1-seconds/peak))
}

// overlapping has two conditions' brief events, 4 to 8 s apart and a phase before a volume, in a run with a TR of 2 s.
func overlapping(volumes int, phase float64) Schedule {
	s, random := Schedule{TR: 2, Keep: slices.Repeat([]bool{true}, volumes)}, rand.New(rand.NewPCG(1, 2))
	s.Conditions = []Stimulus{{Name: "a", Regressor: make([]float64, volumes)}, {Name: "b", Regressor: make([]float64, volumes)}}
	for onset := 2; onset < volumes; onset += 2 + random.IntN(3) + 6*(random.IntN(8)/7) {
		c := &s.Conditions[random.IntN(2)]
		c.Events = append(c.Events, events.Event{Onset: float64(onset) - phase, Weight: 1})
	}
	return s
}

// planted is a large early response to the first condition, and a small late negative one to the second.
func planted(condition int, seconds float64) float64 {
	return []float64{2, -1}[condition] * bump(seconds, []float64{4, 6}[condition])
}

// plant adds the responses and a drift to noise, and cleans that.
func plant(s Schedule, noise *mat.Dense) []nuisance.Segment {
	_, volumes := noise.Dims()
	removed := Must(nuisance.Segments(volumes, nil, s.TR, 128, nil))
	for _, course := range rowsOf(noise) {
		inFile := make([]float64, len(s.Keep))
		for t := range inFile {
			for n, c := range s.Conditions {
				for _, e := range c.Events {
					inFile[t] += e.Weight * planted(n, s.TR*(float64(t)-e.Onset))
				}
			}
		}
		floats.Add(course, stats.Marked(inFile, s.Keep))
		floats.AddScaled(course, 100, nuisance.Cosine(volumes, 1))
		nuisance.Remove(removed, course)
	}
	return removed
}

func TestOverlappingResponsesComeApart(t *testing.T) {
	for _, phase := range []float64{0, 0.5} {
		s := overlapping(310, phase)
		clear(s.Keep[:10]) // whose events still echo
		s.Conditions[0].Events[5].Weight = 3
		for n := range s.Conditions {
			s.Conditions[n].Regressor = make([]float64, 300)
		}
		courses := mat.NewDense(1, 300, nil)
		all := Responses(courses, plant(s, courses), s)
		for n, r := range all {
			if r.Seconds[0] != 2*phase || r.Seconds[1] != 2+2*phase || slices.Max(r.Seconds) < 23 || len(all) != 2 {
				t.Fatalf("phase %g: %v", phase, r.Seconds)
			}
			for at, seconds := range r.Seconds {
				if got, want := r.Value[0][at], planted(n, seconds); !(math.Abs(got-want) < 1e-3) {
					t.Errorf("phase %g, %s at %g s: %.4f, want %.4f", phase, r.Condition, seconds, got, want)
				}
			}
		}
	}
}

func TestAResponsesIntervalsHoldTheTruth(t *testing.T) {
	for _, carried := range []float64{0, 0.6} {
		s, held, all := overlapping(300, 0), 0.0, 0.0
		for seed := range uint64(8) {
			courses := Random(20, 300, seed)
			for _, row := range rowsOf(courses) {
				for at := 1; at < len(row); at++ {
					row[at] += carried * row[at-1]
				}
			}
			for n, r := range Responses(courses, plant(s, courses), s) {
				for i := range r.Value {
					for at, seconds := range r.Seconds {
						all++
						if truth := planted(n, seconds); r.Low[i][at] < truth && truth < r.High[i][at] {
							held++
						}
					}
				}
			}
		}
		if share := held / all; !(0.93 < share && share < 0.975) {
			t.Errorf("autocorrelation %g: %.3f of the intervals hold", carried, share)
		}
	}
}

// evenBlocks has conditions that take turns, with blocks of some volumes in every period.
func evenBlocks(conditions, volumes, length, period int) Schedule {
	s := Schedule{TR: 2, Keep: slices.Repeat([]bool{true}, volumes), Conditions: make([]Stimulus, conditions)}
	for n := 0; 3+n*period < volumes; n++ {
		c := &s.Conditions[n%conditions]
		c.Regressor = make([]float64, volumes)
		c.Events = append(c.Events, events.Event{Onset: float64(3 + n*period), Duration: float64(length), Weight: 1})
	}
	return s
}

func TestTheWindowAndTheBinsSuitTheDesign(t *testing.T) {
	secondsOf := func(s Schedule) string {
		removed := Must(nuisance.Segments(len(s.Keep), nil, s.TR, 128, nil))
		all := Responses(Random(2, len(s.Keep), 1), removed, s)
		if all == nil {
			return "none"
		}
		r := all[0]
		return fmt.Sprint(r.Seconds[0], r.Seconds[1], slices.Max(r.Seconds), floats.HasNaN(r.Value[0]))
	}
	untimed := evenBlocks(1, 200, 5, 30)
	untimed.TR = 0
	for want, s := range map[string]Schedule{
		"0 2 34 false": evenBlocks(1, 200, 5, 30),
		"0 2 16 false": evenBlocks(1, 300, 5, 10), // which ends before the next block
		"1 5 37 false": evenBlocks(8, 160, 8, 19), // whose bins have two volumes
		"none":         evenBlocks(40, 160, 1, 3),
	} {
		if got := secondsOf(s); got != want {
			t.Errorf("%s, want %s", got, want)
		}
	}
	if got := secondsOf(untimed); got != "none" {
		t.Error(got)
	}
	twins := evenBlocks(1, 200, 5, 30)
	twins.Conditions = append(twins.Conditions, twins.Conditions[0])
	Mentions(t, secondsOf(twins), "true")
}

func TestARegressorIsAllowedForAndAResponseEndsWithItsRun(t *testing.T) {
	s := evenBlocks(1, 120, 0, 20)
	s.Conditions[0].Events[2].Onset, s.Chunks = 58, append(make([]int, 60), slices.Repeat([]int{1}, 60)...)
	s.Conditions = append(s.Conditions, Stimulus{Name: "speed", Regressor: Random(1, 120, 3).RawRowView(0)})
	course := slices.Clone(s.Conditions[1].Regressor)
	for _, e := range s.Conditions[0].Events {
		for lag := range 4 {
			if at := int(e.Onset) + lag; s.Chunks[at] == s.Chunks[at-lag] {
				course[at] += float64(lag)
			}
		}
	}
	removed := Must(nuisance.Segments(120, []int{60, 60}, 2, 0, nil))
	nuisance.Remove(removed, course)
	all := Responses(mat.NewDense(1, 120, course), removed, s)
	if len(all) != 1 || !floats.EqualApprox(all[0].Value[0][:5], []float64{0, 1, 2, 3, 0}, 1e-5) {
		t.Errorf("%+v", all)
	}
}
