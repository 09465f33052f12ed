//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// readsBack reads a result and writes it again, which must give the same maps and tables.
func readsBack(t *testing.T, dir string) {
	t.Helper()
	again := filepath.Join(t.TempDir(), "again")
	stage := Must(folder.Begin(again, folder.Options{Kind: "decompose"}))
	if summaryOf(t, dir).Runs > 0 {
		g := Must(store.ReadGroup(t.Context(), dir))
		g.Settings.Melodic = false // which needs the runs
		OK(t, store.WriteGroup(t.Context(), stage, g, func(g *result.Group) ([]byte, error) { return page.Group(g, nil) }))
	} else {
		r := Must(store.ReadRun(t.Context(), dir))
		r.Settings.Melodic = false // its percent signal change needs the run
		OK(t, store.WriteRun(t.Context(), stage, r, page.Run))
	}
	before, earlier := snapshot(dir), summaryOf(t, dir).Task == nil
	for name, content := range snapshot(again) {
		switch {
		case earlier && strings.HasSuffix(name, ".nii.gz"): // their headers name the version
			keepsImage(t, filepath.Join(dir, name), filepath.Join(again, name))
		case earlier && name == "peaks.tsv":
		case earlier && (name == "effects.tsv" || name == "components.tsv"): // which gain columns, and words in a reason
			keepsColumns(t, name, 0, readTable(dir, name), readTable(again, name))
		case name != "report.html" && name != "summary.json" && content != before[name]:
			t.Errorf("%s is not read back as it was written", name)
		}
	}
	for _, name := range summaryOf(t, dir).Files {
		if !exists(filepath.Join(again, name)) && !strings.Contains(name, "/") && !strings.HasPrefix(name, "melodic") && !strings.HasPrefix(name, "filtered") && !strings.HasPrefix(name, "dr_") {
			t.Errorf("%s is not read", name)
		}
	}
}

func TestAResultIsReadBackWhole(t *testing.T) {
	p := simulated(t)
	p.events = File(t, p.dir, "odd.tsv", strings.Replace(string(Must(os.ReadFile(p.events))), "\ttask", "\t=a \"b\"", 1))
	out := decomposed(t, p.args("-k=6", "--restarts=2", "--threshold=2")...)
	readsBack(t, out)

	manifest, _ := threeSubjects(t)
	fmrica(t, "group", manifest, "-k=4", "--out", p.dir+"/group")
	readsBack(t, p.dir+"/group")

	File(t, out, "timecourses.tsv", "ic01\n1\n")
	_, err := store.ReadRun(t.Context(), out)
	Mentions(t, err, "timecourses.tsv: does not fit")
	_, err = store.ReadRun(t.Context(), p.dir)
	Mentions(t, err, "has no components")
}
