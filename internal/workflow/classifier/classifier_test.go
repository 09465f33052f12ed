package classifier

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/classify"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func runOf(courses *mat.Dense) *result.Run {
	k, volumes := courses.Dims()
	r := &result.Run{}
	r.Fit = &decomposition.Result{TimeCourses: courses, Components: make([]decomposition.Component, k)}
	r.TR, r.Volumes = 2, volumes
	return r
}

// withMaps gives each component a blob of 100 voxels with that peak, on a grid of 1,000, in slice i alone or across ten.
func withMaps(r *result.Run, peak float32, oneSlice bool) *result.Run {
	r.Space = space.Whole(space.NewGrid(Grid(10, 10, 10)))
	r.Fit.Maps = Matrix(mat.NewDense(1000, r.Len(), nil))
	for i := range r.Len() {
		for n := range 100 {
			voxel := map[bool]int{true: 100*i + n, false: n%10*100 + n/10 + n/50*5}[oneSlice]
			r.Fit.Maps.Column(i)[voxel] = peak
		}
	}
	return r
}

func withStatMaps(r *result.Run) *result.Run {
	r.Stat = result.Significant(r.Space, r.Fit.Maps, make([]float64, r.Len()), threshold.DefaultSignificance, nil)
	r.Judge(func(int) artefact.Evidence { return artefact.Evidence{Features: artefact.Unmeasured()} })
	return r
}

// byLag calls a course noise if its autocorrelation is under 0.3, and is unsure up to 0.4.
func byLag() *Classifier {
	term := classify.Term{Weight: -4, Mean: 0.4, SD: 0.2, Min: -1, Max: 1, Signal: 1, Noise: -1}
	return &Classifier{
		path: "lab.json", Cut: 1 / (1 + math.Exp(-2)), Features: []Weighed{{"lag_1", term}}, People: 3,
		Spectra: SpectraOf([]*Measured{Measure(runOf(SlowAndFast(5, 5, 200, 1)))}),
		HeldOut: &HeldOut{HeldOut: result.HeldOut{Signal: 99, Noise: 100, SignalKept: 90.0 / 99, NoiseRemoved: 0.4}},
		Runs:    []Run{{Signal: 8, Noise: 2}, {Signal: 4, Noise: 3, Unknown: 3}, {Noise: 10}},
	}
}

func sine(course []float64, hertz, size float64) {
	for t := range course {
		course[t] += size * math.Sin(2*math.Pi*hertz*2*float64(t))
	}
}

func TestLabelsHaveProbabilitiesReasonsAndGuards(t *testing.T) {
	c, r := byLag(), runOf(SlowAndFast(1, 4, 200, 2))
	clear(r.Fit.TimeCourses.RawRowView(3))
	sine(r.Fit.TimeCourses.RawRowView(4), 0.1, 2)
	r.Correlations = []design.Correlation{{Condition: "go", R: []float64{0, 0, 0.5, 0, 0}, P: []float64{1, 1, 0.01, 1, 1}}}
	OK(t, c.Label(r))
	for i, want := range []string{
		"signal changes slowly", "noise changes fast", "unknown may rise in go, but changes fast",
		"unknown has a flat time course", "unknown has one slow rhythm",
	} {
		Mentions(t, string(r.Verdicts[i].Label)+" "+r.Verdicts[i].Reason, want)
	}
	lag := artefact.NewCourses(r.Fit.TimeCourses, 2)[1].Autocorrelation(1)
	if p := r.NoiseProbability; math.Abs(p[1]-1/(1+math.Exp(20*(lag-0.4)))) > 1e-12 || !math.IsNaN(p[3]) {
		t.Error(p)
	}
	Mentions(t, string(Must(json.Marshal(r.Classifier))),
		`"file":"lab.json"`, `"cut":0.88`, `"training_runs":3,"training_people":3`)
	Mentions(t, r.Classifier.HeldOut.Phrase(), "kept 90 of 99 signal components and removed 40.0% of the noise")
}

