package permute

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// flippedT is the one-sample t of each column of y, under the flips that the bits of a number mark.
func flippedT(y *mat.Dense, flips int) (all []float64) {
	n, features := y.Dims()
	for j := range features {
		sum, squares := 0.0, 0.0
		for i := range n {
			sum, squares = sum+y.At(i, j)*float64(1-2*(flips>>i&1)), squares+y.At(i, j)*y.At(i, j)
		}
		all = append(all, sum/math.Sqrt((float64(n)*squares-sum*sum)/float64(n-1)))
	}
	return all
}

func TestPooledPAndPAnyAreThoseOfBruteForce(t *testing.T) {
	const subjects, features, flips = 7, 40, 128
	y := Random(subjects, features, 1)
	y.Apply(func(_, j int, v float64) float64 { return v + float64(j/38*(j-37)*6) }, y) // two are over the ladder's top
	y.SetCol(1, mat.Col(nil, 0, y))                                                     // and two are tied
	test := Must(NewTest(mat.NewDense(subjects, 1, ones(subjects)), mat.NewDense(1, 1, ones(1)), nil))
	_, tally := tallyOf(t, test, test.Flips(1000, nil, 0), y, 1)
	if _, again := tallyOf(t, test, test.Flips(1000, nil, 0), y, 3); !reflect.DeepEqual(tally, again) {
		t.Error("the tally depends on the number of workers")
	}
	var pool, sums []float64
	for n := range flips {
		own := flippedT(y, n)
		pool, sums = append(pool, own...), append(sums, floats.Dot(own, own))
	}
	if !floats.EqualApprox(tally.Squares, sums, 1e-3) {
		t.Errorf("the sums are %v, want %v", tally.Squares, sums)
	}
	for j, own := range flippedT(y, 0) {
		want := floats.Count(func(v float64) bool { return math.Abs(v) >= math.Abs(own)-1e-9 }, pool)
		if got := tally.PooledP(j, features); math.Abs(got-float64(want)/flips/features) > 1e-12 {
			t.Errorf("feature %d with t = %v: p is %v, want %d of %d", j, own, got, want, len(pool))
		}
	}
	if got := tally.PAny(); got != 2.0/flips {
		t.Error("p_any is", got)
	}
	if got := (&Tally{Squares: []float64{4, 9, 1, 4 - 1e-7, 3.9}}).PAny(); got != 0.6 {
		t.Error("p_any is", got)
	}
}

func TestTIsThatOfTwoSamples(t *testing.T) {
	test, _ := testOf(design(6, 2, 0, 1), 1)
	// The means are 6 and 2, and the pooled variance is 1.
	if got := test.Estimate([]float64{5, 7, 1, 2, 2, 3}).T; math.Abs(got-4/math.Sqrt(0.75)) > 1e-12 {
		t.Error(got)
	}
}

func TestRaiseAddsUpSetsOfFeatures(t *testing.T) {
	test, _ := testOf(design(12, 6, 1, 1), 1)
	y, shuffles := Random(12, 30, 2), test.Permutations(40, nil, 1)
	_, whole := tallyOf(t, test, shuffles, y, 1)
	parts, engine := NewTally(1, 40), test.NewEngine(2, Measure{Families: onePlain})
	for _, lo := range []int{0, 15} {
		m := kernel.Matrix(*Matrix(y.Slice(0, 12, lo, lo+15).T()))
		test.Residualise(m)
		OK(t, engine.Raise(t.Context(), shuffles, m, []Segment{{Hi: 15}}, 0, []*Tally{parts}))
	}
	if !floats.EqualApprox(parts.Squares, whole.Squares, 1e-6) || !slices.Equal(parts.Largest[0], whole.Largest[0]) {
		t.Errorf("%v, want %v", parts, whole)
	}
}

