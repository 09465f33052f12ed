//go:build unix

package folder

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

var setNames = []string{"a.json", "a_table.tsv", "a.nii"}

// visible is what a reader finds under the names.
func visible(dir string) content {
	found := content{}
	for _, name := range setNames {
		if text, err := os.ReadFile(filepath.Join(dir, name)); err == nil {
			found[name] = string(text)
		}
	}
	return found
}

// commitUntil commits files over earlier ones, and dies as a killed process would at that checkpoint.
func commitUntil(t *testing.T, dir string, files content, stop int) (finished bool) {
	f := Must(BeginFiles(filepath.Join(dir, "a.nii")))
	for name, text := range files {
		File(t, f.Dir(), name, text)
	}
	checkpoint = func() {
		if stop--; stop < 0 {
			panic("killed")
		}
	}
	defer func() {
		checkpoint = func() {}
		if recover() != nil {
			OK(t, f.stage.lock.Close())
		}
	}()
	OK(t, f.Commit(t.Context(), setNames))
	f.Close()
	return true
}

func TestFilesAppearTogetherWhereverAKillComes(t *testing.T) {
	both, alone := content{"a.nii": "1", "a_table.tsv": "1"}, content{"a.nii": "2", "a.json": "2"}
	defer func() { symlink = os.Symlink }()
	for _, links := range []bool{true, false} {
		if !links {
			symlink = func(_, _ string) error { return errors.ErrUnsupported }
		}
		for _, c := range [][2]content{{{}, both}, {both, alone}, {alone, both}} {
			for stop, finished := 0, false; !finished; stop++ {
				dir := t.TempDir()
				for name, text := range c[0] {
					File(t, dir, name, text)
				}
				whole := func() bool { return maps.Equal(visible(dir), c[0]) || maps.Equal(visible(dir), c[1]) }
				finished = commitUntil(t, dir, c[1], stop)
				if !whole() && (links || visible(dir)["a.nii"] != "") {
					t.Fatalf("links %v, killed at %d: %v", links, stop, visible(dir))
				}
				Must(BeginFiles(filepath.Join(dir, "a.nii.gz"))).Close()
				if !whole() || len(Must(os.ReadDir(dir))) != len(visible(dir)) || finished && !maps.Equal(visible(dir), c[1]) {
					t.Fatalf("links %v, after a kill at %d: %v among %v", links, stop, visible(dir), Must(os.ReadDir(dir)))
				}
			}
		}
	}
}

func TestASecondClaimOnFilesIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.nii")
	defer Must(BeginFiles(path)).Close()
	_, err := BeginFiles(path + ".gz")
	Mentions(t, err, "another fmrica is writing")
}

func TestACreatedFileReplacesNone(t *testing.T) {
	dir := t.TempDir()
	OK(t, createFile(dir+"/a", []byte("first")))
	err := createFile(dir+"/a", []byte("second"))
	if !errors.Is(err, fs.ErrExist) || string(Must(os.ReadFile(dir+"/a"))) != "first" || len(Must(os.ReadDir(dir))) != 1 {
		t.Error(err, Must(os.ReadDir(dir)))
	}
}
