package decomposition

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/testkit"
)

// problem returns heavy-tailed Z, and a penalised matrix with keep entries a voxel.
func problem(k, voxels, keep int) (*mat.Dense, kernel.Matrix) {
	z, q := testkit.Random(k, 300, 1), pca.Narrow(testkit.Random(k, voxels, 2))
	z.Apply(func(_, _ int, v float64) float64 { return v * math.Abs(v) / math.Sqrt(3) }, z)
	sparsify(q, keep)
	return product(randomRotation(rand.New(rand.NewPCG(1, 1)), k), z), q
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	z, _ := problem(6, 1, 1)
	c, w, gradient := newContrast(z), testkit.Random(1, 6, 3).RawRowView(0), make([]float64, 6)
	c.negentropy(w, gradient)
	for i := range w {
		up, down := slices.Clone(w), slices.Clone(w)
		up[i], down[i] = w[i]+1e-6, w[i]-1e-6
		if want := (c.negentropy(up, nil) - c.negentropy(down, nil)) / 2e-6; math.Abs(gradient[i]-want) > 1e-8 {
			t.Errorf("entry %d: %v, want %v", i, gradient[i], want)
		}
	}
}

// The optimality condition is that no allowed direction leads downhill, which is checked in float64.
func TestADMMFindsTheMinimum(t *testing.T) {
	for _, keep := range []int{1, 2, 6} {
		for earlier := range 3 {
			_, q := problem(6, 400, keep)
			rng := rand.New(rand.NewPCG(uint64(keep), 2))
			var found [][]float64
			for range earlier {
				found = append(found, randomUnit(rng, 6, found))
			}
			l, w, v := newLasso(q, Settings{Alpha: 0.15, RelativeAlpha: true}), randomUnit(rng, 6, found), make([]float64, 6)
			h := floats.AddScaledTo(make([]float64, 6), w, 0.5, randomUnit(rng, 6, nil))
			testkit.OK(t, l.begin(t.Context(), w, l.p.Norm(w), found))
			for range 500 {
				l.solve(v, h, nil, 1.5, l.p.Norm(w))
			}
			objective := func(v []float64) float64 {
				return 1.5/2*floats.Dot(v, v) - floats.Dot(h, v) + l.alpha*floats.Norm(product(mat.NewDense(1, 6, v), pca.Dense(q)).RawRowView(0), 1)
			}
			for range 200 {
				moved := floats.AddScaledTo(make([]float64, 6), v, 1e-3, randomUnit(rng, 6, found))
				if slope := (objective(moved) - objective(v)) / 1e-3; slope < -1e-4 {
					t.Fatalf("k₀ %d, %d earlier: a direction has the slope %v", keep, earlier, slope)
				}
			}
			// Stationarity with ADMM's own multiplier: L·v − h + αPᵀy has no allowed part.
			residual := floats.AddScaledTo(make([]float64, 6), floats.ScaleTo(make([]float64, 6), l.alpha, l.ptY), 1.5, v)
			floats.Sub(residual, h)
			if size := pca.Orthonormalise(residual, found); size > 1e-4 || floats.Norm(v, 2) < 0.05 {
				t.Errorf("k₀ %d, %d earlier: stationarity is off by %v at %v", keep, earlier, size, v)
			}
			for _, f := range found {
				if math.Abs(floats.Dot(f, v)) > 1e-9 {
					t.Error("the answer is not orthogonal to an earlier column")
				}
			}
		}
	}
}

func TestCostNeverRisesAndWIsOrthogonal(t *testing.T) {
	for _, alpha := range []float64{0, 1e-30, 1e-3, 1e-2, 1, 1e6, 1e100} {
		for _, keep := range []int{1, 3, 6} {
			z, q := problem(6, 400, keep)
			clear(q.Row(4)) // a column of Q# can be all zero
			s, rng, steps := newSolver(z, q, Settings{Alpha: alpha, RelativeAlpha: true}), rand.New(rand.NewPCG(3, 3)), 0
			for i := range 6 {
				testkit.OK(t, s.begin(t.Context(), randomUnit(rng, 6, s.found)))
				last := math.Inf(1)
				watch := func() bool {
					cost := s.lasso.alpha*floats.Norm(product(mat.NewDense(1, 6, s.w), pca.Dense(q)).RawRowView(0), 1) - s.negentropy(s.w, nil)
					if !(cost <= last+1e-6*alpha) {
						t.Errorf("α %g, k₀ %d: the cost rose from %v to %v", alpha, keep, last, cost)
					}
					last, steps = cost, steps+1
					return true
				}
				if i < 5 && !s.descend(watch) {
					t.Errorf("α %g, k₀ %d: column %d did not converge", alpha, keep, i)
				}
				s.snap(1e-3)
				watch()
				s.found = append(s.found, s.w)
			}
			if w := fromRows(s.found); !mat.EqualApprox(product(w, w.T()), identity(6), 1e-12) || steps < 12 {
				t.Errorf("α %g, k₀ %d: WᵀW is not I, or only %d steps were taken", alpha, keep, steps)
			}
		}
	}
}

