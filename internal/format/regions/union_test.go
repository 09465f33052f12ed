package regions

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func unionOf(tables string) (string, error) {
	var all [][]string
	for names := range strings.SplitSeq(tables, ",") {
		all = append(all, strings.Fields(names))
	}
	union, errs := Union(all)
	return strings.Join(union, " "), errors.Join(errs...)
}

func TestTablesAreMatchedByName(t *testing.T) {
	for tables, want := range map[string]string{
		"a b c, c a b":                             "a b c",
		"b c e f, a b c e, b c d e f g":            "a b c d e f g",
		"Mean_1 Mean_2, Mean_1 Mean_2 Mean_3":      "Mean_1 Mean_2 Mean_3",
		"1 2 3, 1 2 4 3, 1 2":                      "1 2 4 3",
		"R1 R2 R3, R0 R1 R2 R3":                    "R0 R1 R2 R3",
		"a a b, a a b":                             "a a b",
		"2001 2002 2101 2102, 2001 2002 2102 2201": "2001 2002 2101 2102 2201",
	} {
		if got, err := unionOf(tables); got != want || err != nil {
			t.Errorf("%s: %s, %v", tables, got, err)
		}
	}
	for tables, cause := range map[string]string{
		"0 1 2 3, 0 1 2":        "only numbered",
		"0 1 2 3, 1 2 3 4":      "only numbered",
		"0 1 2 3, 1 2 3":        "only numbered",
		"V1 V2 V3 V4, V1 V2 V3": "only numbered",
		"a b c d, a b":          "only 2 of",
		"a b, a b c d":          "only 2 of",
		"a a b c, a b c":        "share a name",
		"a b c, a a b c":        "share a name",
	} {
		_, err := unionOf(tables)
		Mentions(t, err, cause)
	}
	if !CanMatch([]string{"a", "b"}, []string{"b", "a"}) || CanMatch([]string{"a"}, []string{"b"}) {
		t.Error("CanMatch")
	}
}

func TestATableOnOtherRegions(t *testing.T) {
	own := &Table{Regions: []string{"c", "a"}, Frames: [][]float32{{1, 2}, {3, 4}}}
	if got := own.On([]string{"a", "b", "c"}); fmt.Sprint(got.Regions, got.Frames) != "[a b c] [[2 NaN 1] [4 NaN 3]]" {
		t.Error(got)
	}
}

func TestWhatAClusterCallsARegion(t *testing.T) {
	for _, c := range [][3]string{{"20", "Putamen", "Putamen"}, {"20", "21", "21"}, {"Mean_7", "Putamen", "Putamen"}, {"Left", "7", "Left"}} {
		if got := Called(c[0], c[1]); got != c[2] {
			t.Error(c, got)
		}
	}
}
