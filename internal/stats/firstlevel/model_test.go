package firstlevel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestContrastsAreRead(t *testing.T) {
	names := []string{"a", "b", "a-b", "2-back", "left hand", "7"}
	for text, want := range map[string][]float64{
		"x=a - b":               {1, -1, 0, 0, 0, 0},
		"x=a-b":                 {0, 0, 1, 0, 0, 0},
		"x = -a+0.5*b+b*2":      {-1, 2.5, 0, 0, 0, 0},
		"x=2-back−left hand":    {0, 0, 0, 1, -1, 0},
		"x=(a + b)/2-1/4*7":     {0.5, 0.5, 0, 0, 0, -0.25},
		"x=7*7-1e-1*(a - rest)": {-0.1, 0, 0, 0, 0, 7},
	} {
		if name, got, err := parseContrast(text, names); err != nil || name != "x" || !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for text, cause := range map[string]string{
		"a-b": "a name, =", "x=": "a name, =", "all=a": "another name", "x=a+c": `"c" is no condition`, "x=ab": `"ab" is no condition`,
		"x=a - a": "come to nothing", "x=rest": "come to nothing", "x=(a": "not closed", "x=a)": "missing", "x=a/0": "not finite", "x=a+": "no condition",
	} {
		_, _, err := parseContrast(text, names)
		Mentions(t, err, cause)
	}
}

// blocks is on for length volumes of every period, from the first on.
func blocks(n, first, length, period int) []float64 {
	v := make([]float64, n)
	for t := first; t < n; t++ {
		if (t-first)%period < length {
			v[t] = 1
		}
	}
	return v
}

func TestWhatCannotBeEstimatedSaysSo(t *testing.T) {
	// The two conditions fill the run, so only their difference is known.
	names, both, removed := []string{"a", "b"}, [][]float64{blocks(60, 0, 5, 10), blocks(60, 5, 5, 10)}, Must(nuisance.Segments(60, nil, 2, 128, nil))
	course := slices.Clone(both[0])
	floats.Scale(3, course)
	nuisance.Remove(removed, course)
	model := Must(NewLinearModel(t.Context(), names, both, removed))
	OK(t, model.AddContrast("d=a-b"))
	effects := Must(model.Test(t.Context(), mat.NewDense(1, 60, course))).Effects
	if !math.IsNaN(effects[0].Beta[0]) || math.Abs(effects[2].Beta[0]-3) > 1e-9 || math.Abs(effects[3].PartialR[0]-1) > 1e-9 {
		t.Errorf("%+v", effects)
	}
	Mentions(t, model.AddContrast("s=a+b"), "cannot be estimated", "the conditions are: a, b")
	Mentions(t, model.AddContrast("a=a-b"), "is taken")
	for text, want := range map[string]bool{"s=a+b": true, "s=a-c": true, "a=a-b": false, "s=(a": false} {
		if Unsuited(model.AddContrast(text)) != want {
			t.Errorf("%s is the fault of the design: %v", text, !want)
		}
	}
}

// In noise of any colour, t must have an SD near 1 and F a mean near ν/(ν − 2). Plain least squares would give t an SD of 1.7 here.
func TestTheSandwichAllowsForAutocorrelation(t *testing.T) {
	const n, k = 300, 20
	removed := Must(nuisance.Segments(n, nil, 2, 128, nil))
	model := Must(NewLinearModel(t.Context(), []string{"a", "b"}, [][]float64{blocks(n, 3, 8, 37), blocks(n, 20, 8, 37)}, removed))
	for _, carried := range []float64{0, 0.6} {
		var ts, fs []float64
		alarms := 0
		for seed := range uint64(100) {
			courses := Random(k, n, seed)
			for i := range k {
				row := courses.RawRowView(i)
				for at := 1; at < n; at++ {
					row[at] += carried * row[at-1]
				}
				nuisance.Remove(removed, row)
			}
			effects := Must(model.Test(t.Context(), courses)).Effects
			if ts, fs = append(ts, effects[0].T...), append(fs, effects[2].F...); slices.Min(effects[2].P) < 0.2 {
				alarms++
			}
		}
		if sd, mean := stat.StdDev(ts, nil), stat.Mean(fs, nil); math.Abs(sd-1) > 0.08 || math.Abs(mean-1.06) > 0.1 || alarms < 8 || alarms > 30 {
			t.Errorf("autocorrelation %g: t has an SD of %.3f, F a mean of %.3f, and %d of 100 have a p below 0.2", carried, sd, mean, alarms)
		}
	}
}

func TestASpikeInAShortBlockIsNoResponse(t *testing.T) {
	removed, regressor, courses := Must(nuisance.Segments(200, nil, 2, 0, nil)), blocks(200, 90, 4, 999), Random(1, 200, 1)
	courses.Set(0, 91, 30) // plain least squares gives t = 7
	nuisance.Remove(removed, courses.RawRowView(0))
	if p := NewNull(courses, removed).PValues(regressor)[0]; p < 0.05 {
		t.Errorf("p = %v", p)
	}
}

func TestTheShiftIsFound(t *testing.T) {
	bumps := func(shift float64) [][]float64 {
		v := make([]float64, 150)
		for t := range v {
			for _, centre := range []float64{30, 75, 110, 170, 205, 262} {
				v[t] += math.Exp(-math.Pow((2*float64(t)-centre-shift)/6, 2))
			}
		}
		return [][]float64{v}
	}
	removed := Must(nuisance.Segments(150, nil, 2, 128, nil))
	for _, truth := range []float64{-6.4, 0, 1.3, 3.5} {
		courses := Random(5, 150, 1)
		floats.AddScaled(courses.RawRowView(3), -12, bumps(truth)[0])
		for i := range 5 {
			nuisance.Remove(removed, courses.RawRowView(i))
		}
		got := Must(FindTiming(t.Context(), courses, removed, bumps, 1, true))
		if got.Component != 3 || math.Abs(got.Shift-truth) > 0.3 || got.Clear != (math.Abs(truth) > 2) {
			t.Errorf("a shift of %g s: %+v", truth, got)
		}
	}
	for seed := range uint64(20) {
		if got := Must(FindTiming(t.Context(), Random(20, 150, seed), removed, bumps, 1, true)); got.Clear {
			t.Errorf("noise has a clear shift: %+v", got)
		}
	}
}

func TestAPreferenceIsAConditionLessTheMeanOfTheOthers(t *testing.T) {
	regressors := [][]float64{blocks(200, 0, 5, 30), blocks(200, 10, 5, 30), blocks(200, 20, 5, 30)}
	removed, courses := Must(nuisance.Segments(200, nil, 2, 128, nil)), Random(1, 200, 1)
	nuisance.Remove(removed, courses.RawRowView(0))
	model := Must(NewLinearModel(t.Context(), []string{"1.0", "2", "c"}, regressors, removed))
	OK(t, model.AddContrast("d=2.0-(1+c)/2"))
	tests := Must(model.Test(t.Context(), courses))
	got, want := Find(tests.Preferences, "2"), Find(tests.Effects, "d")
	if math.Abs(got.T[0]-want.T[0]) > 1e-9 || math.Abs(got.Low[0]-want.Low[0]) > 1e-9 || !want.IsContrast || Whole(tests.Effects).Rank != 3 {
		t.Errorf("%+v, want %+v", got, want)
	}
}

// The expected values are SciPy's.
func TestZAndTheInterval(t *testing.T) {
	e := NewEffect("a", 3)
	e.Beta[0], e.T[0], e.Freedom[0], e.P[0] = -6, -3, 10, 0.3
	e.F[1], e.Freedom[1], e.P[1] = 5, 20, 0.3
	e.SetInterval(0)
	f := e
	f.IsF, f.Rank = true, 3
	got := []float64{e.Z(0), f.Z(1), e.Low[0], e.High[0], float64(e.Strongest())}
	if !floats.EqualApprox(got, []float64{-2.474463, 2.345126, -10.456278, -1.543722, 1}, 1e-5) || !math.IsNaN(e.Z(2)) {
		t.Error(got)
	}
}

func TestAnEffectsPartialRAndZ(t *testing.T) {
	const n = 80
	removed, a, b := Must(nuisance.Segments(n, nil, 2, 0, nil)), blocks(n, 3, 8, 23), blocks(n, 7, 8, 31)
	courses := Random(3, n, 1)
	floats.AddScaled(courses.RawRowView(1), -2, a)
	for _, course := range rowsOf(courses) {
		nuisance.Remove(removed, course)
	}
	e := Must(Must(NewLinearModel(t.Context(), []string{"a", "b"}, [][]float64{a, b}, removed)).Test(t.Context(), courses)).Effects[0]
	y := courses.RawRowView(1)
	ya, yb, ab := stat.Correlation(y, a, nil), stat.Correlation(y, b, nil), stat.Correlation(a, b, nil)
	if want := (ya - yb*ab) / math.Sqrt((1-yb*yb)*(1-ab*ab)); e.Strongest() != 1 || !(math.Abs(e.PartialR[1]-want) < 1e-6) {
		t.Errorf("%+v, want a partial r of %g", e, want)
	}
	e.T[0], e.Freedom[0] = -2.228139, 10 // from a table of t, for a two-sided 0.05
	if z, none := e.Z(0), NewEffect("", 2).Strongest(); math.Abs(z+1.959964) > 1e-5 || none != -1 {
		t.Error(z, none)
	}
}