// In a plane every unit vector can be tried.
func TestDescentEndsAtAMinimumOnTheCircle(t *testing.T) {
	z, q := problem(2, 300, 2)
	for _, alpha := range []float64{0, 0.003, 0.03, 3} {
		s := newSolver(z, q, Settings{Alpha: alpha, RelativeAlpha: true})
		testkit.OK(t, s.begin(t.Context(), []float64{0.6, 0.8}))
		start := s.cost
		s.descend(func() bool { return true })
		for turn := -0.02; turn < 0.02; turn += 0.001 {
			sin, cos := math.Sincos(math.Atan2(s.w[1], s.w[0]) + turn)
			if cost := s.lasso.alpha*s.lasso.p.Norm([]float64{cos, sin}) - s.negentropy([]float64{cos, sin}, nil); cost < s.cost-0.01*(start-s.cost) {
				t.Errorf("α %g: %.3f away the cost is %v, below %v (from %v)", alpha, turn, cost, s.cost, start)
			}
		}
	}
}

func TestAStalledSolveIsReported(t *testing.T) {
	z, q := problem(6, 400, 2)
	s, steps := newSolver(z, q, Settings{}), 0
	testkit.OK(t, s.begin(t.Context(), []float64{1, 0, 0, 0, 0, 0}))
	if s.descend(func() bool { steps++; return steps < 2 }) {
		t.Error("one step counted as convergence")
	}
	r := describe(pca.Narrow(testkit.Random(300, 400, 1)), 1, &fit{maps: q, courses: z, stalled: []bool{false, true, false, false, false, false}}, false)
	if !r.Components[0].Converged || r.Components[1].Converged {
		t.Error("the wrong component is marked")
	}
}

func TestPursuitMatchesGreedyLeastSquares(t *testing.T) {
	d := testkit.Random(8, 12, 1)
	for i := range 8 {
		pca.Orthonormalise(d.RawRowView(i), nil)
	}
	for seed := range uint64(20) {
		x, p := testkit.Random(12, 1, seed+2), newPursuit(8, 4)
		mat.Col(p.left, 0, product(d, x))
		p.run(product(d, d.T()))
		var rows [][]float64
		var weights mat.Dense
		residual := mat.DenseCopyOf(x)
		for n := range 4 {
			products := mat.Col(nil, 0, product(d, residual))
			floats.Mul(products, products)
			if floats.MaxIdx(products) != p.atoms[n] {
				t.Fatalf("step %d chose atom %d", n, p.atoms[n])
			}
			rows = append(rows, d.RawRowView(p.atoms[n]))
			weights.Reset()
			testkit.OK(t, weights.Solve(fromRows(rows).T(), x))
			residual.Sub(x, product(fromRows(rows).T(), &weights))
		}
		if !floats.EqualApprox(p.weights, mat.Col(nil, 0, &weights), 1e-9) {
			t.Errorf("weights %v", p.weights)
		}
	}
}

func TestAnUnusedAtomIsRevived(t *testing.T) {
	x := kernel.NewMatrix(4, 30)
	for voxel := range 30 {
		x.Row(voxel % 3)[voxel] = 1 + float32(voxel)
	}
	d := mat.NewDense(3, 4, []float64{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1}) // no voxel has the last
	j := &job{Whitened: testkit.Must(whiten(t.Context(), x, 3, nil)), ctx: t.Context(), progress: func(float64) {}}
	f := testkit.Must(j.alternate(newModLearner(3, 1), x, kernel.NewMatrix(3, 30), d))
	if math.Abs(d.At(2, 2)) < 0.999 || f.cost > 1e-2 {
		t.Errorf("the atom is %v, and the cost %v", d.RawRowView(2), f.cost)
	}
}

func TestAmariByHand(t *testing.T) {
	if got := amari(mat.NewDense(2, 2, []float64{0, -3, 2, 0})); got != 0 {
		t.Errorf("a scaled permutation: %v", got)
	}
	if got := amari(mat.NewDense(2, 2, []float64{4, 1, -2, 2})); got != 0.25+1+0.5+0.5 {
		t.Errorf("a mixture: %v", got)
	}
}
