package decomposition_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/simulate/trial"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

// mixture is voxels × volumes made of six independent sources, three Laplace and
// three uniform. Each voxel takes part in about share of them.
type mixture struct{ x, maps, sources *mat.Dense }

func mix(voxels, volumes int, share, noise float64) mixture {
	rng := rand.New(rand.NewPCG(1, 2))
	m := mixture{&mat.Dense{}, Random(voxels, 6, 1), mat.NewDense(6, volumes, nil)}
	m.maps.Apply(func(_, _ int, v float64) float64 { return v * math.Floor(share+rng.Float64()) }, m.maps)
	m.sources.Apply(func(i, _ int, _ float64) float64 {
		if i < 3 {
			return (rng.ExpFloat64() - rng.ExpFloat64()) / math.Sqrt2
		}
		return math.Sqrt(12) * rng.Float64()
	}, m.sources)
	m.x.Mul(m.maps, m.sources)
	m.x.Apply(func(_, _ int, v float64) float64 { return v + noise*rng.NormFloat64() }, m.x)
	for voxel := range voxels {
		nuisance.Centre(m.x.RawRowView(voxel))
	}
	return m
}

func settings(method decomposition.Method, relativeAlpha, kappa float64) decomposition.Settings {
	s := decomposition.Defaults()
	s.Method, s.Alpha, s.RelativeAlpha, s.Kappa = method, relativeAlpha, true, kappa
	return s
}

func decompose(t *testing.T, x mat.Matrix, k int, s decomposition.Settings) *decomposition.Result {
	t.Helper()
	return Must(Must(decomposition.Whiten(t.Context(), Matrix(x), k, nil)).Decompose(t.Context(), s, nil))
}

// worstMatch is the lowest, over the rows of want, of the best |r| with a row of got.
func worstMatch(want, got mat.Matrix) float64 {
	return slices.Min(trial.Likeness(Matrix(want.T()), Matrix(got.T())))
}

func TestTemporalMethodsRecoverIndependentSources(t *testing.T) {
	m := mix(30, 5000, 1, 0)
	w := Must(decomposition.Whiten(t.Context(), Matrix(m.x), 6, nil))
	principal := settings(decomposition.L1ICA, 0, 0)
	principal.Basis = decomposition.PrincipalBasis
	for _, s := range []decomposition.Settings{
		settings(decomposition.L1ICA, 0, 0), principal, settings(decomposition.L1ICA, 1e-5, 0.5),
		settings(decomposition.FastICA, 0, 0), settings(decomposition.SparseUnmixing, 1e-5, 0),
	} {
		for s.Seed = range int64(3) {
			r := Must(w.Decompose(t.Context(), s, nil))
			if match, distance := worstMatch(m.sources, r.TimeCourses), Must(w.Amari(r, Matrix(m.maps))); match < 0.99 || distance > 2 {
				t.Errorf("%+v: |r| %.4f, Amari distance %.2f", s, match, distance)
			}
		}
	}
}

func TestSpatialMethodsRecoverSparseMaps(t *testing.T) {
	for _, voxels := range []int{1500, 20000} { // without and with a sample of voxels first
		m := mix(voxels, 80, 0.15, 0.2)
		for _, method := range []decomposition.Method{
			decomposition.L1ICA, decomposition.SpatialICA, decomposition.SparsePCA, decomposition.MOD, decomposition.Infomax,
			decomposition.Spatiotemporal,
		} {
			r := decompose(t, m.x, 6, settings(method, 10, 0.6))
			if maps, courses := worstMatch(m.maps.T(), Dense(r.Maps).T()), worstMatch(m.sources, r.TimeCourses); min(maps, courses) < 0.95 {
				t.Errorf("%s, %d voxels: maps %.3f, time courses %.3f", method, voxels, maps, courses)
			}
		}
	}
}

