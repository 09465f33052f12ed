package main

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/mask"
)

// The sizes that all of the paper's synthetic sets share.
const (
	sources = 10
	samples = 500
)

// set is a row of the paper's Table 1.
type set struct {
	name     string
	heavy    func(*rand.Rand) float64 // two of the sources; the others are uniform on [0, 1]
	channels int
	zeros    float64 // χ
	noise    float64
}

func laplace(r *rand.Rand) float64   { return r.ExpFloat64() - r.ExpFloat64() }
func logNormal(r *rand.Rand) float64 { return math.Exp(r.NormFloat64()) }

var sets = []set{
	{"X1", laplace, 10, 0.8, 1}, {"X2", logNormal, 10, 0.8, 1},
	{"X3", logNormal, 10000, 0.999, 1}, {"X4", logNormal, 10000, 0.999, 2},
}

// draw is one X = A*S* + E, with only its means removed, and whitened.
type draw struct {
	*decomposition.Whitened
	truth *mask.Matrix
}

func (s set) draw(ctx context.Context, seed int) (*draw, error) {
	rng := rand.New(rand.NewPCG(uint64(seed), uint64(s.name[1])))
	signals, truth := mat.NewDense(sources, samples, nil), mask.NewMatrix(s.channels, sources)
	signals.Apply(func(i, _ int, _ float64) float64 {
		if i < sources/5 {
			return s.heavy(rng)
		}
		return rng.Float64()
	}, signals)
	for i := range sources {
		// A source that reaches no channel has no Amari distance, so its column is drawn again.
		for empty := true; empty; {
			for channel := range s.channels {
				if rng.Float64() >= s.zeros {
					truth.Column(i)[channel], empty = float32(rng.NormFloat64()), false
				}
			}
		}
	}
	x, row := mask.NewMatrix(s.channels, samples), make([]float64, samples)
	for channel := range s.channels {
		for t := range row {
			row[t] = s.noise * rng.NormFloat64()
			for i := range sources {
				row[t] += float64(truth.Column(i)[channel]) * signals.At(i, t)
			}
		}
		nuisance.Centre(row)
		for t, v := range row {
			x.Column(t)[channel] = float32(v)
		}
	}
	w, err := decomposition.Whiten(ctx, x, sources, nil)
	return &draw{w, truth}, err
}

// trials is the paper's measures, for each of several starts.
type trials struct{ sparsity, mak, rmse, amari []float64 }

func (d *draw) try(ctx context.Context, s decomposition.Settings, starts int) (trials, error) {
	t := trials{make([]float64, starts), make([]float64, starts), make([]float64, starts), make([]float64, starts)}
	return t, parallel.Try(ctx, starts, func(i int) error {
		start := s
		start.Seed = int64(i)
		r, err := d.Decompose(ctx, start, nil)
		if err == nil {
			t.sparsity[i], t.mak[i], t.rmse[i] = r.Sparsity, r.MAK, r.RMSE
			t.amari[i], err = d.Amari(r, d.truth)
		}
		return err
	})
}

var bases = []decomposition.Basis{decomposition.PrincipalBasis, decomposition.SparseBasis}

func l1ica(basis decomposition.Basis, alpha, kappa float64) decomposition.Settings {
	s := decomposition.Defaults()
	s.Basis, s.Alpha, s.Kappa = basis, alpha, kappa
	return s
}

func method(m decomposition.Method) decomposition.Settings {
	s := decomposition.Defaults()
	s.Method = m
	return s
}
