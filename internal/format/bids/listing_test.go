package bids

import (
	"errors"
	"fmt"
	"os"
	"testing"
	"time"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestALargeFolderIsListedAgainOnlyIfItMayHaveChanged(t *testing.T) {
	dir := t.TempDir()
	for n := range 70 {
		File(t, dir, fmt.Sprintf("sub-%02d/x", n), "")
	}
	for _, name := range []string{"task-a_bold.json", "sub-7_bold.json", "sub-08_bold.json", "bold.json", "not_bids.json", "run-1_bold.json", "sub-07_task-b_bold.json"} {
		File(t, dir, name, "")
	}
	namesFor := func(file string) (names []string) {
		n, _ := Parse(file)
		for _, e := range Must(entriesFor(dir, n)) {
			names = append(names, e.base)
		}
		return names
	}
	const run = "sub-07_task-a_bold.nii"
	if got := fmt.Sprint(namesFor(run), namesFor("task-a_bold.nii")); got != "[bold.json sub-7_bold.json task-a_bold.json] [bold.json task-a_bold.json]" {
		t.Error(got)
	}
	// A coarse clock gives a change the date of the one before.
	now, earlier := time.Now(), time.Now().Add(-time.Hour)
	for n, date := range []time.Time{now, now, earlier, earlier.Add(time.Second)} {
		File(t, dir, fmt.Sprintf("desc-%d_bold.json", n), "")
		OK(t, os.Chtimes(dir, date, date))
		if got := namesFor(run); len(got) != 4+n {
			t.Errorf("after change %d: %q", n, got)
		}
	}
	if first, second := Must(list(dir)), Must(list(dir)); first != second {
		t.Error("it is listed again")
	}
	// A folder of the same date that takes its place is another.
	other, date := t.TempDir(), earlier.Add(time.Second)
	OK(t, errors.Join(os.Chtimes(other, date, date), os.RemoveAll(dir), os.Rename(other, dir)))
	if got := namesFor(run); got != nil {
		t.Error(got)
	}
	OK(t, os.RemoveAll(dir))
	if _, err := list(dir); !os.IsNotExist(err) {
		t.Error(err)
	}
}
