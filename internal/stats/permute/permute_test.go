package permute

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	. "github.com/fmrica/fmrica/internal/testkit"
)

type plain struct{}

func (plain) Largest(statistics []float32, floor float64) float64 {
	return max(floor, float64(slices.Max(statistics)), -float64(slices.Min(statistics)))
}

func onePlain() []Family { return []Family{plain{}} }

// design has a constant, a group of the first some, and covariates of which the first goes with the group.
func design(subjects, some, covariates int, seed uint64) *mat.Dense {
	d := Random(subjects, 2+covariates, seed)
	for i := range subjects {
		d.Set(i, 0, 1)
		d.Set(i, 1, 0)
		if i < some {
			d.Set(i, 1, 1)
		}
		if covariates > 0 {
			d.Set(i, 2, d.At(i, 2)+2*d.At(i, 1))
		}
	}
	return d
}

// testOf returns the test of some columns, and the design without them.
func testOf(d *mat.Dense, columns ...int) (*Test, *mat.Dense) {
	contrast := mat.NewDense(len(columns), d.RawMatrix().Cols, nil)
	var rest [][]float64
	for j := range d.RawMatrix().Cols {
		if row := slices.Index(columns, j); row >= 0 {
			contrast.Set(row, j, 1)
		} else {
			rest = append(rest, mat.Col(nil, j, d))
		}
	}
	return Must(NewTest(d, contrast, nil)), mat.DenseCopyOf(matrixOf(rest).T())
}

func shufflesOf(test *Test, most int, flip bool, groups []int, seed int64) *Shuffles {
	if flip {
		return test.Flips(most, groups, seed)
	}
	return test.Permutations(most, groups, seed)
}

func residuals(d, y *mat.Dense) *mat.Dense {
	var weights, left mat.Dense
	Must(0, weights.Solve(d, y))
	left.Mul(d, &weights)
	left.Sub(y, &left)
	return &left
}

func nullOf(t *testing.T, test *Test, s *Shuffles, y *mat.Dense, workers int) (observed []float32, largest []float64) {
	observed, tally := tallyOf(t, test, s, y, workers)
	return observed, tally.Largest[0]
}

// tallyOf works the shuffles in two parts.
func tallyOf(t *testing.T, test *Test, s *Shuffles, y *mat.Dense, workers int) (observed []float32, tally *Tally) {
	m := kernel.NewMatrix(y.Dims())
	for i := range m.Rows() {
		for j, v := range y.RawRowView(i) {
			m.Row(i)[j] = float32(v)
		}
	}
	test.Residualise(m)
	engine := test.NewEngine(workers, Measure{Families: onePlain, Pooled: true})
	whole := []Segment{{Hi: m.Cols()}}
	tally, rest := NewTally(1, s.Count/3), NewTally(1, s.Count-s.Count/3)
	OK(t, engine.Raise(t.Context(), s, m, whole, 0, []*Tally{tally}))
	OK(t, engine.Raise(t.Context(), s, m, whole, s.Count/3, []*Tally{rest}))
	tally.Append(rest)
	return engine.Observed(s, m), tally
}

// Each shuffle is Freedman and Lane's, with F from the residuals of two models that are fitted anew.
func TestShufflesEqualRefitting(t *testing.T) {
	const subjects, features = 17, 700
	d, y := design(subjects, 8, 2, 1), Random(subjects, features, 2)
	for _, c := range []struct {
		columns []int
		flip    bool
	}{{[]int{1}, false}, {[]int{1}, true}, {[]int{0}, true}, {[]int{1, 3}, false}} {
		test, reduced := testOf(d, c.columns...)
		shuffles := shufflesOf(test, 30, c.flip, nil, 3)
		_, got := nullOf(t, test, shuffles, y, 1)
		if _, again := nullOf(t, test, shuffles, y, 3); !slices.Equal(got, again) {
			t.Error("the null depends on the number of workers")
		}
		left, rows, signs := residuals(reduced, y), make([]int, subjects), make([]float64, subjects)
		for n := range shuffles.Count {
			shuffles.At(n, rows, signs)
			shuffled, want := mat.NewDense(subjects, features, nil), 0.0
			for i, row := range rows {
				shuffled.RowView(row).(*mat.VecDense).ScaleVec(signs[i], left.RowView(i))
			}
			with, without := residuals(d, shuffled), residuals(reduced, shuffled)
			for j := range features {
				ratio := math.Pow(mat.Norm(without.ColView(j), 2)/mat.Norm(with.ColView(j), 2), 2)
				want = max(want, math.Sqrt((ratio-1)*(subjects-4)/float64(len(c.columns))))
			}
			if math.Abs(got[n]-want) > 1e-4*want {
				t.Fatalf("%+v, shuffle %d: %v, want %v", c, n, got[n], want)
			}
		}
	}
}

