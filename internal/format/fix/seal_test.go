package fix

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/testkit"
)

func TestASealedFileLeadsToItsFolderAndShowsAnEdit(t *testing.T) {
	dir, labels := t.TempDir(), []Label{Signal, Noise, Unknown}
	for way, want := range map[string]string{"../a b.ica": "../a b.ica", "2": "2", "a,b,c": ".", "a\n[1]": ".", FirstLine("0f"): ""} {
		text := string(Sealed(way, labels))
		path := testkit.File(t, dir, "labels.txt", text)
		f := testkit.Must(Read(path, 3))
		if want == "" && f.ID != "0f" || want != "" && f.Folder != filepath.Join(dir, want) {
			t.Errorf("%q: %+v", way, f)
		}
		if fmt.Sprint(f.Labels) != fmt.Sprint(labels) || !strings.HasSuffix(text, "\n[2]\n") || !Unedited(path) {
			t.Errorf("%q", text)
		}
		for _, other := range []string{strings.Replace(text, "Unknown", "Signal", 1), "[2]", ""} {
			if Unedited(testkit.File(t, dir, "labels.txt", other)) {
				t.Errorf("%q passes for unedited", other)
			}
		}
	}
}
