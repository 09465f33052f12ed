package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/decomposition"
)

// draws is how many times each set is drawn: one draw says little of the next.
const draws = 10

// amari prints the mean Amari distance, and its SD between draws.
func amari(ctx context.Context) error {
	settings := []decomposition.Settings{method(decomposition.FastICA), l1ica(bases[0], 10, 0.9), l1ica(bases[1], 10, 0.9)}
	settings[1].RelativeAlpha, settings[2].RelativeAlpha = true, true
	rows := [][]string{{"FastICA"}, {"`--basis pca`"}, {"`--basis sparse`"}}
	for _, s := range sets {
		distances := make([][]float64, len(settings))
		for seed := range draws {
			d, err := s.draw(ctx, seed)
			if err != nil {
				return err
			}
			for i := range settings {
				t, err := d.try(ctx, settings[i], 20)
				if err != nil {
					return err
				}
				distances[i] = append(distances[i], mean(t.amari))
			}
		}
		for i, values := range distances {
			rows[i] = append(rows[i], fmt.Sprintf("%.0f ± %.0f", mean(values), stat.StdDev(values, nil)))
		}
	}
	printHeader("Amari distance", "X1", "X2", "X3", "X4")
	for _, row := range rows {
		printRow(row...)
	}
	return nil
}

// outcome is a trial beside FastICA's mean on the same draw.
type outcome struct{ sparsity, amari, baseSparsity, baseAmari float64 }

func outcomes(ctx context.Context, s set, grid []decomposition.Settings) ([]outcome, error) {
	var all []outcome
	for seed := range draws {
		d, err := s.draw(ctx, seed)
		if err != nil {
			return nil, err
		}
		base, err := d.try(ctx, method(decomposition.FastICA), 20)
		if err != nil {
			return nil, err
		}
		for _, settings := range grid {
			t, err := d.try(ctx, settings, 20)
			if err != nil {
				return nil, err
			}
			for i := range t.amari {
				all = append(all, outcome{t.sparsity[i], t.amari[i], mean(base.sparsity), mean(base.amari)})
			}
		}
	}
	return all, nil
}

// printSuccess prints how many outcomes are chosen, and how many of those succeed by each of the paper's rules.
func printSuccess(name string, all []outcome, chosen func(outcome) bool) {
	var trials, below35, belowBase int
	for _, o := range all {
		if chosen(o) {
			if trials++; o.amari < 35 {
				below35++
			}
			if o.amari < o.baseAmari {
				belowBase++
			}
		}
	}
	printRow(name, fmt.Sprint(trials), percent(below35, trials), percent(belowBase, trials))
}

// success repeats the paper's Figure 2 (X1) and Table 2 (X4).
func success(ctx context.Context) error {
	for _, basis := range bases {
		var small, noisy []decomposition.Settings
		for step := 1.0; step <= 10; step++ {
			small = append(small, l1ica(basis, step*1e-4, 0.9))
		}
		for _, kappa := range []float64{0.7, 0.8, 0.9} {
			noisy = append(noisy, l1ica(basis, 0.1, kappa))
		}
		x1, err := outcomes(ctx, sets[0], small)
		if err != nil {
			return err
		}
		x4, err := outcomes(ctx, sets[3], noisy)
		if err != nil {
			return err
		}
		printHeader("basis "+string(basis), "trials", "distance below 35", "below FastICA's")
		edges := []float64{0, 0.25, 0.5, 0.75, 0.85, 1.01}
		for i := range edges[1:] {
			printSuccess(fmt.Sprintf("X1, sparsity %.2f to %.2f", edges[i], min(edges[i+1], 1)), x1,
				func(o outcome) bool { return edges[i] <= o.sparsity && o.sparsity < edges[i+1] })
		}
		printSuccess("X4, less sparse than FastICA", x4, func(o outcome) bool { return o.sparsity <= o.baseSparsity })
		printSuccess("X4, sparser than FastICA", x4, func(o outcome) bool { return o.sparsity > o.baseSparsity })
	}
	return nil
}
