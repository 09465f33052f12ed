package formula

import (
	"fmt"
	"math"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// asInSPM has a column for each of three groups, an empty one, a covariate in some unit, and a constant.
func asInSPM(unit float64) Design {
	d := Design{Columns: []string{"a", "b", "c", "none", "x", "constant"}}
	for i := range 12 {
		row := []float64{0, 0, 0, 0, unit * float64(i*i%5), 1}
		row[i%3] = 1
		d.Rows = append(d.Rows, row)
	}
	return d
}

func TestADesignOfDeficientRank(t *testing.T) {
	y := Random(1, 12, 1).RawRowView(0)
	for _, unit := range []float64{1e-7, 1, 1e7} {
		d := asInSPM(unit)
		plain := designOf(at(d.columns(), []int{0, 1, 2, 4}))
		for _, c := range []struct{ weights, same [][]float64 }{
			{[][]float64{{1, -1, 0, 0, 0, 0}}, [][]float64{{1, -1, 0, 0}}},
			{[][]float64{{0, 0, 0, 0, 1, 0}}, [][]float64{{0, 0, 0, 1}}},
			{[][]float64{{0, 0, 1, 0, 0, 1}}, [][]float64{{0, 0, 1, 0}}},
			{[][]float64{{0.333333, 0.333333, 0.333333, 0, 0, 1}}, [][]float64{{1.0 / 3, 1.0 / 3, 1.0 / 3, 0}}},
			{[][]float64{{1, -1, 0, 0, 0, 0}, {0, 1, -1, 0, 0, 0}, {1, 0, -1, 0, 0, 0}}, [][]float64{{1, -1, 0, 0}, {0, 1, -1, 0}}},
			{
				[][]float64{{0.66667, -0.33333, -0.33333, 0, 0, 0}, {-0.33333, 0.66667, -0.33333, 0, 0, 0}, {-0.33333, -0.33333, 0.66667, 0, 0, 0}},
				[][]float64{{1, -1, 0, 0}, {0, 1, -1, 0}},
			},
		} {
			got, want := Must(weighing(c.weights).fit(d)), Must(weighing(c.same).fit(plain))
			if math.Abs(got.Estimate(y).P-want.Estimate(y).P) > 1e-4 || got.Freedom != 8 || got.OfMean() != want.OfMean() {
				t.Errorf("%v: %+v, want %+v", c.weights, got.Estimate(y), want.Estimate(y))
			}
		}
		for want, weights := range map[string][]float64{
			"[a b c constant]": {1, 0, 0, 0, 0, 0}, "[none]": {1, -1, 0, 1, 0, 0}, "[]": {0, 1, -1, 0, 1, 0},
			"[a b c none constant]": {0, 0, 0, 1, 0, 1},
		} {
			c := Contrast{Weights: [][]float64{weights}}
			all, inTheWay := d.Collinearity().Columns(), d.Collinearity().Against(&c)
			_, err := Test{Contrast: c}.fit(d)
			if fmt.Sprint(all) != "[a b c none constant]" || fmt.Sprint(inTheWay) != want || (err == nil) != (want == "[]") {
				t.Errorf("%v: %v, %v, %v", weights, all, inTheWay, err)
			}
		}
	}
}

func TestBlocksJoinADesignOfDeficientRank(t *testing.T) {
	d, between := asInSPM(1), []float64{1, -1, 0, 0, 0, 0}
	scheme := func(blocks string, weights ...[]float64) (*Scheme, error) {
		return NewScheme(d, []*Contrast{{Name: "f", Weights: weights}}, Shuffling{How: Flip, Most: 9, Blocks: Blocks{"grp", letters(blocks)}})
	}
	if s := Must(scheme("xxxxxxyyyyyy", between)); len(s.Columns) != 7 || Must(s.Tests[0].Fit(s.Design)).Freedom != 7 {
		t.Error(s.Columns)
	}
	// The third group is a block, so an F of one contrast with it, written twice, has nothing left.
	third := []float64{1, 0, -1, 0, 0, 0}
	_, err := scheme("xxyxxyxxyxxy", third, third)
	Mentions(t, err, "f cannot be told from that of the blocks")
	Mentions(t, Must(scheme("xxyxxyxxyxxy", third, between)).Warnings, "a part of f")
}

func TestCollinearTermsStopOnlyTheirOwnTests(t *testing.T) {
	m := built("age + group + months", people)
	Mentions(t, m.CheckEstimable(Must(m.Contrast("age"))), "age and months are collinear, since one follows", "age cannot be tested")
	OK(t, m.CheckEstimable(Must(m.Contrast("group"))))
	Mentions(t, m.Warnings(), "age and months are collinear")
	y, plain := Random(1, 9, 1).RawRowView(0), built("age + group", people)
	if got, want := fitOf(m, "group").Estimate(y), fitOf(plain, "group").Estimate(y); got.T != want.T || plain.Warnings() != nil {
		t.Errorf("%+v, want %+v", got, want)
	}
	empty := threeVisits(func(person, visit int) bool { return person%2 == 0 && visit == 2 }).model("arm * session")
	Mentions(t, empty.CheckEstimable(Must(empty.Contrast("arm:session"))), "since nobody has drug with ses-3;")
}

func weighing(weights [][]float64) Test { return Test{Contrast: Contrast{Weights: weights}} }
