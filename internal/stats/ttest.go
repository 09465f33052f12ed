package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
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

// HalfInterval is half the length of Student's 95% confidence interval. It is NaN without a degree of freedom.
func HalfInterval(standardError, freedom float64) float64 {
	if !(freedom > 0) {
		return math.NaN()
	}
	return standardError * distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
}

// TailOfF is the chance of a larger F with those degrees of freedom. It keeps its digits far out.
func TailOfF(f, numerator, denominator float64) float64 {
	return mathext.RegIncBeta(denominator/2, numerator/2, denominator/(denominator+numerator*f))
}

// Sidak corrects a p for the best of k independent tests.
func Sidak(p float64, k int) float64 { return -math.Expm1(float64(k) * math.Log1p(-min(p, 1))) }

// Quantiles remembers those of Student's t, which take long to find.
type Quantiles map[int]float64

// HalfInterval is the function of that name, for whole degrees of freedom.
func (q Quantiles) HalfInterval(standardError float64, freedom int) float64 {
	if _, known := q[freedom]; !known {
		q[freedom] = HalfInterval(1, float64(freedom))
	}
	return standardError * q[freedom]
}
