package design_test

import (
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/simulate/trial"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func smallestP(t *testing.T, seed int, task bool) float64 {
	s := trial.Small(seed)
	s.Shape, s.Voxels, s.NoTask = [3]int{14, 18, 15}, 1000, !task
	run := Must(trial.New(t.Context(), s))
	return slices.Min(Must(run.Test(t.Context(), Must(run.Decompose(t.Context(), 20, decomposition.Defaults())), run.Events)).Correlations[0].P)
}

func TestPValuesAreCalibrated(t *testing.T) {
	var alarms atomic.Int64
	parallel.Each(400, func(seed int) {
		if smallestP(t, seed, false) < 0.05 {
			alarms.Add(1)
		}
	})
	if n := alarms.Load(); n < 8 || n > 32 {
		t.Errorf("%d of 400 runs without a task have a p below 0.05", n)
	}
	if p := smallestP(t, 0, true); p > 1e-6 {
		t.Errorf("with a task, p = %v", p)
	}
}

func TestCorrelateByHand(t *testing.T) {
	d := &design.Design{Conditions: []design.Condition{
		{Name: "a", Regressor: []float64{0, 0, 1, 1, 0, 0, 1, 1}}, {Name: "drift", Regressor: nuisance.Cosine(8, 1)},
	}}
	courses := mat.NewDense(3, 8, []float64{1, -1, 1, -1, 1, -1, 1, -1, 3, 1, -1, -3, 3, 1, -1, -3, 0, 0, 0, 0, 0, 0, 0, 0})
	got := Must(d.Correlate(courses, clean.Settings{TR: 10, HighPass: 128}))
	if a := got[0]; math.Abs(a.R[0]) > 1e-12 || math.Abs(a.R[1]+2/math.Sqrt(5)) > 1e-12 || a.Best()[0] != 1 || a.R[2] != 0 || a.P[2] != 1 {
		t.Errorf("%+v", a)
	}
	if slices.Min(got[1].P) != 1 {
		t.Errorf("a regressor that cleaning removes has p = %v", got[1].P)
	}
	_, err := d.Correlate(mat.NewDense(1, 7, nil), clean.Settings{})
	Mentions(t, err, "different numbers of volumes")
}