func TestResultsKeepTheirConventions(t *testing.T) {
	m := mix(700, 50, 0.3, 0.5)
	for _, method := range decomposition.Methods() {
		r := decompose(t, m.x, 8, settings(method, 0.01, 0.75))
		maps := Dense(r.Maps)
		var left mat.Dense
		left.Mul(maps, r.TimeCourses)
		left.Sub(&left, m.x)
		if rmse := left.Norm(2) / math.Sqrt(700*50); math.Abs(rmse-r.RMSE) > 1e-5 || rmse > 0.8 {
			t.Errorf("%s: RMSE %v, reported as %v", method, rmse, r.RMSE)
		}
		for i, c := range r.Components {
			column, course := mat.Col(nil, i, maps), r.TimeCourses.RawRowView(i)
			small := floats.Count(func(v float64) bool { return math.Abs(v) < 0.01*floats.Norm(column, math.Inf(1)) }, column)
			got := []float64{c.VarianceExplained, c.Kurtosis, c.Sparsity, 0, 1}
			want := []float64{
				50 * floats.Dot(column, column) / math.Pow(m.x.Norm(2), 2), stat.Moment(4, course, nil) - 3, float64(small) / 700,
				stat.Mean(course, nil), stat.PopVariance(course, nil),
			}
			if !floats.EqualApprox(got, want, 1e-4) || stat.Skew(column, nil) < 0 || i > 0 && c.VarianceExplained > r.Components[i-1].VarianceExplained {
				t.Errorf("%s, component %d: %v, want %v", method, i, got, want)
			}
		}
	}
}

func TestAlphaBuysSparsityAndLeavesRMSEAlone(t *testing.T) {
	m := mix(800, 400, 0.3, 0.5)
	var results []*decomposition.Result
	for i, alpha := range []float64{0, 0.003, 1} {
		results = append(results, decompose(t, m.x, 10, settings(decomposition.L1ICA, alpha, 0.9)))
		if r, before := results[i], results[max(0, i-1)]; math.Abs(r.RMSE-before.RMSE) > 1e-6 || i > 0 && r.Sparsity <= before.Sparsity {
			t.Errorf("α %g: sparsity %v and RMSE %v, after %v and %v", alpha, r.Sparsity, r.RMSE, before.Sparsity, before.RMSE)
		}
	}
	if math.Abs(results[2].Sparsity-0.9) > 0.01 || results[0].Negentropy <= results[2].Negentropy {
		t.Errorf("at large α: %+v", results[2])
	}
}

func TestSparseUnmixingShrinksTheSeparationMatrix(t *testing.T) {
	m, last := mix(200, 400, 0.15, 0.2), math.Inf(1)
	for _, alpha := range []float64{1e-6, 1} {
		r := decompose(t, m.x, 6, settings(decomposition.SparseUnmixing, alpha, 0))
		var separation mat.Dense // the maps' pseudo-inverse
		OK(t, separation.Solve(Dense(r.Maps), mat.NewDiagDense(200, slices.Repeat([]float64{1}, 200))))
		norm := floats.Norm(separation.RawMatrix().Data, 1)
		if math.Abs(r.Penalty/r.Alpha/norm-1) > 1e-4 || norm >= last {
			t.Errorf("α %g: its ℓ1 norm is %v, after %v, and is reported as %v", alpha, norm, last, r.Penalty/r.Alpha)
		}
		last = norm
	}
}

func TestMODGivesEachVoxelItsShare(t *testing.T) {
	maps := Dense(decompose(t, mix(300, 60, 0.5, 0.5).x, 6, settings(decomposition.MOD, 0, 0.5)).Maps)
	for voxel := range 300 {
		if n := floats.Count(func(v float64) bool { return v != 0 }, maps.RawRowView(voxel)); n != 3 {
			t.Fatalf("voxel %d has %d components", voxel, n)
		}
	}
}

