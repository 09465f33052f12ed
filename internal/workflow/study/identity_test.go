package study

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// named identifies runs by their images' names alone.
func named(names string) (runs []Identity) {
	for name := range strings.FieldsSeq(names) {
		runs = append(runs, Identify(Identity{ID: name}, name+"_bold.nii"))
	}
	return runs
}

func TestWhatIsStatedWinsOverTheNameAndThatOverTheID(t *testing.T) {
	const bold = "sub-9/sub-01_ses-a_task-rest_acq-mb_run-2_smoothed_bold.nii.gz"
	for _, c := range []struct {
		stated Identity
		bold   string
		want   string
	}{
		{Identity{ID: "sub-7/ses-b"}, bold, "{sub-7/ses-b 01 a rest 2 mb}"},
		{Identity{ID: "x", Subject: "P", Session: "ses-pre", Task: "film"}, bold, "{x P pre film 2 mb}"},
		{Identity{ID: "sub-7/ses-b_task-c"}, "bold.nii", "{sub-7/ses-b_task-c 7 b c  }"},
		{Identity{ID: "x"}, "sub-_nosub-1.nii", "{x     }"},
	} {
		if got := fmt.Sprint(Identify(c.stated, c.bold)); got != c.want {
			t.Errorf("%s, want %s", got, c.want)
		}
	}
}

func TestPeople(t *testing.T) {
	runs := named("sub-01_run-1 sub-001 lone sub-01_run-2 other")
	runs = append(runs, Identity{ID: "x", Subject: "sub-001"})
	if got := fmt.Sprint(People(runs), Namesakes(runs)); got != "[[0 3] [1 5] [2] [4]] [01 001]" {
		t.Error(got)
	}
	if got := Namesakes(named("sub-01_run-1 sub-01_run-2 sub-10")); got != nil {
		t.Error(got)
	}
}

func TestAManifestsRunsAreIdentifiedAndFiltered(t *testing.T) {
	manifest := File(t, t.TempDir(), "m.tsv", "id\tbold\tsession\ttask\n"+
		"a\tsub-1_task-x_bold.nii\tpre\t\nb\tsub-1_bold.nii\tpost\tfilm\nc\tsub-01_bold.nii\tpost\tx\n")
	for want, filter := range map[string]bids.Filter{
		"[a b c]": {},
		"[b c]":   {Sessions: []string{"ses-post"}},
		"[a c]":   {Tasks: []string{"x"}},
		"[a b]":   {Participants: []string{"sub-1"}},
		"[b]":     {Sessions: []string{"post"}, Tasks: []string{"film"}},
	} {
		var log logs.Log
		runs := Must(Read(t.Context(), manifest, Options{Filter: filter}, &log))
		if got := fmt.Sprint(IDs(runs)); got != want || log.Warnings != nil {
			t.Errorf("%+v: %s %v", filter, got, log.Warnings)
		}
	}
	for cause, filter := range map[string]bids.Filter{
		"no run has ses-mid; there are: ses-pre and ses-post": {Sessions: []string{"pre", "mid"}},
		"together":          {Sessions: []string{"pre"}, Tasks: []string{"film"}},
		"for a BIDS folder": {Space: "T1w"},
	} {
		_, err := Read(t.Context(), manifest, Options{Filter: filter}, &logs.Log{})
		Mentions(t, err, "m.tsv", cause)
	}
}

func TestRows(t *testing.T) {
	runs := named(`sub-a_ses-01_task-rest sub-b_ses-02_task-rest sub-a_ses-02_task-rest_run-1
		sub-a_ses-02_task-rest_run-2 sub-a_ses-02_task-n-back sub-a_ses-03_task-rest`)
	for _, c := range []struct {
		Selection
		rows, absent string
	}{
		{Selection{}, "[{a [0 2 3 4 5] []} {b [1] []}]", "[]"},
		{Selection{Sessions: []string{"1", "ses-03"}}, "[{a [0 5] []}]", "[{b has no run of the session 1 or ses-03}]"},
		{Selection{Tasks: []string{"n-back"}}, "[{a [4] []}]", "[{b has no run of the task n-back}]"},
		{Selection{Difference: "2-1"}, "[{a [2 3 4] [0]}]", "[{b lacks a run for one side of 2-1}]"},
		{Selection{Difference: "ses-01 − ses-02", Tasks: []string{"rest"}}, "[{a [0] [2 3]}]", "lacks"},
		{Selection{Difference: "n-back-rest", Sessions: []string{"2"}}, "[{a [4] [2 3]}]", "lacks"},
		{Selection{Difference: "run-2-run-1"}, "[{a [3] [2]}]", "lacks"},
	} {
		got, absent := inShort(Must(NewRows(runs, c.Selection)))
		if got != c.rows {
			t.Errorf("%+v: %s, want %s", c.Selection, got, c.rows)
		}
		Mentions(t, absent, c.absent)
	}
	if d := Must(NewRows(runs, Selection{Difference: "n-back-rest"})).Difference; d != (Difference{"task", "n-back", "rest"}) {
		t.Error(d)
	}
	for _, text := range []string{"2-02", "2-4", "rest"} {
		_, err := NewRows(runs, Selection{Difference: text})
		Mentions(t, err, text, "ses-03, task-rest")
	}
	_, err := NewRows(runs, Selection{Difference: "3-1", Sessions: []string{"1"}})
	Mentions(t, err, "does not name two")
}

func TestAPathNamesItsSubject(t *testing.T) {
	for path, want := range map[string]string{
		"sub-01/rest.ica":                   "sub-01",
		"/data/sub-pilots/sub-A7_run-1.ica": "sub-A7",
		"rest_sub-02.feat/x.ica":            "sub-02",
		"Subject12/run2.feat":               "sub-12",
		"subj_03b_rest.ica":                 "sub-03b",
		"by_subject0/club-1/subset":         "",
	} {
		if got := SubjectOf(path); got != want {
			t.Errorf("%s: %q", path, got)
		}
	}
}
