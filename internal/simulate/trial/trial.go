// Package trial takes a simulated run through the steps in memory, for tests and experiments.
package trial

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/simulate"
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

// PValues tests a result against events, given as onsets and durations.
func (r *Trial) PValues(result *decomposition.Result, events [][2]float64) ([]float64, error) {
	var list []design.Event
	for _, e := range events {
		list = append(list, design.Event{Condition: "task", Onset: e[0], Duration: e[1]})
	}
	d, err := design.FromEvents(list, design.Settings{Volumes: r.Volumes, TR: r.TR, HRF: design.Auto})
	if err != nil {
		return nil, err
	}
	correlations, err := d.Correlate(result.TimeCourses, r.cleaning)
	if err != nil {
		return nil, err
	}
	return correlations[0].P, nil
}

// Likeness returns each map's largest |r| with a true map.
func (r *Trial) Likeness(result *decomposition.Result) []float64 {
	return Likeness(result.Maps, r.Maps)
}

// Likeness returns, for each column of a, its largest |r| with a column of b.
func Likeness(a, b *mask.Matrix) []float64 {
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
	var best []float64
	others := columns(b)
	for i, x := range columns(a) {
		best = append(best, 0)
		for _, y := range others {
			if r := math.Abs(stat.Correlation(x, y, nil)); r > best[i] { // false for NaN
				best[i] = r
			}
		}
	}
	return best
}
