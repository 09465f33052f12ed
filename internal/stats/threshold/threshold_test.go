package threshold

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

// mixed draws n values from a Gaussian of the given SD, of which a share come from Gamma(12, 2) instead.
func mixed(n int, sd, share float64, seed uint64) []float32 {
	rng, z := rand.New(rand.NewPCG(seed, 1)), make([]float32, n)
	for i := range z {
		if z[i] = float32(sd * rng.NormFloat64()); rng.Float64() < share {
			z[i] = float32(distuv.Gamma{Alpha: 12, Beta: 2, Src: rng}.Rand())
		}
	}
	return z
}

func passing(c Cut, z []float32) int {
	return len(slices.DeleteFunc(slices.Clone(z), func(v float32) bool { return !c.Passes(v) }))
}

func TestFDRIsTheRuleBySorting(t *testing.T) {
	for seed, share := range []float64{0, 0.001, 0.02, 0.3, 1} {
		z, want := mixed(3000, 1, share, uint64(seed)), 0
		var p []float64
		for i, v := range z {
			z[i], p = v*float32(i%2*2-1), append(p, math.Erfc(math.Abs(float64(v))/math.Sqrt2))
		}
		for i, v := range slices.Sorted(slices.Values(p)) {
			if v <= 0.1*float64(i+1)/3000 {
				want = i + 1
			}
		}
		if got := passing(Rule{FDR, 0.1}.Decide(z), z); got != want {
			t.Errorf("with a share of %g, %d pass and not %d", share, got, want)
		}
	}
}

func TestTheMixtureFindsAKnownTail(t *testing.T) {
	for _, chance := range []float64{0.5, 0.95} {
		cut, want := Rule{Mixture, chance}.Decide(mixed(50000, 1, 0.1, 1)), 1.0
		for 0.1*(distuv.Gamma{Alpha: 12, Beta: 2}).Prob(want)*(1-chance) < 0.9*distuv.UnitNormal.Prob(want)*chance {
			want += 0.001
		}
		if m := cut.Model; math.Abs(cut.Above-want) > 0.05 || !math.IsInf(cut.Below, -1) || math.Abs(m.Tails[1].Weight-0.1) > 0.01 || math.Abs(m.SD-1) > 0.02 {
			t.Errorf("%+v, %+v; want a cut at %.3f", cut, m, want)
		}
	}
	for name, share := range map[string]float64{"no tail": 0, "no background": 1} {
		if cut := (Rule{Mixture, 0.5}).Decide(mixed(50000, 1, share, 2)); cut.Rule != DefaultSignificance {
			t.Errorf("with %s: %+v", name, cut)
		}
	}
}

func TestTheBackgroundIsTheNarrowerSide(t *testing.T) {
	for seed, sd := range []float64{0.5, 1.4, 3} {
		z := mixed(1001+seed, sd, 0.6, uint64(seed))
		var below []float64
		for _, v := range z {
			if v < 0 {
				below = append(below, -float64(v))
			}
		}
		slices.Sort(below)
		want := max(1, (below[len(below)/2]+below[(len(below)-1)/2])/2/0.6744897501960817)
		maps := mask.NewMatrix(len(z), 1)
		copy(maps.Column(0), z)
		if got := ScaleToBackground(maps)[0]; math.Abs(got-want) > 1e-9 || math.Abs(maps.At(7, 0)*want-float64(z[7])) > 1e-5 {
			t.Errorf("SD %g: %v, want %v", sd, got, want)
		}
	}
}

func TestTBecomesTheZOfItsP(t *testing.T) {
	for _, freedom := range []float64{1, 4, 95, 1100} {
		for size := 1e-4; size < 3e4; size *= 1.37 {
			got := []float32{float32(size), -float32(size), 0}
			NewNormaliser(freedom).Apply(got)
			want := -distuv.UnitNormal.Quantile(max(distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(-size), 1e-300))
			if math.Abs(float64(got[0])-want) > 1e-4*want && want < 36.5 || got[0] > 37.05 || got[1] != -got[0] || got[2] != 0 {
				t.Fatalf("t = %g at %g: %v, want %v", size, freedom, got, want)
			}
		}
	}
}

func TestRulesAreReadStrictly(t *testing.T) {
	for text, want := range map[string]Rule{"fdr": {FDR, 0.05}, "fdr:0.01": {FDR, 0.01}, "mixture:.9": {Mixture, 0.9}, "none": {Kind: None}} {
		if got := Must(ParseSignificance(text)); got != want || Must(ParseSignificance(got.String())) != want {
			t.Errorf("%s: %v", text, got)
		}
	}
	for _, text := range []string{"", "fdr:5", "fdr:0", "fdr:", "mixture:1", "fdr:NaN", "none:1", "sigma:3"} {
		_, err := ParseSignificance(text)
		Mentions(t, err, "fdr:Q or mixture:P")
	}
}

func TestBenjaminiHochberg(t *testing.T) {
	// Each p is taken times 5 over its rank, and then the least of it and all after it.
	got := BenjaminiHochberg([]float64{0.04, 0.9, 0.001, 0.03, 0.6})
	if want := []float64{0.2 / 3, 0.9, 0.005, 0.2 / 3, 0.75}; !floats.EqualApprox(got, want, 1e-12) {
		t.Error(got)
	}
}

func TestAWideNetworkDoesNotRaiseItsOwnBackground(t *testing.T) {
	x := Random(20000, 1, 1)
	x.Apply(func(voxel, _ int, v float64) float64 { return 0.3 + 0.1*v + map[int]float64{0: 1}[voxel%10] }, x)
	maps := Matrix(x)
	if sd := AgainstBackground(maps)[0]; math.Abs(sd-0.1) > 0.01 || maps.Column(0)[0] < 6 {
		t.Errorf("the background's SD is %v, and the network at %v", sd, maps.Column(0)[0])
	}
}

func TestRadixSort(t *testing.T) {
	values := append(Matrix(Random(3000, 1, 1)).Column(0), 0, 1e30, -1e-40, float32(math.Inf(-1)))
	if !slices.Equal(radixSorted(values), slices.Sorted(slices.Values(values))) {
		t.Error("not sorted")
	}
}
