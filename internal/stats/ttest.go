package stats

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// agreement is the SD below which correlations differ only by rounding.
const agreement = 1e-6

// TTest is a two-sided test. All of it is NaN if there is none.
type TTest struct{ T, Freedom, P float64 }

var none = TTest{math.NaN(), math.NaN(), math.NaN()}

func newTTest(t, freedom float64) TTest {
	return TTest{t, freedom, 2 * distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(-math.Abs(t))}
}

// Agree reports whether values are one value, up to rounding.
func Agree(values []float64) bool { return len(values) < 2 || stat.StdDev(values, nil) < agreement }

// OneSample tests whether the mean of values is above centre (T > 0) or below.
func OneSample(values []float64, centre float64) TTest {
	mean, sd := stat.MeanStdDev(values, nil)
	if !(sd > agreement*min(1, math.Abs(mean))) { // a β has the scale of its regressor, which can be any
		return none
	}
	n := float64(len(values))
	return newTTest((mean-centre)/sd*math.Sqrt(n), n-1)
}

// TwoSample tests, with pooled variance, whether a's mean is above b's (T > 0)
// or below. A sample whose values agree is one known value, not evidence of a
// small variance, so the other sample alone is tested against it.
func TwoSample(a, b []float64) TTest {
	meanA, varA := stat.MeanVariance(a, nil)
	meanB, varB := stat.MeanVariance(b, nil)
	switch {
	case Agree(b):
		return OneSample(a, meanB)
	case Agree(a):
		test := OneSample(b, meanA)
		test.T = -test.T
		return test
	}
	nA, nB := float64(len(a)), float64(len(b))
	pooled := ((nA-1)*varA + (nB-1)*varB) / (nA + nB - 2)
	return newTTest((meanA-meanB)/math.Sqrt(pooled*(1/nA+1/nB)), nA+nB-2)
}
