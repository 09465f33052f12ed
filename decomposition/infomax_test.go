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
