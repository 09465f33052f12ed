package glm

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// attending returns twelve people's maps and their table. Each text lists the visits of a group's people, by turns.
func attending(t *testing.T, controls, patients string) (maps func(*Call), people string) {
	names, rows := "", "id group"
	for person := range 12 {
		visits := strings.Fields([]string{controls, patients}[person%2])
		for visit := range strings.SplitSeq(visits[person/2%len(visits)], ",") {
			names += fmt.Sprintf(" sub-%d_%s_con.nii", person, visit)
		}
		rows += fmt.Sprintf(", %d %s", person, []string{"control", "patient"}[person%2])
	}
	return mapFiles(t, t.TempDir(), names), peopleOf(t, rows)
}

func TestMapsOfUnequalSessionsAreWarnedOf(t *testing.T) {
	const both = "ses-1,ses-2"
	for _, c := range []struct {
		controls, patients, model string
		want                      []string
	}{
		{both, "ses-1", "group", []string{"share of ses-2 goes with group too (its mean is 0.5 in control and 0 in patient)", "runs goes with group"}},
		{both, "ses-1 ses-1 " + both, "group", []string{"share of ses-2"}},
		{both, "ses-1 " + both, "group", []string{"share of ses-2"}}, // where p is between 0.01 and 0.05
		{both, "ses-1,ses-3", "group", []string{"share of ses-3"}},
		{"ses-1", "ses-2", "group", []string{"share of ses-2"}},
		{"run-1,run-2", "run-1", "group", []string{"runs goes with group"}},
		{"task-a,task-b", "task-a,task-c", "group", []string{"means over different tasks"}},
		{both, both, "group", nil},
		{both, "ses-01,ses-02", "group", nil},
		{both + " ses-1", both + " ses-1", "group", nil},
		{both, "ses-1 ses-1 " + both, "group + runs", []string{"effective units"}},
		{both, "ses-1 ses-1 " + both, "group + session", []string{"missed unequal shares"}},
		{"ses-1", "ses-2", "session", nil},
		{"ses-a ses-b ses-c", "ses-d ses-e ses-f", "group", nil}, // which are dates, not visits
	} {
		maps, people := attending(t, c.controls, c.patients)
		p := planned(t, "", maps, modelled(c.model, people))
		if Mentions(t, p.Warnings, c.want...); len(p.Warnings) != len(c.want) {
			t.Errorf("%+v: %q", c, p.Warnings)
		}
	}
	maps, people := attending(t, both, "ses-1")
	out := carriedOut(t, "", maps, modelled("group", people)).Result
	if Mentions(t, out.Methods, "the share of ses-2 goes with group"); !out.Unbalanced {
		t.Error("the report does not say so")
	}
	if p := planned(t, "", maps, modelled("group", people), func(c *Call) { c.Sessions = []string{"1"} }); p.Warnings != nil || p.Balance.Checked != nil {
		t.Error(p.Warnings, p.Balance.Checked)
	}
}

func TestAGroupsRunsOfUnequalSessionsAreWarnedOf(t *testing.T) {
	var runs []tinyRun
	people := "id group"
	for n := range 10 {
		runs = append(runs, tinyRun{fmt.Sprint(n), "1", "rest", 1, 0.1, 40, 6}, tinyRun{fmt.Sprint(n), fmt.Sprint(2 + n%2), "rest", 1, 0.1, 40, 6})
		people += fmt.Sprintf(", %d g%d", n, n%2)
	}
	Mentions(t, planned(t, tinyGroup(t, runs), modelled("group", peopleOf(t, people))).Warnings, "the share of ses-3 goes with group")
}

func TestTheMethodsSayWhatATestLeftOut(t *testing.T) {
	maps, _ := attending(t, "ses-1,ses-2", "ses-1,ses-2")
	rows := "id session age"
	for n := range 24 {
		rows += fmt.Sprintf(", %d %d %g", n/2, 1+n%2, float64(20+n/2*3)+0.25*float64(n%2))
	}
	out := carriedOut(t, "", maps, modelled("session + age", peopleOf(t, rows))).Result
	Mentions(t, out.Warnings, "the test of session leaves out age")
	Mentions(t, out.Methods, "model lacked age")
}
