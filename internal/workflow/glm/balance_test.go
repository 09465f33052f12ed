package glm

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

func TestWhatElseDiffersIsTold(t *testing.T) {
	var runs []tinyRun
	people := "id group half"
	for n := range 12 {
		motion := 0.1 + 0.2*float64(n%2) + float64(n%3)/50
		runs = append(runs,
			tinyRun{fmt.Sprint(n), "pre", "rest", 1, motion, 40 - 10*(n%2), 6},
			tinyRun{fmt.Sprint(n), "post", "rest", 1, motion + 0.1 + float64(n%5)/100, 40, 6})
		people += fmt.Sprintf(", %d %s h%d", n, []string{"control", "patient"}[n%2], n/6)
	}
	dir, table := tinyGroup(t, runs), peopleOf(t, people)
	before := func(c *Call) { c.Sessions = []string{"pre"} }
	change := func(c *Call) { c.Difference = "post-pre" }

	out := carriedOut(t, dir, modelled("group", table), before).Result
	const motion, volumes = "mean_fd goes with group too (its mean is 0.1", "volumes goes with group too (its mean is 40 in control and 30 in patient)"
	Mentions(t, out.Warnings[0], motion, "in control and 0.3", "add mean_fd to --model")
	Mentions(t, out.Warnings[1], volumes, "cannot be told apart")
	Mentions(t, out.Methods, "the session pre", motion, "does not allow for", volumes+", and the two", "subjects' runs and tr (")
	if !out.Unbalanced || len(out.Warnings) != 2 || len(out.Each[0].Confounds) != 2 {
		t.Error(out.Warnings, out.Each[0].Confounds)
	}
	adjusted := planned(t, dir, modelled("group + mean_fd", table), before)
	if got := fmt.Sprint(adjusted.Balance.Checked, len(adjusted.Warnings)); got != "[volumes runs tr] 2" { // motion leaves the groups few effective units
		t.Error(got, adjusted.Warnings)
	}
	sound := carriedOut(t, dir, modelled("half + group", table)).Result
	if sound.Unbalanced || len(sound.Warnings) > 0 || !slices.Equal(sound.Notices, []string{"Joined to " + table + " by its column id"}) {
		t.Error(sound.Warnings, sound.Notices)
	}
	Mentions(t, sound.Balance, "subjects' mean_fd, volumes, runs and tr")

	Mentions(t, planned(t, dir, change).Warnings, "mean_fd differs in post-pre too (its mean is 0.1", "give --test mean")
	changes := planned(t, dir, change, modelled("group", table))
	Mentions(t, changes.Warnings, "the change in volumes goes with group too (its mean is 0 in control and 10 in patient)")
	if len(changes.Warnings) != 1 || changes.Tests[0].Above != "patient > control in post-pre" {
		t.Error(changes.Warnings, changes.Tests[0].Above)
	}
}

func TestATablesOwnMotionIsChecked(t *testing.T) {
	people := peopleOf(t, "id group mean_fd, 1 a .1, 2 a .11, 3 a .12, 4 a n/a, 5 b .3, 6 b .31, 7 b .32, 8 b .31")
	Mentions(t, planned(t, noiseImage(t, 8), modelled("group", people)).Warnings, "0.11 in group a and 0.31 in group b")
}

func TestUnevenTasks(t *testing.T) {
	for _, c := range []struct{ rows, key, want string }{
		{"rest rest,rest", "", ""},
		{"rest,film film,rest", "", ""},
		{"rest,film rest rest", "", "2 of rest, 1 of film and rest"},
		{"a b c d", "", "1 of a, 1 of b, 1 of c, and others"},
		{"a b c", "", "1 of a, 1 of b, 1 of c"},
		{"rest/rest rest,rest/rest", "ses", ""},
		{"film/rest film/rest", "task", ""},
		{"film/rest film/rest", "ses", "2 of film less rest"},
		{"rest/rest film/film", "ses", "1 of rest, 1 of film"},
	} {
		scans := func(tasks string) (all []scan) {
			for task := range strings.FieldsFuncSeq(tasks, func(r rune) bool { return r == ',' }) {
				all = append(all, scan{task: task})
			}
			return all
		}
		var rows []Row
		for row := range strings.FieldsSeq(c.rows) {
			of, less, _ := strings.Cut(row, "/")
			rows = append(rows, Row{scans: scans(of), lessScans: scans(less)})
		}
		if got := unevenTasks(rows, study.Difference{Key: c.key}); got != c.want {
			t.Errorf("%+v: %q", c, got)
		}
	}

	var runs []tinyRun
	for n := range 9 {
		runs = append(runs, tinyRun{fmt.Sprint(n % 7), "", []string{"rest", "film"}[n/7], 1, 0.1, 40, 6})
	}
	dir := tinyGroup(t, runs)
	out := carriedOut(t, dir).Result
	Mentions(t, out.Warnings, "5 of rest, 2 of film and rest", "--task")
	Mentions(t, out.Methods, "different tasks")
	if p := planned(t, dir, func(c *Call) { c.Tasks = []string{"rest"} }); p.Warnings != nil || !out.Unbalanced {
		t.Error(p.Warnings)
	}
}