func TestARhythmIsSparedOnlyWithAMapThatCouldBeANetworks(t *testing.T) {
	for name, c := range map[string]struct {
		peak     float32
		oneSlice bool
		want     artefact.Label
	}{"a network": {8, false, artefact.Unknown}, "weak": {5, false, artefact.Noise}, "in a slice": {8, true, artefact.Noise}} {
		r := runOf(SlowAndFast(0, 1, 200, 2))
		sine(r.Fit.TimeCourses.RawRowView(0), 0.1, 2)
		withStatMaps(withMaps(r, c.peak, c.oneSlice))
		slice := r.Verdicts[0].Slice
		trained := byLag()
		trained.Bands = nil // one component is no sample of a spectrum
		OK(t, trained.Label(r))
		if v := r.Verdicts[0]; v.Label != c.want || v.Slice != slice {
			t.Error(name, v)
		}
	}
}

func TestARhythmOfTheHeadIsNotSparedAndAGivenMapIsNoSignal(t *testing.T) {
	r := runOf(SlowAndFast(4, 4, 200, 2))
	sine(r.Fit.TimeCourses.RawRowView(7), 0.1, 2)
	r.Verdicts = slices.Repeat([]artefact.Verdict{{Features: artefact.Unmeasured()}}, 8)
	r.Verdicts[7].Motion, r.Inputs.Maps = 0.95, []string{"maps.nii"}
	OK(t, byLag().Label(r))
	if r.Verdicts[0].Label != artefact.Unknown || r.Verdicts[7].Label != artefact.Noise {
		t.Error(r.Verdicts)
	}
}

func TestEachFeatureMeasuresWhatItIsCalled(t *testing.T) {
	r := withStatMaps(withMaps(runOf(SlowAndFast(1, 1, 200, 1)), -8, true))
	r.Verdicts[1].Features = artefact.Features{Motion: 0.1, DVARS: 0.2, Edge: 0.3, Slice: 0.4, Fluid: 0.5, Scatter: 0.6, Negative: 0.7}
	names := strings.Fields("motion dvars edge slice fluid scatter negative extent peak z_slice z_negative z_scatter")
	want := []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, math.Log(0.101), math.Log(8), 1, 1, 0}
	r.Fit.Maps.Column(1)[100] = 0 // so that the rest are past 3 SDs
	if got := Measure(r).Row(1, names); !floats.EqualApprox(got, want, 1e-9) {
		t.Error(got)
	}
	for _, f := range features {
		if featureCalled(f.name).high != f.high || f.high == f.low {
			t.Errorf("%s is there twice, or has the same words for both sides", f.name)
		}
	}
}

func TestOnlyFeaturesThatEveryRunHasAreShared(t *testing.T) {
	fresh := func() *result.Run { return runOf(SlowAndFast(2, 2, 200, 1)) }
	slow, raw := fresh(), withMaps(fresh(), 8, true)
	slow.TR = 2.5
	for i := range 4 {
		raw.Fit.Maps.Column(i)[100*i] = 0
	}
	significant := withStatMaps(withMaps(fresh(), 8, true))
	significant.Fit.Maps = raw.Fit.Maps
	const inTime = 17
	for _, c := range []struct {
		runs       []*result.Run
		more, some string
	}{
		{[]*result.Run{fresh()}, "", ""},
		{[]*result.Run{significant}, "extent peak edge slice scatter negative", ""},
		{[]*result.Run{significant, raw}, "z_edge z_slice z_scatter z_negative", "extent peak edge slice scatter negative"},
		{[]*result.Run{raw, fresh()}, "", "z_edge z_slice z_scatter z_negative"},
		{[]*result.Run{significant, fresh()}, "", "extent peak edge slice scatter negative"},
	} {
		var measured []*Measured
		for _, r := range c.runs {
			measured = append(measured, Measure(r))
		}
		all, some := Shared(measured)
		if strings.Join(all[inTime:], " ") != c.more || strings.Join(some, " ") != c.some {
			t.Error(all[inTime:], some)
		}
	}
	if all, some := Shared([]*Measured{Measure(fresh()), Measure(slow)}); len(all) != inTime-1 || fmt.Sprint(some) != "[power_above_0.2]" {
		t.Error(all, some)
	}
}

