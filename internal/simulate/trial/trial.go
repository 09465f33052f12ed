// Package trial takes a simulated run through the steps in memory, for tests and experiments.
package trial

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/mask"
)

// Small is the default phantom at 3,000 voxels.
func Small(seed int) simulate.Settings {
	s := simulate.Defaults()
	s.Shape, s.Voxels, s.Seed = [3]int{20, 26, 22}, 3000, int64(seed)
	return s
}

// Trial is a phantom with its cleaned data.
type Trial struct {
	*simulate.Phantom
	X *mask.Matrix

	cleaning clean.Settings
	cleaned  *clean.Result
}

// New simulates and cleans a run.
func New(ctx context.Context, s simulate.Settings) (r *Trial, err error) {
	r = &Trial{Phantom: simulate.New(s), X: mask.NewMatrix(s.Voxels, s.Volumes), cleaning: clean.Defaults()}
	scan := r.Scanner()
	for t := range s.Volumes {
		scan(t, r.X.Column(t))
	}
	r.cleaning.TR = s.TR
	r.cleaned, err = clean.Clean(ctx, r.X, r.cleaning)
	return r, err
}

// Order estimates the number of components.
func (r *Trial) Order(ctx context.Context) (int, error) {
	return decomposition.EstimateComponents(ctx, r.X, r.cleaned.Freedom)
}

// Decompose scales the data by their noise, so call it once, and finds k components.
func (r *Trial) Decompose(ctx context.Context, k int, s decomposition.Settings) (*decomposition.Result, error) {
	initialAxes, err := r.cleaned.ScaleByNoise(ctx, r.X, k)
	if err != nil {
		return nil, err
	}
	w, err := decomposition.Whiten(ctx, r.X, k, initialAxes)
	if err != nil {
		return nil, err
	}
	return w.Decompose(ctx, s, nil)
}

// Tests is what a design of one condition for each list of onsets and durations says of a result.
type Tests struct {
	Correlations []design.Correlation
	Effects      []firstlevel.Effect // the conditions, the first less the second if there are several, and the F test
	Timing       *firstlevel.Timing
}

// Test tests a result against conditions.
func (r *Trial) Test(ctx context.Context, fit *decomposition.Result, conditions ...[][2]float64) (t Tests, err error) {
	var trials []events.Trial
	var names, contrasts []string
	for i, own := range conditions {
		names = append(names, string(rune('a'+i)))
		for _, e := range own {
			trials = append(trials, events.Trial{Condition: names[i], Onset: e[0], Duration: e[1], Weight: 1})
		}
	}
	if len(names) > 1 {
		contrasts = []string{"difference=a-b"}
	}
	p, err := events.FromTrials(trials, events.Settings{Volumes: r.Volumes, TR: r.TR, HRF: events.SPM})
	if err != nil {
		return t, err
	}
	shifted := func(seconds float64) (regressors [][]float64) {
		for _, c := range p.Sample(seconds)[:len(names)] {
			regressors = append(regressors, c.Regressor)
		}
		return regressors
	}
	first := design.Design{Conditions: []design.Condition{{Regressor: shifted(0)[0]}}}
	if t.Correlations, err = first.Correlate(fit.TimeCourses, r.cleaning); err != nil {
		return t, err
	}
	removed, _ := nuisance.Segments(r.Volumes, nil, r.TR, r.cleaning.HighPass, nil) // as in Correlate
	model, err := firstlevel.NewLinearModel(ctx, names, shifted(0), removed)
	for n := 0; err == nil && n < len(contrasts); n++ {
		err = model.AddContrast(contrasts[n])
	}
	if err != nil {
		return t, err
	}
	tests, err := model.Test(ctx, fit.TimeCourses)
	if err != nil {
		return t, err
	}
	t.Effects = tests.Effects
	t.Timing, err = firstlevel.FindTiming(ctx, fit.TimeCourses, removed, shifted, 1, true)
	return t, err
}

// Rates is how well significant maps match the truth, summed over components.
type Rates struct {
	Sources, Noise int     // components that are a true source, and that are none
	Found          float64 // the share of a source's voxels above a fifth of its peak that pass
	Outside        float64 // the share of the passing voxels that lie below a hundredth of the peak
	False          float64 // the voxels that pass in a noise component
}

// Rate adds a result's significant maps to the rates.
func (r *Trial) Rate(ctx context.Context, fit *decomposition.Result, rule threshold.Rule, rates *Rates) error {
	z, err := threshold.ZAgainstNoise(ctx, r.X, fit.TimeCourses, r.cleaned.Freedom)
	if err != nil {
		return err
	}
	threshold.ScaleToBackground(z)
	RateMaps(z, r.Maps, rule, rates)
	return nil
}

// RateMaps adds maps of z to the rates.
func RateMaps(z, truths *mask.Matrix, rule threshold.Rule, rates *Rates) {
	likeness, sources := bestMatches(z, truths)
	for i, source := range sources {
		cut, truth := rule.Decide(z.Column(i)), truths.Column(source)
		var passed, strong, found, outside float64
		peak := slices.Max(truth)
		for voxel, v := range z.Column(i) {
			if truth[voxel] > peak/5 {
				strong++
			}
			if !cut.Passes(v) {
				continue
			}
			if passed++; truth[voxel] > peak/5 {
				found++
			} else if truth[voxel] < peak/100 {
				outside++
			}
		}
		if likeness[i] > 0.5 {
			rates.Sources, rates.Found, rates.Outside = rates.Sources+1, rates.Found+found/strong, rates.Outside+outside/max(passed, 1)
		} else if likeness[i] < 0.3 {
			rates.Noise, rates.False = rates.Noise+1, rates.False+passed
		}
	}
}

// Likeness returns each map's largest |r| with a true map.
func (r *Trial) Likeness(result *decomposition.Result) []float64 {
	return Likeness(result.Maps, r.Maps)
}

// Likeness returns, for each column of a, its largest |r| with a column of b.
func Likeness(a, b *mask.Matrix) []float64 {
	best, _ := bestMatches(a, b)
	return best
}

func bestMatches(a, b *mask.Matrix) (best []float64, which []int) {
	columns := func(m *mask.Matrix) (all [][]float64) {
		voxels, k := m.Dims()
		for i := range k {
			all = append(all, make([]float64, voxels))
			for voxel, v := range m.Column(i) {
				all[i][voxel] = float64(v)
			}
		}
		return all
	}
	others := columns(b)
	for i, x := range columns(a) {
		best, which = append(best, 0), append(which, 0)
		for j, y := range others {
			if r := math.Abs(stat.Correlation(x, y, nil)); r > best[i] { // false for NaN
				best[i], which[i] = r, j
			}
		}
	}
	return best, which
}
