package permute

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/pca"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// threeGroups has a column for each of three groups of two, the first in other units.
var threeGroups = mat.NewDense(6, 3, []float64{10, 0, 0, 10, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1})

// Their means are 2, 6 and 13, and the residual variance is 2.
var threeValues = []float64{1, 3, 5, 7, 12, 14}

func TestEstimatesAreTheTextbooks(t *testing.T) {
	const quantile = 3.182446 // of Student's t with 3 degrees of freedom
	pair := Must(NewTest(threeGroups, mat.NewDense(1, 3, []float64{10, -1, 0}), nil))
	e, se := pair.Estimate(threeValues), math.Sqrt2
	angle := math.Atan(4 / se / math.Sqrt(3))
	want := []float64{-4, -4 - quantile*se, -4 + quantile*se, -4 / se, 1 - 2/math.Pi*(angle+math.Sin(angle)*math.Cos(angle))}
	if got := []float64{e.Value, e.Low, e.High, e.T, e.P}; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("%v, want %v", got, want)
	}
	if full, reduced := pair.Unexplained(threeValues); math.Abs(full*full-6)+math.Abs(reduced*reduced-22) > 1e-9 {
		t.Error(full, reduced)
	}

	all := Must(NewTest(threeGroups, mat.NewDense(3, 3, []float64{10, -1, 0, 0, 1, -1, 10, 0, -1}), nil))
	e = all.Estimate(threeValues) // the groups explain a sum of squares of 124
	if !(math.Abs(e.F-31)+math.Abs(e.P-math.Pow(1+2*31.0/3, -1.5)) < 1e-9) {
		t.Errorf("%+v", e)
	}
	effect := []float32{0}
	for test, want := range map[*Test]float64{pair: -4, all: math.Sqrt(124.0 / 6)} {
		test.Effects(pca.Narrow(mat.NewDense(6, 1, threeValues)), effect)
		if math.Abs(float64(effect[0])-want) > 1e-5 {
			t.Errorf("the effect is %v, want %v", effect[0], want)
		}
	}
	if e = pair.Estimate([]float64{1, 1, 5, 5, 9, 9}); !math.IsNaN(e.P) || math.Abs(e.Value+4) > 1e-9 {
		t.Errorf("an exact fit gives %+v", e)
	}
}

func TestWhichContrastsAreOfAMean(t *testing.T) {
	for weights, want := range map[[3]float64]bool{{10, -1, 0}: false, {1, -1, 0}: true, {0, 0, 1}: true, {10, 1, -2}: false} {
		if Must(NewTest(threeGroups, mat.NewDense(1, 3, weights[:]), nil)).OfMean() != want {
			t.Error(weights)
		}
	}
	if !FitsMean(threeGroups) || FitsMean(mat.DenseCopyOf(threeGroups.Slice(0, 6, 0, 2))) {
		t.Error("only all three groups fit a mean")
	}
	one := mat.NewDense(1, 2, []float64{0, 1})
	if test, err := NewTest(design(3, 1, 0, 1), one, nil); err != nil || test.Freedom != 1 {
		t.Error(err)
	}
	_, err := NewTest(design(2, 1, 0, 1), one, nil)
	Mentions(t, err, "no degree of freedom")
}

func TestNeitherUnitsNorALargeMeanChangeT(t *testing.T) {
	test := Must(NewTest(threeGroups, mat.NewDense(1, 3, []float64{10, -1, 0}), nil))
	y := mat.NewDense(6, 5, nil)
	for i, v := range threeValues {
		y.SetRow(i, []float64{v, 1e25 * v, 1e-25 * v, 1<<23 + v, float64(i / 4)}) // the last is all nuisance
	}
	got, _ := nullOf(t, test, test.Flips(6, nil, 0), y, 1)
	for j, want := range []float64{-math.Sqrt(8), -math.Sqrt(8), -math.Sqrt(8), -math.Sqrt(8), 0} {
		if !(math.Abs(float64(got[j])-want) < 1e-4) {
			t.Errorf("feature %d: t is %v, want %v", j, got[j], want)
		}
	}
}

func TestExactlyAsManyShufflesAsThereAreGivesEachOnce(t *testing.T) {
	groups := []float64{1, 2, 0, 2, 0, 1}
	d := mat.NewDense(6, 2, nil)
	d.SetCol(0, ones(6))
	d.SetCol(1, groups)
	test, _ := testOf(d, 1)
	rows, signs := make([]int, 6), make([]float64, 6)
	for _, s := range []*Shuffles{test.Permutations(90, nil, 0), test.Flips(64, nil, 0)} {
		var seen []string
		for n := range s.Count {
			s.At(n, rows, signs)
			key := fmt.Sprint(signs)
			for _, row := range rows {
				key += fmt.Sprint(groups[row])
			}
			seen = append(seen, key)
		}
		slices.Sort(seen)
		if distinct := len(slices.Compact(seen)); distinct != s.Count || !s.Exhaustive {
			t.Errorf("%d of %d shuffles are distinct", distinct, s.Count)
		}
	}
}
