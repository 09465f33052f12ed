package view

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/stats/formula"
)

// usualVisits has the beginnings of names that say when a visit was. Any other name ranks 0.
var usualVisits = map[string]int{
	"screen": -2, "baseline": -1, "pre": -1, "before": -1,
	"post": 1, "after": 1, "retest": 1, "followup": 2,
}

// daysIn has the units of time by their first letter.
var daysIn = map[byte]float64{'h': 1.0 / 24, 'd': 1, 'w': 7, 'm': 30.4, 'y': 365}

const timeUnit = `(h(?:rs?|ours?)?|d(?:ays?)?|w(?:ks?|eeks?)?|m(?:os?|onths?)?|y(?:rs?|ears?)?)`

// visitNumber finds a name's first number, with any unit of time before it or after it.
var visitNumber = regexp.MustCompile(`^(?:\D*?(?:^|followup|post|after)` + timeUnit + `|\D*)(\d+(?:\.\d+)?)` +
	`(?:` + timeUnit + `(?:$|follow|post|after))?`)

// lateness ranks a visit by its meaning, and then by its number, in days if that has a unit.
func lateness(visit string) (meaning int, number float64) {
	name := strings.NewReplacer("ses-", "", "-", "", "_", "", " ", "").Replace(strings.ToLower(visit))
	for start, rank := range usualVisits {
		if strings.HasPrefix(name, start) {
			meaning = rank
		}
	}
	found := visitNumber.FindStringSubmatch(name)
	if found == nil {
		return meaning, 0
	}
	number, _ = strconv.ParseFloat(found[2], 64) // it is digits
	if unit := found[1] + found[3]; unit != "" {
		number *= daysIn[unit[0]]
	}
	return meaning, number
}

// levelsInOrder are a factor's as a chart has them: visits in time, and any others as the model has them.
func levelsInOrder(f formula.Factor) []formula.Level {
	if !f.OfVisits {
		return f.Levels
	}
	return slices.SortedStableFunc(slices.Values(f.Levels), func(a, b formula.Level) int {
		x, badX := strconv.ParseFloat(a.Value, 64)
		y, badY := strconv.ParseFloat(b.Value, 64)
		if badX == nil && badY == nil { // which may be below 0
			return cmp.Compare(x, y)
		}
		aMeaning, aNumber := lateness(a.Value)
		bMeaning, bNumber := lateness(b.Value)
		return cmp.Or(aMeaning-bMeaning, cmp.Compare(aNumber, bNumber))
	})
}
