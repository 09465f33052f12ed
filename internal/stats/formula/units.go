package formula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The fewest effective units with which a test of groups holds its level. With fewer, simulated designs
// pass 8% of false findings. A test that also permutes is guarded against skew, and needs fewer.
const (
	fewestUnitsFlipped  = 12
	fewestUnitsPermuted = 8
)

// fewestUnits is half as many for a slope. Its weights taper, so that even normal values count as a third of the people.
func (t Test) fewestUnits() int {
	const mostCodes = 6 // values of a number that may stand for groups
	fewest := fewestUnitsPermuted
	if t.How() == Flip {
		fewest = fewestUnitsFlipped
	}
	if t.Groups == nil && len(Variable{Numbers: t.Along}.Distinct()) > mostCodes {
		return fewest / 2
	}
	return fewest
}

// effectiveUnits is how many units of equal weight would carry a test as these do: (Σγ)²/Σγ², where γ is a unit's
// part in the variance of the estimate (after Carter, Schnepel and Steigerwald 2017). It has one decimal.
// units lists the tested rows of each.
//
// With a the contrast's weights on a unit's rows, γ is (Σa)², as if they had one error. Where the weights cancel, as in
// a matched pair, each row's own error is left, so γ is at least Σa². An F test adds γ over its dimensions.
func (f *Fit) effectiveUnits(units [][]int) float64 {
	places := f.placesInPeople()
	parts := make([]float64, len(units))
	for n, rows := range units {
		shared, own := 0.0, 0.0
		sums := make([]float64, 1+slices.Max(at(places, rows)))
		for _, weights := range f.EffectBasis() {
			clear(sums)
			for _, i := range rows {
				sums[places[i]] += weights[i]
				own += weights[i] * weights[i]
			}
			shared += floats.Dot(sums, sums)
		}
		parts[n] = max(shared, own)
	}
	total := floats.Sum(parts)
	return math.Round(10*total*total/floats.Dot(parts, parts)) / 10
}

// placesInPeople numbers the tested rows within their person. Those are orthogonal changes,
// so only relatives' rows of the same number can share an error.
func (f *Fit) placesInPeople() []int {
	places := make([]int, len(f.EffectBasis()[0]))
	if f.reduction == nil || !f.reduction.within {
		return places
	}
	places = places[:0]
	for _, rows := range f.reduction.people {
		for place := range len(rows) - 1 {
			places = append(places, place)
		}
	}
	return places
}

// members lists the tested rows of each of some units. With the zero value, each row is a unit.
func (f *Fit) members(units Blocks) (rows [][]int) {
	if units.Labels != nil {
		return Members(f.labelled(units).Labels)
	}
	for i := range f.EffectBasis()[0] {
		rows = append(rows, []int{i})
	}
	return rows
}

func (s *Scheme) warnOfFewUnits(t Test, units, families Blocks) {
	fewest, noun := t.fewestUnits(), "people"
	switch {
	case families.Labels != nil:
		noun = "families"
	case units.Labels != nil && !t.Within:
		noun = "matched sets"
	case t.OfMean && t.Ways[0].Rank == 1: // the flips of a one-sample test are exact
		return
	}
	if t.EffectiveUnits < float64(fewest) {
		s.warnf("the test of %s rests on few %s: they count as %g effective units, and with under %d p can be too small",
			t.Name, noun, t.EffectiveUnits, fewest)
	}
}
