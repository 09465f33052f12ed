package decomposition

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/pca"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// The objective is written out in float64 as it is defined, and differentiated by finite differences.
func TestInfomaxsObjectiveAndGradient(t *testing.T) {
	const k, lambda, h = 4, 0.3, 1e-5
	q, b := Random(k, 700, 1), Random(k, k, 2)
	objective := func(b *mat.Dense) float64 {
		var inverse mat.Dense
		OK(t, inverse.Inverse(b))
		var correlation mat.Dense
		c := product(inverse.T(), &inverse)
		correlation.Apply(func(i, j int, v float64) float64 { return v / math.Sqrt(c.At(i, i)*c.At(j, j)) }, c)
		sum := 0.0
		for _, a := range product(b, q).RawMatrix().Data {
			sum += 2 * math.Log1p(a*a) / 700
		}
		return sum - math.Log(math.Abs(mat.Det(b))) - lambda/2*math.Log(mat.Det(&correlation))
	}
	at := newLikelihood(pca.Narrow(q), lambda)(b)
	if math.Abs(at.cost-objective(b)) > 1e-5 {
		t.Errorf("the cost is %v, want %v", at.cost, objective(b))
	}
	for n, got := range at.gradient {
		moved := func(by float64) float64 {
			e := identity(k)
			e.RawMatrix().Data[n] += by
			return objective(product(e, b))
		}
		if want := (moved(h) - moved(-h)) / (2 * h); math.Abs(got-want) > 1e-4 {
			t.Errorf("entry %d of the gradient is %v, want %v", n, got, want)
		}
	}
}

func TestDecorrelationHoldsTimeCoursesApart(t *testing.T) {
	maps, courses := Random(3000, 4, 1), Random(4, 60, 2)
	maps.Apply(func(_, _ int, v float64) float64 { return v * v * v }, maps)
	floats.AddScaled(courses.RawRowView(1), 2, courses.RawRowView(0))
	w, last := Must(Whiten(t.Context(), Matrix(product(maps, courses)), 4, nil)), 0.0
	for _, weight := range []float64{0, 1, 10} {
		s := Defaults()
		s.Method, s.Decorrelation = Infomax, weight
		var r mat.SymDense
		stat.CorrelationMatrix(&r, Must(w.Decompose(t.Context(), s, nil)).TimeCourses.T(), nil)
		if apart := mat.Det(&r); apart < last+0.02 {
			t.Errorf("at %v the determinant of their correlations is %v, after %v", weight, apart, last)
		} else {
			last = apart
		}
	}
}

// At a minimum the slopes of the likelihood and of the penalty cancel, which gives away the λ that was used.
func TestTheFitIsAMinimumAtTheAskedDecorrelation(t *testing.T) {
	const k, h = 3, 1e-5
	for _, voxels := range []int{3000, 40000} { // the second starts on a sample
		maps, courses := Random(voxels, k, 1), Random(k, 60, 2)
		maps.Apply(func(_, _ int, v float64) float64 { return v * math.Abs(v) }, maps)
		floats.AddScaled(courses.RawRowView(1), 1.5, courses.RawRowView(0))
		s := Defaults()
		s.Method, s.Decorrelation = Infomax, 0.2
		fit := Must(Must(Whiten(t.Context(), Matrix(product(maps, courses)), k, nil)).Decompose(t.Context(), s, nil))
		a, series := mat.DenseCopyOf(Dense(fit.Maps).T()), mat.DenseCopyOf(fit.TimeCourses)
		for i := range k {
			row := a.RawRowView(i)
			floats.AddConst(-stat.Mean(row, nil), row)
			for range 60 { // to the scale that the likelihood prefers
				slope := 0.0
				for _, v := range row {
					slope += 4 * v * v / (1 + v*v) / float64(voxels)
				}
				floats.Scale(1/math.Sqrt(slope), row)
				floats.Scale(math.Sqrt(slope), series.RawRowView(i))
			}
		}
		terms := func(i, j int, step float64) (likelihood, penalty float64) {
			for voxel, v := range a.RawRowView(i) {
				likelihood += 2 * math.Log1p(math.Pow(v+step*a.At(j, voxel), 2)) / float64(voxels)
			}
			moved := mat.DenseCopyOf(series)
			floats.AddScaled(moved.RawRowView(j), -step, series.RawRowView(i))
			var r mat.SymDense
			stat.CorrelationMatrix(&r, moved.T(), nil)
			return likelihood, -math.Log(mat.Det(&r)) / 2
		}
		var along, length float64
		for _, pair := range [][2]int{{0, 1}, {1, 0}, {0, 2}, {2, 0}, {1, 2}, {2, 1}} {
			likelihoodUp, penaltyUp := terms(pair[0], pair[1], h)
			likelihoodDown, penaltyDown := terms(pair[0], pair[1], -h)
			along -= (likelihoodUp - likelihoodDown) * (penaltyUp - penaltyDown)
			length += (penaltyUp - penaltyDown) * (penaltyUp - penaltyDown)
		}
		if lambda := along / length; math.Abs(lambda-s.Decorrelation) > 0.01 {
			t.Errorf("%d voxels: the fit is that of λ = %v", voxels, lambda)
		}
	}
}