func TestARunThatLacksAFeatureIsRefused(t *testing.T) {
	c := byLag()
	OK(t, c.CheckAhead(2, false))
	for _, name := range []string{"motion", "edge", "slice"} {
		c.Features = append(c.Features, Weighed{Name: name})
	}
	OK(t, c.CheckAhead(2, true))
	Mentions(t, c.CheckAhead(2, false), "give --motion")
	Mentions(t, c.Label(runOf(SlowAndFast(5, 5, 200, 2))),
		"lab.json goes by: motion, edge and slice; that needs motion parameters and significant maps of a volume, or")
	for tr, want := range map[float64]string{1.6: "<nil>", 2.4: "<nil>", 1.59: "over a fifth", 2.41: "over a fifth", 0: "give --tr"} {
		Mentions(t, fmt.Sprint(c.CheckAhead(tr, true)), want)
	}
}

// shaped has the same power at every frequency, but that share of it between two.
func shaped(low, high, share float64, filtering result.Filtering) *Measured {
	courses, phases := mat.NewDense(21, 400, nil), Random(20, 200, 1) // the last is flat
	for i := range 20 {
		for n := 1; n < 200; n++ {
			hertz, size := float64(n)/800, 1.0
			if low < hertz && hertz <= high {
				size = math.Sqrt(share)
			}
			for t := range 400 {
				courses.RawRowView(i)[t] += size * math.Sin(4*math.Pi*hertz*float64(t)+9*phases.At(i, n))
			}
		}
	}
	r := runOf(courses)
	r.Filtering = filtering
	return Measure(r)
}

func TestARunThatWasFilteredOtherwiseIsRefused(t *testing.T) {
	unknown, clean := result.Filtering{}, result.Filtering{Searched: true, HighPass: 128}
	passed := result.Filtering{Searched: true, BandPassed: true}
	white, low := shaped(0, 0, 1, unknown), shaped(0.095, 1, 1e-6, unknown)
	for name, c := range map[string]struct {
		trained, run *Measured
		want         string
	}{
		"alike":                {white, shaped(0, 0, 1, clean), "<nil>"},
		"both low-passed":      {low, shaped(0.095, 1, 0.02, passed), "<nil>"},
		"low-passed":           {white, low, "next to no power at 0.1 to 0.15 Hz"},
		"trained low-passed":   {low, white, "has power at 0.1 to 0.15 Hz"},
		"little fast power":    {white, shaped(0.15, 1, 0.08, unknown), "<nil>"},
		"smooth networks":      {white, shaped(0.095, 1, 1e-6, clean), "<nil>"},
		"high-passed before":   {white, shaped(0, 0.03, 0.12, clean), "no power at 0.01 to 0.025 Hz"},
		"and the next band":    {white, shaped(0.02, 0.055, 0.12, clean), "no power at 0.025 to 0.05 Hz"},
		"little slow power":    {white, shaped(0, 0.03, 0.25, clean), "<nil>"},
		"much slow power":      {white, shaped(0, 0.025, 12, unknown), "<nil>"},
		"a shorter high-pass":  {white, shaped(0, 0, 1, result.Filtering{HighPass: 80}), "begin at 0.013 Hz"},
		"a like high-pass":     {white, shaped(0, 0, 1, result.Filtering{HighPass: 90}), "<nil>"},
		"filled by confounds":  {white, shaped(0, 0, 1, passed), "its voxels show an earlier band-pass"},
		"trained on such":      {shaped(0, 0, 1, passed), shaped(0, 0, 1, clean), "their voxels showed"},
		"missed in its voxels": {shaped(0.095, 1, 1e-6, passed), shaped(0.095, 1, 1e-6, clean), "<nil>"},
		"both filled":          {shaped(0, 0, 1, passed), shaped(0, 0, 1, passed), "<nil>"},
		"voxels not looked at": {shaped(0, 0, 1, passed), white, "<nil>"},
	} {
		Mentions(t, name+fmt.Sprint(SpectraOf([]*Measured{c.trained}).Check(c.run, "others")), c.want)
	}
	s := SpectraOf([]*Measured{white, white, shaped(0.095, 1, 1e-6, passed), shaped(0, 0, 1, passed)})
	last := s.Bands[len(s.Bands)-1]
	if s.BandPassed || s.Volumes != 400 || len(s.Bands) != 7 || last.High != 0.25 || math.Abs(last.Density-1) > 0.1 {
		t.Error(s)
	}
}

