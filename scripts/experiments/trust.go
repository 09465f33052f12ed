package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/simulate/trial"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

type scenario struct {
	name   string
	change func(*simulate.Settings)
}

// calibration prints how many of 400 runs without a task have any p below 0.05, or draw the warning on timing.
func calibration(ctx context.Context) error {
	const runs = 400
	printHeader("runs without a task", "the phantom's blocks", "blocks of 14 s on and off", "brief events", "one block",
		"4 kinds of block: t", "contrast", "F", "4 kinds of event: t", "contrast", "F", "timing warnings")
	for _, c := range []scenario{
		{"12 networks", func(*simulate.Settings) {}},
		{"12 networks, 40,000 voxels", func(s *simulate.Settings) { d := simulate.Defaults(); s.Shape, s.Voxels = d.Shape, d.Voxels }},
		{"12 networks, noise smoothed by 16 mm", func(s *simulate.Settings) { s.Smoothness = 16 }},
		{"25 networks", func(s *simulate.Settings) { s.Sources = 25 }},
		{"1 network, white noise", func(s *simulate.Settings) { s.Sources, s.Autocorrelation, s.Smoothness = 1, 0, 0 }},
		{"1 network, unsmoothed noise with autocorrelation 0.6", func(s *simulate.Settings) { s.Sources, s.Autocorrelation, s.Smoothness = 1, 0.6, 0 }},
		{"300 volumes, TR 1 s", func(s *simulate.Settings) { s.Volumes, s.TR, s.Autocorrelation = 300, 1, 0.6 }},
	} {
		var alarms [10]atomic.Int64
		var warnings atomic.Int64
		err := parallel.Try(ctx, runs, func(seed int) error {
			s := trial.Small(seed)
			s.NoTask = true
			c.change(&s)
			run, err := trial.New(ctx, s)
			if err != nil {
				return err
			}
			r, err := run.Decompose(ctx, 20, method(decomposition.Method(*calibrated)))
			if err != nil {
				return err
			}
			var all [][]float64
			for _, conditions := range otherDesigns(run, seed) {
				t, err := run.Test(ctx, r, conditions...)
				if err != nil {
					return err
				}
				if all = append(all, t.Effects[0].P); len(conditions) > 1 { // of one condition, this p is the correlation's
					all = append(all, t.Effects[len(conditions)].P, t.Effects[len(conditions)+1].P)
				}
				if t.Timing.Clear {
					warnings.Add(1)
				}
			}
			for i, p := range all {
				if slices.Min(p) < 0.05 {
					alarms[i].Add(1)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		row := []string{c.name}
		for i := range alarms {
			row = append(row, percent(int(alarms[i].Load()), runs))
		}
		printRow(append(row, fmt.Sprint(warnings.Load(), " of ", 6*runs))...)
	}
	return nil
}

func otherDesigns(run *trial.Trial, seed int) [][][][2]float64 {
	rng, length := rand.New(rand.NewPCG(uint64(seed), 7)), float64(run.Volumes)*run.TR
	designs := [4][][2]float64{0: run.Events, 3: {{rng.Float64() * (length - 40), 22}}}
	for onset := 28 * rng.Float64(); onset < length; onset += 28 {
		designs[1] = append(designs[1], [2]float64{onset, 14})
	}
	for range int(length / 10) {
		designs[2] = append(designs[2], [2]float64{rng.Float64() * length, 0})
	}
	deal := func(events [][2]float64) [][][2]float64 {
		kinds := make([][][2]float64, 4)
		for n, i := range rng.Perm(len(events)) {
			kinds[n%4] = append(kinds[n%4], events[i])
		}
		return kinds
	}
	return [][][][2]float64{{designs[0]}, {designs[1]}, {designs[2]}, {designs[3]}, deal(designs[0]), deal(designs[2])}
}

// significance prints how well each rule's maps match the truth, over ten phantoms.
func significance(ctx context.Context) error {
	rules := []threshold.Rule{threshold.DefaultSignificance, {Kind: threshold.Mixture, Level: 0.5}}
	printHeader("phantom", "method", "rule", "voxels in a noise component", "found of a source", "passing outside it")
	for n, c := range []scenario{
		{"the default", func(*simulate.Settings) {}},
		{"white noise", func(s *simulate.Settings) { s.Smoothness, s.Autocorrelation = 0, 0 }},
		{"noise smoothed by 12 mm", func(s *simulate.Settings) { s.Smoothness = 12 }},
		{"autocorrelation 0.7", func(s *simulate.Settings) { s.Autocorrelation = 0.7 }},
	} {
		methods := []decomposition.Method{decomposition.L1ICA, decomposition.Spatiotemporal}
		if n == 0 {
			methods = append(methods, decomposition.Infomax)
		}
		for _, m := range methods {
			rates := make([]trial.Rates, len(rules))
			for seed := range 10 {
				s := simulate.Defaults()
				s.Seed = int64(seed)
				c.change(&s)
				run, err := trial.New(ctx, s)
				if err != nil {
					return err
				}
				r, err := run.Decompose(ctx, 20, method(m))
				for i := 0; i < len(rules) && err == nil; i++ {
					err = run.Rate(ctx, r, rules[i], &rates[i])
				}
				if err != nil {
					return err
				}
			}
			for i, r := range rates {
				printRow(c.name, "`"+string(m)+"`", "`"+rules[i].String()+"`", fmt.Sprintf("%.1f", r.False/float64(r.Noise)),
					fmt.Sprintf("%.1f%%", 100*r.Found/float64(r.Sources)), fmt.Sprintf("%.1f%%", 100*r.Outside/float64(r.Sources)))
			}
		}
	}
	return nil
}

// order prints the range of --components auto over ten phantoms.
func order(ctx context.Context) error {
	printHeader("phantom", "5 sources", "10", "20")
	for _, c := range []scenario{
		{"as `fmrica simulate`", func(*simulate.Settings) {}},
		{"3,000 voxels", func(s *simulate.Settings) { small := trial.Small(0); s.Shape, s.Voxels = small.Shape, small.Voxels }},
		{"noise smoothed by 10 mm", func(s *simulate.Settings) { s.Smoothness = 10 }},
		{"noise smoothed by 16 mm", func(s *simulate.Settings) { s.Smoothness = 16 }},
		{"white noise", func(s *simulate.Settings) { s.Smoothness, s.Autocorrelation = 0, 0 }},
		{"autocorrelation 0.7", func(s *simulate.Settings) { s.Autocorrelation = 0.7 }},
		{"400 volumes, TR 1 s", func(s *simulate.Settings) { s.Volumes, s.TR = 400, 1 }},
	} {
		row := []string{c.name}
		for _, sources := range []int{5, 10, 20} {
			found := make([]int, 10)
			err := parallel.Try(ctx, len(found), func(seed int) error {
				s := simulate.Defaults()
				s.Sources, s.Seed = sources, int64(seed)
				c.change(&s)
				run, err := trial.New(ctx, s)
				if err == nil {
					found[seed], err = run.Order(ctx)
				}
				return err
			})
			if err != nil {
				return err
			}
			row = append(row, fmt.Sprintf("%d to %d", slices.Min(found), slices.Max(found)))
		}
		printRow(row...)
	}
	return nil
}

// stability prints the range of scores of components that are true sources, and of the others.
func stability(ctx context.Context) error {
	printHeader("method", "true sources", "noise components")
	for _, m := range []decomposition.Method{
		decomposition.L1ICA, decomposition.Spatiotemporal, decomposition.SpatialICA,
		decomposition.SparsePCA, decomposition.MOD, decomposition.Infomax,
	} {
		var genuine, noise []float64
		for seed := range 5 {
			s, fit := simulate.Defaults(), method(m)
			s.Seed, fit.Restarts = int64(seed), 5
			run, err := trial.New(ctx, s)
			if err != nil {
				return err
			}
			r, err := run.Decompose(ctx, 20, fit)
			if err != nil {
				return err
			}
			for i, likeness := range run.Likeness(r) {
				if likeness > 0.7 {
					genuine = append(genuine, r.Components[i].Stability)
				} else if likeness < 0.3 {
					noise = append(noise, r.Components[i].Stability)
				}
			}
		}
		printRow(string(m), span(genuine), span(noise))
	}
	return nil
}

func span(values []float64) string {
	if values == nil {
		return "none"
	}
	return fmt.Sprintf("%.2f to %.2f (%d)", slices.Min(values), slices.Max(values), len(values))
}
