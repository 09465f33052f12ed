package formula

import (
	"fmt"
	"math"
	"slices"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// inFamilies gives each letter of a family's word a row, with that letter as its group.
func inFamilies(families ...[]string) (*Model, Blocks) {
	var group Variable
	blocks := Blocks{Name: "family"}
	for n, family := range slices.Concat(families...) {
		group.Levels = append(group.Levels, letters(family)...)
		blocks.Labels = append(blocks.Labels, slices.Repeat([]string{fmt.Sprint(n)}, len(family))...)
	}
	return built("group", map[string]Variable{"group": group}), blocks
}

func times(count int, family string) []string { return slices.Repeat([]string{family}, count) }

// For two groups of m and n single people, the number is (1/m + 1/n)² / (1/m³ + 1/n³).
func TestEffectiveUnits(t *testing.T) {
	for name, c := range map[string]struct {
		people       [][]string
		how, flipped string
		want         float64
		warning      string
	}{
		"equal groups":           {[][]string{times(20, "a"), times(20, "b")}, Auto, "", 40, ""},
		"5 against 35":           {[][]string{times(5, "a"), times(35, "b")}, Auto, "", 6.5, "under 8"},
		"and only flipped":       {[][]string{times(5, "a"), times(35, "b")}, Flip, "", 6.5, "under 12"},
		"4 against 36":           {[][]string{times(4, "a"), times(36, "b")}, Auto, "", 4.9, "few people"},
		"and only permuted":      {[][]string{times(4, "a"), times(36, "b")}, Permute, "", 4.9, "under 8"},
		"4 against 4":            {[][]string{times(4, "a"), times(4, "b")}, Auto, "", 8, ""},
		"one large family":       {[][]string{times(16, "a"), times(8, "b"), {"bbbbbbbbbb"}}, Auto, "families", 1.6, "few families"},
		"5 pairs against 19":     {[][]string{times(5, "aa"), times(19, "bb")}, Auto, "families", 7.8, "7.8 effective"},
		"5 pairs against 5":      {[][]string{times(5, "aa"), times(5, "bb")}, Auto, "families", 10, "10 effective"},
		"6 pairs against 6":      {[][]string{times(6, "aa"), times(6, "bb")}, Auto, "families", 12, ""},
		"discordant twins":       {[][]string{times(30, "ab"), {"aa", "bb"}}, Auto, "families", 30.4, ""}, // 68² / 152
		"matched pairs":          {[][]string{times(9, "ab")}, Auto, "blocks", 9, ""},
		"three groups, by an F":  {[][]string{times(8, "a"), times(8, "b"), times(8, "c")}, Auto, "", 24, ""},
		"an F with a tiny group": {[][]string{times(1, "a"), times(20, "b"), times(20, "c")}, Auto, "", 4.1, "few people"},
	} {
		m, families := inFamilies(c.people...)
		asked := map[string]Shuffling{"families": {Families: families}, "blocks": {Blocks: families}}[c.flipped]
		asked.How, asked.Most = c.how, 100
		s := Must(NewScheme(m.Design, []*Contrast{Must(m.Contrast("group"))}, asked))
		if got := s.Tests[0].EffectiveUnits; got != c.want || (s.Warnings == nil) != (c.warning == "") {
			t.Errorf("%s: %v, %v", name, got, s.Warnings)
		}
		Mentions(t, s.Warnings, c.warning)
	}
}

func TestASlopeNeedsHalfAsManyUnits(t *testing.T) {
	for _, c := range []struct {
		values       []float64
		how, warning string
	}{
		{[]float64{-4, -3, -2, -1, 0, 1, 2, 3, 4}, Auto, ""}, // 60² / 708
		{[]float64{-4, -3, -2, -1, 0, 1, 2, 3, 4}, Flip, "5.1 effective units, and with under 6"},
		{[]float64{-3, -2, -1, 0, 1, 2, 3, 20}, Auto, "with under 4"},
		{[]float64{-3, -2, -2, -1, 1, 2, 2, 3}, Auto, "with under 8"}, // which may be codes of groups
	} {
		s := Must(schemeOf(built("x", map[string]Variable{"x": {Numbers: c.values}}), c.how, Blocks{}, ""))
		if Mentions(t, s.Warnings, c.warning); (s.Warnings == nil) != (c.warning == "") {
			t.Errorf("%+v: %v", c, s.Warnings)
		}
	}
}

func TestAOneSampleTestNeedsNoWarning(t *testing.T) {
	m := Must(Must(Parse("")).Build(Numbered(8), nil))
	if s := Must(schemeOf(m, Auto, Blocks{}, "")); s.Tests[0].EffectiveUnits != 8 || s.Warnings != nil {
		t.Error(s.Tests[0].EffectiveUnits, s.Warnings)
	}
}

// Whichever visits are compared, each person counts once, and relatives as one.
func TestEffectiveUnitsWithinPeople(t *testing.T) {
	tr := threeVisits(nobody)
	m := tr.model("session")
	for _, question := range []string{"session", "ses-2-ses-1", "ses-3-ses-1", "ses-3-ses-2"} {
		// Of 24 people, one pair: their weights add up, so (22 + 4)² / (22 + 16).
		for families, want := range map[string]float64{"": 24, "set": 12, "pair": math.Round(6760.0/38) / 10} {
			asked := Shuffling{How: Auto, Most: 100, Families: tr.blocks(families)}
			s := Must(NewScheme(m.Design, []*Contrast{Must(m.Contrast(question))}, asked))
			if got := s.Tests[0].EffectiveUnits; got != want {
				t.Errorf("%s, by %q: %v, want %v", question, families, got, want)
			}
		}
	}
}
