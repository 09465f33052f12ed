//go:build unix

package folder

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// asOnWindows refuses to exchange folders, to rename over a link to a folder, and to move or replace
// the files that are held open. It returns what lets go of those.
func asOnWindows(t *testing.T, held ...string) (release func()) {
	usual := exchange
	t.Cleanup(func() { exchange, rename = usual, os.Rename })
	exchange = func(_, _ string) error { return errors.ErrUnsupported }
	rename = func(from, to string) error {
		if slices.Contains(held, from) || slices.Contains(held, to) {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: errors.New("Sharing violation")}
		}
		if info, err := os.Stat(to); err == nil && info.IsDir() {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: errors.New("Access is denied")}
		}
		return os.Rename(from, to)
	}
	return func() { held = nil }
}

func TestAFileThatIsHeldOpenKeepsTheEarlierResultWhole(t *testing.T) {
	for _, name := range append(slices.Collect(maps.Keys(first)), summaryName) {
		target := earlierResult(t)
		release := asOnWindows(t, filepath.Join(Must(filepath.EvalSymlinks(target)), name))
		Mentions(t, write(t, target, second), filepath.Join(target, name)+": cannot be replaced (Sharing violation)", "nothing has changed", "close it")
		if Tidy(target); !holds(target, first) {
			t.Errorf("with %s open, the earlier result is not whole", name)
		}
		alone(t, target)

		release()
		if OK(t, write(t, target, second)); !holds(target, second) {
			t.Errorf("once %s is closed, the result is not replaced", name)
		}
	}
}

func TestDyingWhileFilesAreBroughtBackLosesNothing(t *testing.T) {
	for died, step := true, 0; died; step++ {
		target := earlierResult(t)
		asOnWindows(t, filepath.Join(Must(filepath.EvalSymlinks(target)), "a.tsv"))
		died = diesAt(t, Must(begin(t, target, second)), step)
		if Tidy(target); !holds(target, first) || !died && step < 8 {
			t.Fatalf("killed at step %d, the next writer does not find the earlier result", step)
		}
		alone(t, target)
	}
}

func TestFilesAreReplacedOnWindowsUnlessOneIsHeldOpen(t *testing.T) {
	earlier, later := content{"a.nii": "1", "a_table.tsv": "1", "a.json": "1"}, content{"a.nii": "2", "a.json": "2"}
	for _, held := range append(slices.Clone(setNames), "") {
		dir := t.TempDir()
		f := Must(BeginFiles(filepath.Join(dir, "a.nii")))
		for name := range earlier {
			File(t, dir, name, earlier[name])
		}
		for name := range later {
			File(t, f.Dir(), name, later[name])
		}
		asOnWindows(t, filepath.Join(dir, held))
		err := f.Commit(t.Context(), setNames)
		f.Close()
		want := earlier
		if held == "" {
			OK(t, err)
			want = later
		} else {
			Mentions(t, err, filepath.Join(dir, held)+": cannot be replaced (Sharing violation)", "close it")
		}
		if !maps.Equal(visible(dir), want) || len(Must(os.ReadDir(dir))) != len(want) {
			t.Errorf("with %q open: %v among %v", held, visible(dir), Must(os.ReadDir(dir)))
		}
	}
}

func TestASingleFileThatIsHeldOpenStays(t *testing.T) {
	path := File(t, t.TempDir(), "runs.tsv", "earlier")
	asOnWindows(t, path)
	Mentions(t, WriteFile(path, []byte("later")), path+": cannot be replaced (Sharing violation)", "close it")
	if alone(t, path); string(Must(os.ReadFile(path))) != "earlier" {
		t.Error("it has changed")
	}
}
