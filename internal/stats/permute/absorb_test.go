package permute

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestAbsorbedBlocksAreAColumnForEach(t *testing.T) {
	const subjects, own, features, shuffles = 14, 3, 20, 10
	blocks := []int{0, 1, 2, 0, 1, 2, 0, 3, 3, 3, 3, 4, 2, 1}
	absorbed, x, values := Absorb(blocks), Random(own, subjects, 1), Random(features, subjects, 2)
	wide, narrow := mat.NewDense(subjects, own+len(absorbed), nil), mat.NewDense(subjects, own, nil)
	for j := range own {
		wide.SetCol(j, x.RawRowView(j))
		narrow.SetCol(j, absorbed.Centred(x.RawRowView(j)))
	}
	for i, block := range blocks {
		wide.Set(i, own+block, 1)
		values.Set(0, i, float64(block)/7) // of which nothing is left
		values.Set(1, i, values.At(1, i)+float64(20*block))
	}
	for _, tested := range []int{1, 2} {
		contrast := mat.NewDense(tested, own+len(absorbed), nil)
		for n := range tested {
			contrast.Set(n, n, 1)
		}
		plain := Must(NewTest(wide, contrast, nil))
		quick := Must(NewTest(narrow, mat.DenseCopyOf(contrast.Slice(0, tested, 0, own)), absorbed))
		want, got := plain.Estimate(values.RawRowView(1)), quick.Estimate(values.RawRowView(1))
		_, wantLeft := plain.Unexplained(values.RawRowView(1))
		_, left := quick.Unexplained(values.RawRowView(1))
		if !(math.Abs(got.P-want.P)+math.Abs(left-wantLeft) <= 1e-9) || quick.Freedom != plain.Freedom || quick.OfMean() {
			t.Errorf("%+v, want %+v", got, want)
		}
		statistics := func(test *Test, s *Shuffles) kernel.Matrix {
			y := kernel.Matrix(*Matrix(values))
			test.Residualise(y)
			return test.newRoom().compute(test.newProjection(s), y, 0, shuffles)
		}
		for name, c := range map[string]struct {
			*Shuffles
			disturbed int
		}{
			"permuted within the blocks": {plain.Permutations(shuffles, blocks, 1), 0},
			"permuted freely":            {plain.Permutations(shuffles, nil, 1), 5},
			"flipped whole":              {plain.Flips(shuffles, blocks, 1), 0},
			"flipped singly":             {plain.Flips(shuffles, nil, 1), 4},
			"flipped by families":        {plain.Flips(shuffles, []int{0, 0, 1, 0, 0, 1, 0, 2, 2, 3, 3, 3, 4, 0}, 1), 2},
		} {
			want, got := statistics(plain, c.Shuffles), statistics(quick, c.Shuffles)
			for n := range shuffles * features {
				a, b := got.Row(n / features)[n%features], want.Row(n / features)[n%features]
				if !(math.Abs(float64(a-b)) <= 1e-3) {
					t.Fatalf("%s, shuffle %d, feature %d: %v, want %v", name, n/features, n%features, a, b)
				}
			}
			if rank := quick.Rank(c.Shuffles); rank != own+c.disturbed {
				t.Errorf("%s: each shuffle fits %d dimensions", name, rank)
			}
		}
	}
}
