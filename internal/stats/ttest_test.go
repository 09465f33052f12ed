package stats_test

import (
	"math"
	"testing"

	"github.com/fmrica/fmrica/internal/stats"
)

// The expected values are SciPy's ttest_ind and ttest_1samp.
func TestAgainstSciPy(t *testing.T) {
	a, b, same := []float64{0.8, 0.7, 0.75, 0.9}, []float64{0.4, 0.6, 0.5}, []float64{0.8, 0.8, 0.8 + 1e-9}
	for _, c := range [][2]stats.TTest{
		{stats.TwoSample(a, b), {T: 4.113268, Freedom: 5, P: 0.0092344}},
		{stats.TwoSample(same, b), {T: 5.196152, Freedom: 2, P: 0.0350987}},
	} {
		if got, want := c[0], c[1]; math.Abs(got.T-want.T) > 1e-5 || got.Freedom != want.Freedom || math.Abs(got.P-want.P) > 1e-6 {
			t.Errorf("%+v, want %+v", got, want)
		}
	}
	if got := stats.TwoSample(same, []float64{0.5, 0.5}); !math.IsNaN(got.P) {
		t.Errorf("two constants: %+v", got)
	}
}
