package view

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Slice is a plane across x, y or z.
type Slice struct {
	Axis int
	MM   float64
}

// AxisNames has a letter for each Axis.
const AxisNames = "xyz"

var spacedEquals = regexp.MustCompile(` *= *`)

// mostSlices is far more than a panel can show well.
const mostSlices = 100

// ParseSlices reads "z=-10,5,20". Another axis may follow, as in "x=0,z=10,20".
func ParseSlices(text string) (all []Slice, err error) {
	axis := -1
	words := strings.NewReplacer(",", " ", ";", " ", "−", "-").Replace(strings.ToLower(text))
	for word := range strings.FieldsSeq(spacedEquals.ReplaceAllString(words, "=")) {
		if name, rest, found := strings.Cut(word, "="); found {
			axis, word = slices.Index(strings.Split(AxisNames, ""), name), rest
		}
		mm, err := strconv.ParseFloat(word, 64)
		if axis < 0 || err != nil || math.IsNaN(mm-mm) {
			return nil, fmt.Errorf("takes an axis and millimetres, as in z=-10,5,20 or x=0,z=10; not %.60q", text)
		}
		all = append(all, Slice{axis, mm})
	}
	if len(all) == 0 || len(all) > mostSlices {
		return nil, fmt.Errorf("takes 1 to %d slices, as in z=-10,5,20", mostSlices)
	}
	return all, nil
}
