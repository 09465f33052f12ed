package folder

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

type content = map[string]string

var (
	first  = content{"a.tsv": "1", "stats/b": "1", "stats/gone": "1", "old/c": "1"}
	second = content{"a.tsv": "2", "stats/b": "2", "new/d": "2"}
	mine   = content{"notes.txt": "mine", "stats/plot.png": "mine", "deep/er/file": "mine"}
)

func begin(t *testing.T, target string, files content, inputs ...string) (*Stage, error) {
	s, err := Begin(target, Options{Kind: "test", Overwrite: true, Inputs: inputs})
	if err != nil {
		return nil, err
	}
	t.Cleanup(s.Close)
	for name, text := range files {
		File(t, s.Dir(), name, text)
	}
	return s, nil
}

func write(t *testing.T, target string, files content, inputs ...string) error {
	s, err := begin(t, target, files, inputs...)
	if err != nil {
		return err
	}
	defer s.Close()
	return s.Commit(t.Context(), &Manifest{})
}

// earlierResult is a result to which a user has added files.
func earlierResult(t *testing.T) string {
	target := filepath.Join(t.TempDir(), "out")
	OK(t, write(t, target, first))
	for name, text := range mine {
		File(t, target, name, text)
	}
	return target
}

// holds reports whether target has exactly that result, whole, and the user's files.
func holds(target string, result content) bool {
	got, want := content{}, maps.Clone(result)
	maps.Copy(want, mine)
	Must(0, fs.WalkDir(os.DirFS(target), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != summaryName {
			got[name] = string(Must(os.ReadFile(filepath.Join(target, name))))
		}
		return err
	}))
	var m Manifest
	return maps.Equal(got, want) && ReadSummary(target, &m) == nil && m.Whole(target) && len(m.Files) == len(result)
}

func alone(t *testing.T, target string) {
	t.Helper()
	if entries := Must(os.ReadDir(filepath.Dir(target))); len(entries) != 1 {
		t.Errorf("left beside the result: %v", entries)
	}
}

// inBothWays runs a test with the exchange of folders, and as on a file system without it.
func inBothWays(t *testing.T, test func(t *testing.T, atomic bool)) {
	a, b := t.TempDir(), t.TempDir()
	t.Run("exchange", func(t *testing.T) { test(t, exchange(a, b) == nil) })
	usual := exchange
	defer func() { exchange = usual }()
	exchange = func(_, _ string) error { return errors.ErrUnsupported }
	t.Run("journal", func(t *testing.T) { test(t, false) })
}

func TestOverwritingKeepsTheFolderAndTheUsersFiles(t *testing.T) {
	inBothWays(t, func(t *testing.T, _ bool) {
		target := earlierResult(t)
		t.Chdir(target)
		OK(t, write(t, ".", second, "notes.txt"))
		if !holds(".", second) || !holds(target, second) {
			t.Error("the folder, seen from inside or outside, is not the new result with the user's files")
		}
		if _, err := os.Stat("old"); err == nil {
			t.Error("an emptied folder is left")
		}
		alone(t, target)
	})
}

func TestOverwritingKeepsAUsersLinkAndRemovesEveryEmptiedFolder(t *testing.T) {
	inBothWays(t, func(t *testing.T, _ bool) {
		target := filepath.Join(t.TempDir(), "out")
		OK(t, write(t, target, content{"runs/one/a": "1"}))
		if os.Symlink("nowhere", filepath.Join(target, "mine")) != nil {
			t.Skip("no symbolic links can be made here")
		}
		OK(t, write(t, target, second))
		if to, _ := os.Readlink(filepath.Join(target, "mine")); to != "nowhere" || exists(filepath.Join(target, "runs")) {
			t.Errorf("the link leads to %q, among %v", to, Must(os.ReadDir(target)))
		}
	})
}

// diesAt commits, and dies as a killed process would at that checkpoint, if it gets so far.
func diesAt(t *testing.T, s *Stage, step int) (died bool) {
	checkpoint = func() {
		if step--; step < 0 {
			panic("killed")
		}
	}
	defer func() {
		if died, checkpoint = recover() != nil, func() {}; died {
			OK(t, s.lock.Close()) // all that the system does for a dead process
			s.lock = nil
		}
	}()
	_ = s.Commit(t.Context(), &Manifest{}) // the folder tells how it went
	return false
}

func TestDyingAtAnyStepLosesNothing(t *testing.T) {
	inBothWays(t, func(t *testing.T, atomic bool) {
		for died, step := true, 0; died; step++ {
			target := earlierResult(t)
			died = diesAt(t, Must(begin(t, target, second)), step)
			if !died && !holds(target, second) {
				t.Fatal("the commit has failed")
			}

			_, claimed := os.Stat(filepath.Join(target, summaryName))
			if (atomic || claimed == nil) && !holds(target, first) && !holds(target, second) {
				t.Fatalf("killed at step %d, the folder is neither result", step)
			}
			if Tidy(target); !holds(target, first) && !holds(target, second) || !died && step < 5 {
				t.Fatalf("killed at step %d, the next writer finds neither result", step)
			}
			alone(t, target)
		}
	})
}

func TestWhatIsNeverReplaced(t *testing.T) {
	target := earlierResult(t)
	link := filepath.Join(t.TempDir(), "link")
	if os.Symlink(filepath.Join(target, "a.tsv"), link) == nil {
		Mentions(t, write(t, target, second, link), "link: is an input")
	}
	Mentions(t, write(t, target, second, filepath.Join(target, "stats", "gone")), "is an input")
	Mentions(t, write(t, target, content{"notes.txt": "2"}), "notes.txt: is not part of the earlier result")
	Mentions(t, write(t, target, content{"notes.txt/x": "2"}), "notes.txt: is not part of the earlier result")
	Mentions(t, write(t, filepath.Join(target, "deep"), second), "not an fmrica result")
	Mentions(t, write(t, filepath.Join(target, "notes.txt"), second), "not a folder")
	_, err := Begin(target, Options{Kind: "test"})
	Mentions(t, err, "--overwrite")
	_, err = Begin(target, Options{Kind: "other", Overwrite: true})
	Mentions(t, err, "`fmrica test`")

	s := Must(begin(t, target, second))
	Mentions(t, write(t, target, second), "another fmrica is writing")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	Mentions(t, s.Commit(ctx, &Manifest{}), "canceled")
	if s.Close(); !holds(target, first) {
		t.Error("the earlier result has changed")
	}
	alone(t, target)
}

func TestADamagedListDeletesNothingOutside(t *testing.T) {
	target := earlierResult(t)
	outside := File(t, filepath.Dir(target), "outside", "mine")
	text := string(Must(os.ReadFile(filepath.Join(target, summaryName))))
	File(t, target, summaryName, strings.Replace(text, `"a.tsv",`, `"a.tsv", "../outside", "deep",`, 1))
	OK(t, write(t, target, second))
	if _, err := os.Stat(outside); err != nil || !holds(target, second) {
		t.Error(err)
	}
	File(t, target, summaryName, strings.Replace(text, `"format": 1`, `"format": 2`, 1))
	Mentions(t, write(t, target, second), "newer fmrica")
}