func TestAgainstScikitLearn(t *testing.T) {
	for method, m := range map[decomposition.Method]mixture{
		decomposition.PCA: mix(400, 60, 0.2, 0.3), decomposition.FastICA: mix(30, 3000, 1, 0.3), decomposition.SpatialICA: mix(2000, 60, 0.2, 0.3),
		decomposition.SparsePCA: mix(400, 60, 0.2, 0.3), decomposition.MOD: mix(400, 60, 0.2, 0.3),
	} {
		r, dir := decompose(t, m.x, 6, settings(method, 0, 0.6)), t.TempDir()
		for name, values := range map[string]mat.Matrix{"x": m.x, "maps": Dense(r.Maps), "courses": r.TimeCourses} {
			rows, _ := values.Dims()
			var text strings.Builder
			for i := range rows {
				fmt.Fprintln(&text, strings.Trim(fmt.Sprint(mat.Row(nil, i, values)), "[]"))
			}
			OK(t, os.WriteFile(filepath.Join(dir, name), []byte(text.String()), 0o666))
		}
		printed := strings.TrimSpace(Python(t, "sklearn", "testdata/sklearn_agreement.py", dir, string(method)))
		if agreement := Must(strconv.ParseFloat(printed, 64)); agreement < 0.995 {
			t.Errorf("%s: the worst |r| with scikit-learn's components is %v", method, agreement)
		}
	}
}

func TestAwkwardDataGiveFiniteResultsOrErrors(t *testing.T) {
	var rankTwo mat.Dense
	rankTwo.Mul(Random(40, 2, 1), Random(2, 30, 2))
	alike := mat.NewDense(5, 8, slices.Repeat([]float64{1, -1, 2, -2, 0, 3, -3, 0}, 5))
	for name, x := range map[string]*mat.Dense{"one voxel": Random(1, 9, 1), "square": Random(6, 6, 1), "few voxels": Random(7, 60, 1), "rank two": &rankTwo, "alike": alike} {
		for _, method := range decomposition.Methods() {
			s := settings(method, 10, 0.9)
			s.Restarts = 2
			r, err := Must(decomposition.Whiten(t.Context(), Matrix(x), 20, nil)).Decompose(t.Context(), s, nil)
			if err != nil {
				t.Errorf("%s, %s: %v", name, method, err)
			} else if sum := mat.Sum(Dense(r.Maps)) + mat.Sum(r.TimeCourses) + r.RMSE + r.MAK + r.Cost + r.Components[0].Stability; math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("%s, %s: the result is not finite", name, method)
			}
		}
	}
	broken := Random(9, 9, 1)
	broken.Set(1, 1, math.NaN())
	for _, x := range []*mask.Matrix{Matrix(broken), mask.NewMatrix(4, 4), mask.NewMatrix(0, 0)} {
		if _, err := decomposition.Whiten(t.Context(), x, 2, nil); err == nil {
			t.Error("unusable data were whitened")
		}
	}
}

func TestCancelling(t *testing.T) {
	w := Must(decomposition.Whiten(t.Context(), Matrix(mix(300, 40, 0.3, 1).x), 6, nil))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range decomposition.Methods() {
		if _, err := w.Decompose(ctx, settings(method, 1, 0.5), nil); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestDualRegressionUndoesAMixture(t *testing.T) {
	m := mix(900, 70, 0.3, 0)
	var group mat.Dense
	group.Augment(m.maps, mat.NewDense(900, 1, nil)) // and an empty map
	r := Must(decomposition.DualRegression(Matrix(m.x), Matrix(&group)))
	for i := range 6 {
		courses, maps := stat.Correlation(r.TimeCourses.RawRowView(i), m.sources.RawRowView(i), nil),
			stat.Correlation(mat.Col(nil, i, Dense(r.Maps)), mat.Col(nil, i, m.maps), nil)
		if min(courses, maps) < 0.99999 {
			t.Errorf("component %d: r %v and %v", i, courses, maps)
		}
	}
	if r.RMSE > 1e-4 || r.Components[6].VarianceExplained != 0 {
		t.Errorf("RMSE %v, and the empty map explains %v", r.RMSE, r.Components[6].VarianceExplained)
	}
}
