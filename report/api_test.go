package report_test

import (
	"math"
	"path/filepath"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result/store"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/report"
)

var cleaning = clean.Settings{TR: 4, HighPass: 128, Scale: clean.Noise}

func TestPrepareIsCleanAndScale(t *testing.T) {
	whole, inSteps := Matrix(Random(300, 50, 1)), Matrix(Random(300, 50, 1))
	prepared, cleaned := Must(clean.Prepare(t.Context(), whole, cleaning, 5)), Must(clean.Clean(t.Context(), inSteps, cleaning))
	if mat.Equal(whole, inSteps) {
		t.Error("Prepare stopped at unit variance")
	}
	// 200 s have three cosines slower than 128 s, beside the mean.
	if axes := Must(cleaned.ScaleByNoise(t.Context(), inSteps, 5)); !mat.Equal(whole, inSteps) || !mat.Equal(axes, prepared.Axes) || prepared.Freedom != 46 {
		t.Errorf("Prepare differs from its steps, or leaves %d degrees of freedom", prepared.Freedom)
	}
	if !mat.Equal(whole.T(), Dense(whole).T()) {
		t.Error("the transpose is wrong")
	}
}

func TestDecomposeCallsDoNotDisturbEachOther(t *testing.T) {
	x, s := Matrix(Random(900, 60, 1)), decomposition.Defaults()
	before := Dense(x)
	s.Restarts = 3
	shared := Must(decomposition.Whiten(t.Context(), x, 4, nil))
	want := Must(shared.Decompose(t.Context(), s, nil))
	var all sync.WaitGroup
	for _, w := range []*decomposition.Whitened{shared, shared, shared, Must(decomposition.Whiten(t.Context(), x, 4, nil))} {
		all.Go(func() {
			if got := Must(w.Decompose(t.Context(), s, nil)); !mat.Equal(got.Maps, want.Maps) || got.Components[0] != want.Components[0] {
				t.Error("a call beside others gave another result")
			}
		})
	}
	if all.Wait(); !mat.Equal(x, before) {
		t.Error("the data have changed")
	}
}

func TestEventsInMemoryAreThoseOfAFile(t *testing.T) {
	s := design.Settings{Volumes: 30, TR: 2, HRF: design.Auto}
	want := Must(design.Read([]string{File(t, t.TempDir(), "e.tsv", "onset duration trial_type\n3 7 b\n20 0 a\n")}, s))
	got := Must(design.FromEvents([]design.Event{{Condition: "b", Onset: 3, Duration: 7}, {Condition: "a", Onset: 20}}, s))
	for i, c := range want.Conditions {
		if own := got.Conditions[i]; own.Name != c.Name || !mat.Equal(mat.NewVecDense(30, own.Regressor), mat.NewVecDense(30, c.Regressor)) {
			t.Errorf("%s differs", c.Name)
		}
	}
	for _, e := range []design.Event{{Onset: 1}, {Condition: "a", Duration: -1}, {Condition: "a", Onset: math.NaN()}, {Condition: "a", Onset: 999}} {
		_, err := design.FromEvents([]design.Event{e}, s)
		Mentions(t, err, "the events: ")
	}
}

func TestWrongSizesAreErrorsOrDocumentedPanics(t *testing.T) {
	brain, x := mask.New(Grid(2, 2, 2), func(int) bool { return true }), mask.NewMatrix(9, 3)
	for name, call := range map[string]func(){
		"Column": func() { x.Column(3) }, "At": func() { x.At(9, 0) }, "NewMatrix": func() { mask.NewMatrix(-1, 1) },
		"Smooth": func() { brain.Smooth(x, 5) }, "Gather": func() { brain.Gather(make([]float32, 7), make([]float32, 8)) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s took a wrong size", name)
				}
			}()
			call()
		}()
	}
	second := func(_ any, err error) error { return err }
	for i, err := range []error{
		second(clean.Prepare(t.Context(), nil, cleaning, 2)), second(clean.Prepare(t.Context(), x, cleaning, 0)),
		second(decomposition.Whiten(t.Context(), nil, 2, nil)), second(decomposition.DualRegression(x, nil)),
		second(decomposition.EstimateComponents(t.Context(), x, 4)), second(new(decomposition.Whitened).Decompose(t.Context(), decomposition.Defaults(), nil)),
		second(new(design.Design).Correlate(nil, cleaning)),
	} {
		if err == nil {
			t.Errorf("call %d gave no error", i)
		}
	}
}

func TestAProgramsOwnRecordIsKeptAndReadBack(t *testing.T) {
	x, dir := Matrix(Random(60, 30, 1)), filepath.Join(t.TempDir(), "out")
	fit := Must(Must(decomposition.Whiten(t.Context(), x, 3, nil)).Decompose(t.Context(), decomposition.Defaults(), nil))
	Must(Must(report.Create(dir, false)).Write(t.Context(), report.Run{
		Mask: mask.New(Grid(3, 4, 5), func(int) bool { return true }), Mean: make([]float32, 60), Result: fit,
		Record: report.Record{Inputs: map[string]any{"bold": "one.nii"}, Settings: map[string]any{"alpha": "mine"}},
	}, report.Settings{Threshold: 1.5}))
	if r := Must(store.ReadRun(t.Context(), dir)); !mat.Equal(r.Fit.Maps, fit.Maps) || r.Z.Rule.Level != 1.5 {
		t.Error("the result is not read back as it was written")
	}
}
