//go:build unix

package batch

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestNamesAreKeptWithAnyKindOfLinkOrNone(t *testing.T) {
	defer func() { symlink, hardLink = os.Symlink, os.Link }()
	refuse := func(_, _ string) error { return errors.ErrUnsupported }
	for way, ways := range map[string][2]func(_, _ string) error{
		"symbolic": {os.Symlink, refuse}, "hard": {refuse, os.Link}, "copy": {refuse, refuse},
	} {
		symlink, hardLink = ways[0], ways[1]
		p := &Plan{Dir: t.TempDir()}
		has := func(name, want string) {
			t.Helper()
			if got, _ := os.ReadFile(filepath.Join(p.Dir, "func", name)); string(got) != want {
				t.Errorf("%s: %s has %q, not %q", way, name, got, want)
			}
		}
		keep := func(version string, entries ...entry) (taken string) {
			OK(t, os.RemoveAll(filepath.Join(p.Dir, "func/result")))
			File(t, p.Dir, "func/result/maps", version)
			return Must(p.ledger("func/result").keep("func", entries))
		}
		link, text := entry{name: "a", target: "result/maps"}, func(s string) entry { return entry{name: "b", content: []byte(s)} }
		for _, version := range []string{"1", "2"} {
			keep(version, link, text(version))
			has("a", version)
			has("b", version)
		}
		if _, err := os.Readlink(filepath.Join(p.Dir, "func/a")); (err == nil) != (way == "symbolic") {
			t.Errorf("%s: %v", way, err)
		}
		named, target := Must(os.Stat(filepath.Join(p.Dir, "func/a"))), Must(os.Stat(filepath.Join(p.Dir, "func/result/maps")))
		if os.SameFile(named, target) == (way == "copy") {
			t.Errorf("%s: a file is copied only if it cannot be linked", way)
		}

		OK(t, os.RemoveAll(filepath.Join(p.Dir, ledgersFolder))) // as after a kill, or a copy without hidden files
		if taken := keep("2", link, text("2")); taken != "" {
			t.Errorf("%s: %s is taken for a stranger's", way, taken)
		}
		keep("3", link)
		has("a", "3")
		has("b", "")

		File(t, p.Dir, "func/b", "mine")
		Mentions(t, keep("4", link, text("4")), "func/b")
		has("a", "")
		keep("5")
		has("b", "mine")
	}
}

func TestADamagedLedgerRemovesNothingOutside(t *testing.T) {
	top := t.TempDir()
	outside, l := File(t, top, "outside", "mine"), (&Plan{Dir: top + "/study"}).ledger("run")
	File(t, filepath.Dir(l.file), filepath.Base(l.file), `{"../outside": "`+checksumOf(outside)+`"}`)
	if Must(l.keep("func", nil)); !exists(outside) {
		t.Error("it is gone")
	}
}

func TestLinesAreAddedOnceAfterAUsersOwn(t *testing.T) {
	path := File(t, t.TempDir(), ".bidsignore", "b\r\nmine")
	for range 2 {
		OK(t, addLines(path, []string{"a", "b"}))
	}
	if got := string(Must(os.ReadFile(path))); got != "b\nmine\na\n" {
		t.Errorf("%q", got)
	}
}