// Neither a feature's place among the columns nor what lies beside it may change a bit.
func TestSegmentsSideBySideGiveWhatEachDoesAlone(t *testing.T) {
	test, _ := testOf(design(40, 15, 3, 1), 1)
	y := Random(40, 2*width+40, 2)
	residualsOf := func(lo, hi int) kernel.Matrix {
		m := kernel.Matrix(*Matrix(y.Slice(0, 40, lo, hi).T()))
		test.Residualise(m)
		return m
	}
	segments := []Segment{{1, 0, 47}, {1, 47, 94}, {2, 94, width + 9}, {1, width + 9, width + 56}, {0, width + 56, 2*width + 40}}
	measures := []Measure{{onePlain, true}, {onePlain, false}, {onePlain, true}}
	for _, flip := range []bool{false, true} {
		shuffles := shufflesOf(test, 100, flip, nil, 1)
		together := []*Tally{NewTally(1, 30), NewTally(1, 30), NewTally(1, 30)}
		alone := []*Tally{NewTally(1, 30), NewTally(1, 30), NewTally(1, 30)}
		OK(t, test.NewEngine(2, measures...).Raise(t.Context(), shuffles, residualsOf(0, 2*width+40), segments, 50, together))
		engine := test.NewEngine(1, measures...)
		for _, s := range segments {
			OK(t, engine.Raise(t.Context(), shuffles, residualsOf(s.Lo, s.Hi), []Segment{{s.Measure, 0, s.Hi - s.Lo}}, 50, alone))
		}
		if !reflect.DeepEqual(together, alone) || together[1].Reached != nil || len(together[2].Reached) != width-85 {
			t.Errorf("flipping is %v: the tallies differ", flip)
		}
	}
}

// A study of many people with small maps: 22 columns are shuffled, 480 times.
func BenchmarkManyPeople(b *testing.B) {
	const people, features, shuffles = 875, 1340, 480
	test, _ := testOf(design(people, 400, 21, 1), 1)
	y := kernel.Matrix(*Matrix(Random(features, people, 2)))
	test.Residualise(y)
	engine, s := test.NewEngine(parallel.Workers(shuffles), Measure{Families: onePlain}), test.Permutations(shuffles, nil, 0)
	for b.Loop() {
		OK(b, engine.Raise(b.Context(), s, y, []Segment{{Hi: features}}, 0, []*Tally{NewTally(1, shuffles)}))
	}
	b.ReportMetric(2e-9*22*people*features*shuffles*float64(b.N)/b.Elapsed().Seconds(), "GFLOP/s")
}

// Each flip takes from the effect what the first stage then estimates from its flipped residuals.
func TestFlipsFitAFirstStageAnew(t *testing.T) {
	const subjects, further = 10, 6
	d, y := design(subjects, 4, 1, 1), Random(subjects+further, 1, 2)
	loadings, estimators := Random(2, subjects, 3), Random(2, further, 4)
	stage := FirstStage{Owners: []int{0, 0, 3, 5, 5, 9}}
	for n := range 2 {
		stage.Loadings = append(stage.Loadings, loadings.RawRowView(n))
		stage.Estimators = append(stage.Estimators, estimators.RawRowView(n))
	}
	for _, tested := range [][]int{{1}, {1, 2}} {
		test, reduced := testOf(d, tested...)
		own := y.Slice(0, subjects, 0, 1).(*mat.Dense)
		_, alone := nullOf(t, test, test.Permutations(20, nil, 1), own, 1)
		test.Follow(stage)
		if _, got := nullOf(t, test, test.Permutations(20, nil, 1), y, 1); !slices.Equal(got, alone) {
			t.Error("the first stage changes the permutations")
		}
		flips := test.Flips(20, nil, 1)
		_, got := nullOf(t, test, flips, y, 1)
		rows, signs := make([]int, subjects), make([]float64, subjects)
		for n := range flips.Count {
			flips.At(n, rows, signs)
			flipped := floats.MulTo(make([]float64, subjects), mat.Col(nil, 0, residuals(reduced, own)), signs)
			noise, _ := test.Unexplained(flipped)
			for i, owner := range stage.Owners {
				for k, loading := range stage.Loadings {
					floats.AddScaled(flipped, -stage.Estimators[k][i]*signs[owner]*y.At(subjects+i, 0), loading)
				}
			}
			full, without := test.Unexplained(flipped)
			want := math.Sqrt((without*without-full*full)/float64(len(tested))*(subjects-3)) / noise
			if math.Abs(got[n]-want) > 1e-4*want {
				t.Fatalf("%v, flip %d: %v, want %v", tested, n, got[n], want)
			}
		}
	}
}