func TestDoubtsAreVoiced(t *testing.T) {
	c := byLag()
	doubts := func(signal, noise, volumes int) []string {
		r := runOf(Random(signal+noise, volumes, 1))
		r.Verdicts = append(make([]artefact.Verdict, signal), slices.Repeat([]artefact.Verdict{{Label: artefact.Noise}}, noise)...)
		var log logs.Log
		c.WarnOf("run", r, &log)
		return log.Warnings
	}
	if got := doubts(4, 16, 40); got != nil { // half of the least share of signal, and a fifth of the volumes
		t.Error(got)
	}
	Mentions(t, doubts(3, 17, 39), "run: lab.json calls 17 of its 20 components noise", "run: has 39 volumes")
	c.HeldOut, c.Uncorrected = nil, true
	Mentions(t, doubts(4, 16, 40), "too few people or labels", "nobody had corrected")
}

func TestAReasonNamesTheStrongestOfEachFamily(t *testing.T) {
	term := func(weight, signal, noise float64) classify.Term {
		return classify.Term{Weight: weight, SD: 1, Min: -9, Max: 9, Signal: signal, Noise: noise}
	}
	c := Classifier{Features: []Weighed{
		{"lag_1", term(-1, 0.5, -0.5)}, {"high_frequency", term(2, -0.5, 0.5)}, {"edge", term(3, -0.5, 0.5)},
		{"spikes", term(0.1, 0, 0.1)}, {"slice", term(-9, -0.5, 0.5)}, {"motion", term(0.5, -1, 1)},
	}}
	for want, row := range map[string][]float64{
		"lies towards the brain's edge, changes fast and follows the head's motion": {-1, 1, 1, 3, 1, 1},
		"changes fast and lies towards the brain's edge":                            {0.5, 2, 0, 2, 0, math.NaN()},
		"has spikes": {0.1, -0.1, -0.1, 2.5, 2, -1},
		"is like the training runs' noise in many small ways": {2, -2, -2, -3, -2, -2},
	} {
		if got := c.explain(row, artefact.Noise); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
	if got := c.explain([]float64{1, 1, -1, 0, -1, 1}, artefact.Signal); got != "lies away from the brain's edge and changes slowly" {
		t.Error(got)
	}
	if got := c.Features[0].OfNoise() + ", " + c.Features[4].OfNoise(); got != "changes fast, is gathered in one slice" {
		t.Error(got)
	}
}

func TestTheFileComesBackOrIsRefused(t *testing.T) {
	dir, text := t.TempDir(), string(Must(byLag().Encode()))
	var values map[string]any
	OK(t, json.Unmarshal([]byte(text), &values))
	for _, same := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), string(Must(json.Marshal(values)))} {
		c := Must(Read(File(t, dir, "lab.json", same)))
		if string(Must(c.Encode())) != text || c.SHA256() != fmt.Sprintf("%x", sha256.Sum256([]byte(same))) {
			t.Errorf("%+v", c)
		}
	}
	later := byLag()
	later.Features[0].Name = "sinus"
	for _, c := range [][2]string{
		{text[:len(text)/2], "is a damaged one"},
		{"\x00\x01\x02", "is not a classifier"},
		{"[]", "is not a classifier"},
		{strings.Replace(text, `"classifier"`, `"decompose"`, 1), "is not a classifier"},
		{strings.Replace(text, `"fmrica"`, `"other"`, 1), "is not a classifier"},
		{strings.Replace(text, `"weight": -4`, `"weight": 4`, 1), "is damaged: its values"},
		{strings.Replace(text, `"weight": -4`, `"weight": "x"`, 1), "is damaged"},
		{`{"format": 2, "program": "fmrica", "kind": "classifier", "cut": []}`, "newer fmrica (format 2"},
		{`{"format": 2}`, "is not a classifier"},
		{string(Must(later.Encode())), `newer fmrica, with the feature "sinus"`},
		{"", "is empty"},
	} {
		_, err := Read(File(t, dir, "bad.json", c[0]))
		Mentions(t, err, "bad.json: ", c[1])
	}
}

// The fixture was trained on made-up courses. Every later release must give its probabilities.
func TestAClassifierOfFormat1KeepsItsAnswers(t *testing.T) {
	r := runOf(SlowAndFast(2, 2, 200, 99))
	OK(t, Must(Read("testdata/format1.json")).Label(r))
	var want []float64
	OK(t, json.Unmarshal(Must(os.ReadFile("testdata/format1_probabilities.json")), &want))
	if !floats.EqualApprox(r.NoiseProbability, want, 1e-9) {
		t.Error(r.NoiseProbability)
	}
}
