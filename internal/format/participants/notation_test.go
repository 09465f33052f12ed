package participants

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestNumbersInAnyNotation(t *testing.T) {
	for cells, want := range map[string]string{
		"1,000.0 950.5 1,100.25":                                  "[1000 950.5 1100.25]",
		"1,234 1,234,567 12 −1,000":                               "[1234 1.234567e+06 12 -1000]",
		"1.000,5 950,125 1.200":                                   "[1000.5 950.125 1200]",
		"1~000 2’000,5 3'000.25 40":                               "[1000 2000.5 3000.25 40]",
		"12,34,567.5 1,000":                                       "[1.2345675e+06 1000]",
		"1 2 3 4 5 6 7 8 9 1,000.5":                               "[1 2 3 4 5 6 7 8 9 1000.5]",
		"$1,000.5 $2 $3 $4 $5 $6 $7":                              "[1000.5 2 3 4 5 6 7]",
		"0:01 0:59 1:00 12:30 1:02:03 -0:05 0:01,125":             "[1 59 60 750 3723 -5 1.125]",
		"0~days~00:00:01 1~day,~1:00:00 0:02 0:03 0:04 0:05 0:06": "[1 90000 2 3 4 5 6]",
	} {
		c := valuesOf(t, cells, "", false)
		if fmt.Sprint(c.Numbers) != want || c.Warnings != nil || c.Notices == nil {
			t.Errorf("%s: %+v", cells, c)
		}
		if c := valuesOf(t, cells, "", true); c.Levels == nil || c.Notices != nil {
			t.Errorf("as a factor, %s: %+v", cells, c)
		}
	}
}

// In a table of decimal commas, 1.125 could be a number of thousands.
func TestWhatWasReadInOneNotationIsNotReadAgainInTheTables(t *testing.T) {
	read := func(cells string) (Column, error) {
		text := "id;x"
		for n, cell := range strings.Fields(cells) {
			text += fmt.Sprintf("\n%d;%s", n+1, cell)
		}
		l := Must(Must(Read(File(t, t.TempDir(), "p.csv", text), []string{"x"}))[0].Join(unitsOf("1 2 3 4 5 6 7"), ""))
		return Values([]*Link{l}, "x", [][]int{{0}, {1}, {2}, {3}, {4}, {5}, {6}}, false)
	}
	for _, cells := range []string{"1,125 1.000.000 3 4 5 6 7", "0:01,125 0:02 0:03 0:04 0:05 0:06 0:07"} {
		if c, err := read(cells); err != nil || c.Numbers[0] != 1.125 {
			t.Error(cells, c, err)
		}
	}
	_, err := read("1.125ml 2ml 3ml 4ml 5ml 6ml 7ml")
	Mentions(t, err, "could be a decimal or a number of thousands")
}

func TestAStrayWordAmongThoseIsMissing(t *testing.T) {
	for cells, want := range map[string]string{
		"1,000.5 2,000.5 3 pending":                  "[1000.5 2000.5 3 NaN]",
		"1:01 1:02 1:03 1:04 1:05 1:06 1:07 pending": "[61 62 63 64 65 66 67 NaN]",
		"21 22 23 24 25 26 27 6mo":                   "[21 22 23 24 25 26 27 NaN]",
	} {
		c := valuesOf(t, cells, "", false)
		warnsOf(t, c, "counts as missing")
		if fmt.Sprint(c.Numbers) != want {
			t.Errorf("%s: %+v", cells, c)
		}
	}
}

func TestWhatLooksNumericIsNoFactorInSilence(t *testing.T) {
	for cells, want := range map[string]string{
		"1,000.5 1.000,5 2,000.5 3,000.5":                  `"1,000.5", so it is taken as a factor of 4 levels`,
		"1:01 1:02 1:03":                                   `"1:01"`,
		"1:01 1:02 1:03 1:04 1:05 1:06 7":                  `"1:01"`,
		"1:01 1:02 1:03 1:04 1:05 1:06 x":                  `"1:01"`,
		"1y 2y 3y 4y 5y 6y 7y a b c":                       `"1y"`,
		"1h1 1h2 1h3 1h4 1h5 1h6 1h7":                      `"1h1"`,
		"PT1M PT2M PT3M PT4M PT5M PT6M P1DT7M":             `"PT1M"`,
		"1/1/20 2/1/20 3/1/20 4/1/20 5/1/20 6/1/20 7/1/20": `"1/1/20"`,
		"(1) (2) (3) 4±1 5±1 .6* .7*":                      `"(1)"`,
		"a b a b =VLOOKUP(A2,D:E,2)":                       "looks like a formula",
		"09:00 14:00 09:00":                                "",
		"3/3 3/4 2/3 4/4 2/4 2/2":                          "",
		"20-29 30-39 40-49 50-59 60-69 70-79 80-89 90+":    "",
		"P1 P2 P3 P4 P5 P6 P7":                             "",
		"=a =b":                                            "",
	} {
		c := valuesOf(t, cells, "", false)
		warnsOf(t, c, want)
		if len(c.Levels) != len(strings.Fields(cells)) {
			t.Errorf("%s: %+v", cells, c)
		}
	}
}

func TestAFactorKeepsItsLevelsAsTheyAreWritten(t *testing.T) {
	if c := valuesOf(t, "placebo 1,000,000~IU placebo", "", false); c.Levels[1] != "1,000,000 IU" || c.Notices != nil || c.Warnings != nil {
		t.Error(c)
	}
}

func TestAFormulaWithoutItsValueIsNoLevel(t *testing.T) {
	const unsaved = "(unsaved~formula)"
	for _, asFactor := range []bool{false, true} {
		c := valuesOf(t, "a "+unsaved+" b #NAME? "+unsaved, "", asFactor)
		warnsOf(t, c, "line 3: x has a formula without its value")
		Mentions(t, c.Warnings, "(2 in all)")
		if fmt.Sprintf("%q", c.Levels) != `["a" "" "b" "" ""]` {
			t.Error(c)
		}
	}
	l := Must(tableOf(t, "id x, 1 "+unsaved+", 2 n/a").Join(unitsOf("1 2"), ""))
	_, err := Values([]*Link{l}, "x", [][]int{{0}, {1}}, false)
	Mentions(t, err, "p.tsv: line 2: x has a formula", "save it")
}
