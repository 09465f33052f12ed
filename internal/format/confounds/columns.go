package confounds

import (
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/table"
)

// header is what a table's column names say of the motion.
type header struct {
	columns []int // three translations, then three rotations; nil if they are not all named
	format  convention
	stated  bool // the rotations' unit is certain
}

var (
	headerWords     = regexp.MustCompile(`[a-z]+|\d+`)
	translationName = regexp.MustCompile(`^(?:(?:t|d|trans|translation)?([xyz])|([xyz])trans(?:lation)?|(d[slp]))$`)
	rotationName    = regexp.MustCompile(`^(?:(?:r|rot|rotation)([xyz])|([xyz])rot(?:ation)?|(roll|pitch|yaw))$`)
)

// headerNames mark a row as a motion table's header.
var headerNames = []string{"trans_x", "rotx", "roll", "trans_x_mm", "rx"}

// readHeader knows the names of fMRIPrep, old and new, of AFNI, HCP and DCAN, and their like, with or without a unit.
func readHeader(t *table.Table) header {
	var translations, rotations []int
	h, seen := header{format: fmriprep}, map[string]bool{}
	for column, text := range t.Header {
		name, unit := splitUnit(text)
		if m := translationName.FindStringSubmatch(name); m != nil && !seen["t"+m[1]+m[2]+m[3]] {
			seen["t"+m[1]+m[2]+m[3]] = true
			translations = append(translations, column)
		} else if m := rotationName.FindStringSubmatch(name); m != nil && !seen["r"+m[1]+m[2]+m[3]] {
			seen["r"+m[1]+m[2]+m[3]] = true
			rotations = append(rotations, column)
			h.stated = h.stated || unit != ""
			if unit == "degrees" {
				h.format = hcp
			}
		}
		seen[name] = true
	}
	if len(translations) != 3 || len(rotations) != 3 {
		return header{}
	}
	h.columns = slices.Concat(translations, rotations)
	switch {
	case h.stated:
	case seen["ds"]:
		h.format, h.stated = afni, true
	case seen["rotxdt"]: // DCAN's has the names of the old fMRIPrep, and the units of HCP
		h.format, h.stated = hcp, true
	}
	return h
}

// splitUnit returns a column's name as bare letters and digits, and "degrees", "radians" or "".
func splitUnit(text string) (name, unit string) {
	for _, word := range headerWords.FindAllString(strings.ToLower(text), 8) {
		switch word {
		case "deg", "degree", "degrees":
			unit = "degrees"
		case "rad", "radian", "radians":
			unit = "radians"
		case "mm":
		default:
			name += word
		}
	}
	return name, unit
}

// unnamedColumns finds the six parameters among columns without names. sure is false
// if they are only the first six of several that could be, and they are nil if there are too few.
func unnamedColumns(t *table.Table) (columns []int, sure bool) {
	const widestExpansion = 48
	firstSix := []int{0, 1, 2, 3, 4, 5}
	if t.Width == 6 {
		return firstSix, true
	}
	var candidates []int
	var values [][]float64
	for column := range t.Width {
		v, err := t.Numbers(column)
		if err == nil && !isSpike(v) {
			candidates = append(candidates, column)
			values = append(values, v)
		}
	}
	for n := 0; n < len(candidates) && len(candidates) <= widestExpansion; n++ {
		if !slices.ContainsFunc(values[:n], func(earlier []float64) bool { return derives(values[n], earlier) }) {
			columns = append(columns, candidates[n])
		}
	}
	switch {
	case len(columns) == 6:
		return columns, true
	case t.Width == 12: // HCP's, whose differences may be filtered
		return firstSix, true
	case len(candidates) >= 6:
		return candidates[:6], false
	}
	return nil, false
}

// isSpike reports whether a column has only zeros and a single 1.
func isSpike(v []float64) bool {
	return len(v) > 2 && floats.Sum(v) == 1 && !slices.ContainsFunc(v, func(x float64) bool { return x != 0 && x != 1 })
}

// derives reports whether v is, but for a constant, u's square, its differences, or u a volume earlier.
func derives(v, u []float64) bool {
	const rounding = 2e-6
	if len(v) < 5 {
		return false
	}
	for _, f := range []func(t int) float64{
		func(t int) float64 { return u[t] * u[t] },
		func(t int) float64 { return u[t] - u[t-1] },
		func(t int) float64 { return u[t+1] - u[t] },
		func(t int) float64 { return u[t-1] },
	} {
		inner := v[2 : len(v)-1] // the ends may be padding
		errors := make([]float64, len(inner))
		for n := range inner {
			errors[n] = inner[n] - f(n+2)
		}
		if floats.Max(errors)-floats.Min(errors) <= rounding+1e-2*(floats.Max(inner)-floats.Min(inner)) {
			return true
		}
	}
	return false
}

// isDfile reports whether a table is 3dvolreg's -dfile, with the volume's number before the parameters and two errors after.
func isDfile(t *table.Table) bool {
	numbers, _ := t.Numbers(0)
	if t.Width != 9 || len(numbers) < 2 {
		return false
	}
	for n := 1; n < len(numbers); n++ {
		if numbers[n] != numbers[n-1]+1 && numbers[n] != 0 { // joined runs start again
			return false
		}
	}
	return numbers[1] == numbers[0]+1
}
