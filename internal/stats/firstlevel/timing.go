package firstlevel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

const (
	// FarthestShift is how many seconds, either way, the design is moved.
	FarthestShift = 10
	// Haemodynamic delays differ by about this many seconds between people and regions.
	usualDelay = 2
	// A shift is clear if the component follows the shifted design with a p below
	// clearP, and the likelihood ratio against no shift, a χ² of one degree, passes clearRatio.
	clearP     = 1e-5
	clearRatio = 12
)

// Timing is how well one component follows the design when that is moved in time.
type Timing struct {
	Component int
	// Shift is the best one, in seconds. It is positive if the signal comes later than the design says.
	Shift float64
	// Clear means that the shift is neither chance nor a usual haemodynamic delay.
	Clear bool
	// R is the multiple correlation at each of Shifts, which are evenly spaced about 0.
	Shifts, R []float64
}

// FindTiming tries shifts that are step seconds apart. shifted gives the regressors at one.
// With between, the best shift is refined by a parabola. It returns nil if cleaning leaves no regressor.
func FindTiming(ctx context.Context, courses *mat.Dense, removed []nuisance.Segment, shifted func(seconds float64) [][]float64,
	step float64, between bool) (*Timing, error) {
	k, side := courses.RawMatrix().Rows, int(FarthestShift/step+1e-9)
	basisAt := func(seconds float64) (basis [][]float64) {
		for _, regressor := range shifted(seconds) {
			if left, _ := cleaned(regressor, removed); ctx.Err() == nil && pca.Orthonormalise(left, basis) > lostRegressor {
				basis = append(basis, left)
			}
		}
		return basis
	}
	t, shares := &Timing{}, mat.NewDense(k, 2*side+1, nil) // of each time course's variance, at each shift
	for n := range 2*side + 1 {
		t.Shifts = append(t.Shifts, float64(n-side)*step)
		for _, b := range basisAt(t.Shifts[n]) {
			for i := range k {
				course := courses.RawRowView(i)
				shares.Set(i, n, shares.At(i, n)+math.Pow(floats.Dot(course, b), 2)/max(floats.Dot(course, course), 1e-300))
			}
		}
	}
	unshifted, best := mat.Col(nil, side, shares), side
	if t.Component = floats.MaxIdx(unshifted); unshifted[t.Component] == 0 || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	for i := range k {
		for n, share := range shares.RawRowView(i) {
			if share > shares.At(t.Component, best)+1e-9 {
				t.Component, best = i, n
			}
		}
	}
	own := shares.RawRowView(t.Component)
	if t.Shift = t.Shifts[best]; between && 0 < best && best < 2*side {
		if bend := own[best-1] - 2*own[best] + own[best+1]; bend < 0 {
			t.Shift += step * (own[best-1] - own[best+1]) / (2 * bend)
		}
	}
	for _, share := range own {
		t.R = append(t.R, math.Sqrt(share))
	}
	if math.Abs(t.Shift) > usualDelay {
		test := NewNull(courses, removed).fit(basisAt(t.Shift)).testAll(ctx)
		ratio := test.Freedom[t.Component] * math.Log((1-floats.Max(unshifted))/max(1-own[best], 1e-12))
		t.Clear = test.P[t.Component] < clearP && ratio > clearRatio
	}
	return t, ctx.Err()
}
