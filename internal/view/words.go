package view

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Decimal has a true minus sign, and none before a zero.
func Decimal(value float64, places int) string {
	text := strconv.FormatFloat(value, 'f', places, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return strings.ReplaceAll(text, "-", "−")
}

// Significant has at most that many digits.
func Significant(value float64, digits int) string {
	if value == 0 {
		return "0"
	}
	text := strconv.FormatFloat(value, 'g', digits, 64)
	if rounded, _ := strconv.ParseFloat(text, 64); 1e-4 <= math.Abs(rounded) && math.Abs(rounded) < 1e6 {
		text = strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// chance states a p or a q, with the digits that tell on which side of Alpha it lies.
func chance(name string, p float64) string {
	if p < 0.001 {
		return name + " < 0.001"
	}
	return name + " = " + PValue(p)
}

// PValue is chance for a table.
func PValue(p float64) string {
	switch {
	case p < 0.001:
		return "<0.001"
	case p < result.Alpha && p >= result.Alpha-0.0005:
		return Decimal(math.Floor(p*1e4+1e-6)/1e4, 4)
	}
	return Decimal(p, 3)
}

func percent(share float64) string {
	if share < 0.001 {
		return Decimal(100*share, 2) + "%"
	}
	return Decimal(100*share, 1) + "%"
}

// whole has a comma between thousands.
func whole(value float64) string {
	text := Decimal(value, 0)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// when is a text, or nothing.
func when(holds bool, text string) string {
	if holds {
		return text
	}
	return ""
}

// stated names a value, unless that is NaN.
func stated(name string, value float64, places int) string {
	return when(!math.IsNaN(value), name+" "+Decimal(value, places))
}

// coordinates are in millimetres. They are empty for an unknown place.
func coordinates(mm [3]float64, places int) string {
	text := fmt.Sprintf("(%s, %s, %s)", Decimal(mm[0], places), Decimal(mm[1], places), Decimal(mm[2], places))
	return when(finite(mm[0]+mm[1]+mm[2]), text)
}

// Named is a component's number and its network.
func Named(i int, network string) string { return strings.TrimSpace(result.Name(i) + " " + network) }

// someOf counts the selected ones of k components.
func someOf(selected []int, k int) string {
	all := "the " + prose.Count(k, "component")
	if len(selected) < k {
		return fmt.Sprint(len(selected), " of ", all)
	}
	return all
}

// Joined leaves out what is empty.
func Joined(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(part string) bool { return part == "" }), separator)
}

// Sentences joins those that are not empty.
func Sentences(parts ...string) string { return Joined(" ", parts...) }

// capital begins a text with a capital letter.
func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

var (
	camelCortex = regexp.MustCompile(`^(Cortex)(Left|Right)$`)
	sided       = regexp.MustCompile(`(?i)^([a-z_]+)_(left|right)$`)
)

// structureName turns CIFTI's THALAMUS_LEFT, or GIFTI's CortexLeft, into words. Any other name stays.
func structureName(name string) string {
	name = camelCortex.ReplaceAllString(name, "${1}_$2")
	if name != "BRAIN_STEM" && !sided.MatchString(name) {
		return name
	}
	return strings.ToLower(strings.ReplaceAll(sided.ReplaceAllString(name, "$2 $1"), "_", " "))
}
