package participants

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// match joins people to a table of those ids.
func match(t *testing.T, ids, people string) ([]int, error) {
	text := "participant_id\tage\n" + strings.ReplaceAll(ids+" ", " ", "\t30\n")
	return Must(Read(File(t, t.TempDir(), "p.tsv", text), nil)).Match(strings.Fields(people))
}

func TestWhoseRowItIs(t *testing.T) {
	for _, c := range []struct{ ids, people, want string }{
		{"5 01", "01 1x", "[1 -1]"},
		{"1 2.0 SUB-0003 sub-０４ 000", "04 03 02 01 0", "[3 2 1 0 4]"},
		{"10 A1", "1 sub-A1 A01", "[-1 1 -1]"},
		{"sub-001 sub-01", "01 001", "[1 0]"},
		{"001 01 2", "01 001 02", "[1 0 2]"},
		{"sub-01", "01 001", "[0 -1]"},
		{"sub-01 sub-001 sub-002", "01 02", "[0 -1]"},
		{"sub-01 sub-002", "01 001 02", "[0 -1 -1]"},
		{"1 2", "2 2 1", "[1 1 0]"},
	} {
		if rows, err := match(t, c.ids, c.people); err != nil || fmt.Sprint(rows) != c.want {
			t.Errorf("%+v: %v, %v", c, rows, err)
		}
	}
	for _, c := range []struct{ ids, people, cause string }{
		{"sub-01 1", "01", `line 3: the subject "1" is there twice, here and in line 2`},
		{"1 sub-01", "", "twice"},
		{"sub-01 01", "01", "twice"},
		{"2 1", "01 001", `line 3: "1" fits the subjects 01 and 001 alike`},
	} {
		_, err := match(t, c.ids, c.people)
		Mentions(t, err, "p.tsv", c.cause)
	}
}

func TestExportsOfOneTable(t *testing.T) {
	for name, text := range map[string]string{
		"BIDS":                 "age\tparticipant_id\n20.5\tsub-01\nn/a\tsub-02\n31\tsub-03\n",
		"Excel, in German":     "\ufeffID;Age\r\n1;20,5\r\n2;\r\n3;31\r\n;\r\n",
		"R":                    "\"subject\",\"age\"\n\"01\",20.5\n\"02\",NA\n\"03\",31\n",
		"SPSS":                 "nr,age\n1,20.5\n2,#NULL!\n3,31",
		"pandas, with its row": ",participant_id,age\n0,1.0,20.5\n1,2.0,\n2,3.0,31.0\n",
	} {
		table := Must(Read(File(t, t.TempDir(), "p.csv", text), []string{"age"}))
		got := fmt.Sprint(loose(table.IDs[2]), len(table.IDs), Must(table.Values("age", []int{0, 1, 2}, false)).Numbers)
		if got != "33 [20.5 NaN 31]" || table.Warnings != nil {
			t.Errorf("%s: %s %v", name, got, table.Warnings)
		}
	}
}

func TestSlipsAreWarnedOf(t *testing.T) {
	for cells, want := range map[string]string{
		"20 31 -9999 44 25 60":  "-9999, which looks like a code for missing",
		"20 31 3O 44 25 60":     `line 4: "3O" is text`,
		"pat Pat con con pat c": "differ only in case",
		"pat pat. c c pat c":    "or punctuation",
		"1 2 3 1 2 3":           "factor(x)",
		"1 2 1 2 1 2":           "",
		"850 999 1200 700 1 60": "",
	} {
		text := "participant_id\tx\n"
		for i, cell := range strings.Fields(cells) {
			text += fmt.Sprintf("%d\t%s\n", i, cell)
		}
		table := Must(Read(File(t, t.TempDir(), "p.tsv", text), nil))
		Must(table.Values("x", []int{0, 1, 2, 3, 4, 5}, false))
		Mentions(t, table.Warnings, want)
		if want == "" && table.Warnings != nil {
			t.Errorf("%s: %v", cells, table.Warnings)
		}
	}
}

func TestRefusals(t *testing.T) {
	_, err := Must(Read(File(t, t.TempDir(), "p.tsv", "participant_id\tage\tgroup\n1\t4\ta\n"), nil)).Find("grup")
	Mentions(t, err, `the nearest is "group"`)
}
