package spectrum_test

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/spectrum"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestTransformsAreTheirSums(t *testing.T) {
	for _, n := range []int{1, 2, 7, 120, 101, 514, 1009} {
		v, transform := Random(1, n, 1).RawRowView(0), spectrum.New(n)
		cosines, power := transform.Cosine(v), transform.Power(v)
		other := Random(1, n, 2).RawRowView(0)
		both := floats.AddTo(make([]float64, n/2), power, transform.Power(other))
		if !floats.EqualApprox(transform.SummedPower(v, other), both, 1e-9) || !floats.EqualApprox(transform.SummedPower(v, nil), power, 1e-9) {
			t.Errorf("the summed power of %d is wrong", n)
		}
		for f := range n {
			var sum complex128
			for i, x := range v {
				sum += cmplx.Rect(x, -2*math.Pi*float64(f*i)/float64(n))
			}
			if math.Abs(cosines[f]-floats.Dot(v, nuisance.Cosine(n, f))) > 1e-9 || 0 < f && f <= n/2 && math.Abs(math.Sqrt(power[f-1])-cmplx.Abs(sum)) > 1e-8 {
				t.Fatalf("frequency %d of %d is wrong", f, n)
			}
		}
	}
}
