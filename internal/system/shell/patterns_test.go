package shell_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/system/shell"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestPatternsExpandAsInAUnixShell(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"b.nii", "a.nii", "._a.nii", "[ab].nii", "sub-1/x", "sub-2/x", ".work/x"} {
		File(t, dir, name, "")
	}
	t.Chdir(dir)
	for words, want := range map[string]string{
		"first ?.nii last": "first a.nii b.nii last",
		"*a.nii":           "a.nii",
		"./*/x":            "sub-1/x sub-2/x",
		".*/x":             ".work/x",
		"sub-[2-9]/x":      "sub-2/x",
		"[ab].nii":         "[ab].nii",
		"*.img [":          "*.img [",
	} {
		if got := filepath.ToSlash(strings.Join(shell.Expand(strings.Fields(words)...), " ")); got != want {
			t.Errorf("%s gives %s, not %s", words, got, want)
		}
	}
}