func TestFewSubjectsGetEveryShuffleOnce(t *testing.T) {
	d := design(8, 4, 0, 1)
	test, _ := testOf(d, 1)
	for _, c := range []struct {
		flip   bool
		blocks []int
		want   int
	}{{false, nil, 70}, {true, nil, 256}, {false, []int{0, 1, 0, 1, 0, 1, 0, 1}, 36}, {true, []int{5, 1, 5, 1, 2, 2, 2, 9}, 16}} {
		s, seen := shufflesOf(test, 5000, c.flip, c.blocks, 0), map[string]bool{}
		rows, signs := make([]int, 8), make([]float64, 8)
		for n := range s.Count {
			s.At(n, rows, signs)
			groups := ""
			for i, row := range rows {
				groups += fmt.Sprint(d.At(row, 1), signs[i])
			}
			seen[groups] = true
		}
		if s.Count != c.want || len(seen) != c.want || !s.Exhaustive {
			t.Errorf("%+v: %d shuffles, %d distinct", c, s.Count, len(seen))
		}
	}
}

func TestASubjectsClassIsTheFirstOfItsBlockWithItsRow(t *testing.T) {
	d := mat.NewDense(8, 2, []float64{1, 3, 1, 0, 1, 3, 1, 0, 1, 2, 1, 3, 1, 0, 1, 3})
	test, _ := testOf(d, 1)
	if got := test.Permutations(9, []int{0, 0, 1, 0, 0, 0, 1, 1}, 0).classes; !slices.Equal(got, []int{0, 1, 2, 1, 4, 0, 6, 2}) {
		t.Error(got)
	}
}

func TestNobodyLeavesTheirBlock(t *testing.T) {
	test, _ := testOf(design(12, 6, 1, 1), 1)
	blocks := []int{0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2}
	s, rows, signs := shufflesOf(test, 200, false, blocks, 0), make([]int, 12), make([]float64, 12)
	for n := range s.Count {
		s.At(n, rows, signs)
		for i, row := range rows {
			if blocks[i] != blocks[row] {
				t.Fatalf("shuffle %d: %v", n, rows)
			}
		}
	}
}

func TestAUnitIsFlippedWhole(t *testing.T) {
	test, _ := testOf(design(24, 12, 1, 1), 1)
	units := slices.Repeat([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, 2)
	s, rows, signs := test.Flips(400, units, 0), make([]int, 24), make([]float64, 24)
	sums := make([]float64, 24)
	for n := range s.Count {
		s.At(n, rows, signs)
		if !slices.Equal(signs[:12], signs[12:]) || !slices.IsSorted(rows) {
			t.Fatalf("shuffle %d: %v %v", n, rows, signs)
		}
		floats.Add(sums, signs)
	}
	if s.Exhaustive || floats.Norm(sums, math.Inf(1)) > 70 {
		t.Errorf("the signs are not even: %v", sums)
	}
}

func TestTheSmallestPOfNoiseIsUniform(t *testing.T) {
	const analyses = 600
	for name, c := range map[string]struct {
		some    int
		noisier float64
		flip    bool
	}{"permuting": {20, 1, false}, "flipping a smaller, noisier group": {10, 1.3, true}} {
		var smallest []float64
		passed := 0
		for seed := range uint64(analyses) {
			test, _ := testOf(design(40, c.some, 1, 2*seed), 1)
			y := Random(40, 60, 2*seed+1)
			few := y.Slice(0, c.some, 0, 60).(*mat.Dense)
			few.Scale(c.noisier, few)
			observed, largest := nullOf(t, test, shufflesOf(test, 100, c.flip, nil, int64(seed)), y, 1)
			p := NewNull(largest).P(float32(plain{}.Largest(observed, 0)))
			if p <= 0.05 {
				passed++
			}
			smallest = append(smallest, p)
		}
		if mean := stat.Mean(smallest, nil); passed < 15 || passed > 47 || math.Abs(mean-0.5) > 0.05 || slices.Min(smallest) < 0.01 {
			t.Errorf("%s: %d of %d pass, and the mean p is %v", name, passed, analyses, mean)
		}
	}
}
