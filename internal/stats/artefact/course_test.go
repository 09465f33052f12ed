package artefact

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func courseOf(tr float64, values []float64) Course {
	return NewCourses(mat.NewDense(1, len(values), values), tr)[0]
}

func TestCensoredVolumesAreBridged(t *testing.T) {
	courses := NewCourses(mat.NewDense(2, 8, []float64{0, 0, 9, 0, 0, 3, 4, 0, 0, 0, 1, 0, 0, 1, 0, 0}), 2)
	for i, values := range [][]float64{{9, 9, 9, 7, 5, 3, 4, 4}, {2, 2, 2, 2, 2, 2, 1, 1}} {
		if want := courseOf(2, values); !floats.EqualApprox(courses[i].Values, want.Values, 1e-12) {
			t.Error(courses[i].Values, want.Values)
		}
	}
	if got := bridge([]float64{6, 0, 2}, []bool{false, true, false}); !slices.Equal(got, []float64{6, 4, 2}) {
		t.Error(got)
	}
}

func TestACoursesFeaturesHaveTheirKnownValues(t *testing.T) {
	pulse := make([]float64, 21) // 20 steps: one up, one down
	for i := range pulse {
		pulse[i] = 3
	}
	pulse[17] = 8
	c, short := courseOf(2, pulse), courseOf(2, []float64{1, 2, 4})
	// Of the six windows, two have no step, one has one, and three have both.
	one := math.Log(21 * 21 / 20.0 / 15)
	levels := []float64{math.Log(1e-6), math.Log(1e-6), one, one + math.Ln2, one + math.Ln2, one + math.Ln2}
	floats.AddConst(-floats.Sum(levels)/6, levels)
	got := []float64{
		c.Shape.Skewness, c.Shape.Kurtosis, c.StepShape.Skewness, c.StepShape.Kurtosis,
		c.Jump(), c.Bursts(), c.Autocorrelation(1), short.Autocorrelation(2),
	}
	want := []float64{
		19 / math.Sqrt(20), 381 / 20.0, 0, 10,
		math.Sqrt(10), floats.Norm(levels, 2) / math.Sqrt(6), (18/20.0 - 2) / 20, -10 / 7.0,
	}
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Error(got, want)
	}
	if !math.IsNaN(short.Autocorrelation(3)) || !math.IsNaN(courseOf(2, pulse[5:]).Bursts()) {
		t.Error("a course that is too short has the feature")
	}
	if rising := courseOf(2, []float64{1, 2, 5}).StepShape; math.Abs(rising.Skewness)+math.Abs(rising.Kurtosis-1) > 1e-12 {
		t.Error(rising)
	}
	if c.Flat || !courseOf(2, pulse[:9]).Flat {
		t.Error("flatness is wrong")
	}
}

// wave has that share of its power at one frequency, and white noise.
func wave(tr float64, volumes int, hertz, share float64) []float64 {
	values := Random(1, volumes, 1).RawRowView(0)
	for i, v := range values {
		values[i] = math.Sqrt(1-share)*v + math.Sqrt(2*share)*math.Sin(1+2*math.Pi*hertz*tr*float64(i))
	}
	return values
}

func TestDensityIsInHertzAndOneForWhiteNoise(t *testing.T) {
	for _, tr := range []float64{0.5, 2} {
		if got := courseOf(tr, wave(tr, 20000, 0, 0)).Plain.Density(0.1, 0.2); math.Abs(got-1) > 0.1 {
			t.Error(tr, got)
		}
	}
	// Of 96 frequencies above 0.01 Hz, ten lie in the band, and the wave is on its upper bound.
	c := courseOf(2, wave(2, 200, 0.05, 1))
	if in, out := c.Plain.Density(0.025, 0.05), c.Plain.Density(0.05, 0.1); math.Abs(in-9.6) > 1e-9 || out > 1e-9 {
		t.Error(in, out)
	}
	between := courseOf(2, wave(2, 200, 0.051, 1))
	if between.Tapered.Density(0.2, 1) > 1e-6 || between.Plain.Density(0.2, 1) < 1e-5 || !math.IsNaN(c.Plain.Density(0.25, 1)) {
		t.Error("the taper leaks, or there is power above Nyquist")
	}
}

func TestARhythmIsSlowNarrowAndSmooth(t *testing.T) {
	for _, c := range []struct {
		hertz, share float64
		want         bool
	}{
		{0.045, 0.4, true}, {0.0175, 0.4, true}, {0.1, 0.4, true}, {0.105, 0.4, true},
		{0.045, 0.2, false}, {0.0125, 0.9, false}, {0.11, 0.9, false},
	} {
		if got := courseOf(2, wave(2, 200, c.hertz, c.share)).Rhythmic(); got != c.want {
			t.Error(c, got)
		}
	}
	jerked := wave(2, 200, 0.045, 0.99)
	apart := make([]float64, 200)
	near := slices.Clone(apart)
	for n := range 4 {
		floats.Add(near, wave(2, 200, 0.04+0.0025*float64(n), 1))
		floats.Add(apart, wave(2, 200, 0.04+0.01*float64(n), 1))
	}
	floats.AddScaled(near, 2, Random(1, 200, 2).RawRowView(0))
	floats.AddScaled(apart, 0.5, Random(1, 200, 2).RawRowView(0))
	if !courseOf(2, near).Rhythmic() || courseOf(2, apart).Rhythmic() {
		t.Error("a peak is not a hundredth of a hertz wide")
	}
	jerked[100] += 6
	if courseOf(2, jerked).Rhythmic() {
		t.Error("a course with a spike is a rhythm")
	}
}

func TestTheGuardsHoldForAClassifier(t *testing.T) {
	strong := Evidence{Significant: 0, Peak: 6}
	task, given, weak := strong, strong, strong
	task.Follows, given.Given, weak.Peak = "rises", true, 5.9
	for _, c := range []struct {
		Evidence
		probability float64
		rhythmic    bool
		want        string
	}{
		{strong, 0.91, false, "noise: hums"},
		{weak, 0.91, false, "noise: hums"},
		{strong, 0.9, true, "unknown: hums" + notEnough},
		{strong, 0.5, true, "signal: hums"},
		{Evidence{Significant: -1}, 0.1, false, "signal: hums"},
		{strong, 0.91, true, "unknown: has one slow rhythm as a block design gives, but hums"},
		{task, 1, false, "unknown: rises, but hums, so it is probably motion"},
		{task, 0.9, false, "signal: rises"},
		{given, 0.1, false, "unknown: " + wasGiven},
		{weak, 0.1, false, "unknown: " + weakMap},
		{strong, math.NaN(), false, "unknown: has a flat time course"},
	} {
		v := JudgeByOdds(c.Evidence, Odds{Probability: c.probability, Cut: 0.9, Shows: "hums", Rhythmic: c.rhythmic})
		if got := string(v.Label) + ": " + v.Reason; got != c.want {
			t.Errorf("%q, want %q", got, c.want)
		}
	}
}
