package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestAFileReplacesOnlyItsOwnKind(t *testing.T) {
	isOwn := func(path string) bool { return string(Must(os.ReadFile(path))) == "own" }
	for _, c := range []struct {
		content   string
		overwrite bool
		want      string
	}{
		{"own", true, "<nil>"}, {"", true, "<nil>"}, {"own", false, "give --overwrite"}, {"", false, "give --overwrite"},
		{"a scan", true, "is not a poem, so it is never replaced"}, {"a scan", false, "never replaced"},
	} {
		out := OutFile{Path: File(t, t.TempDir(), "a", c.content), Overwrite: c.overwrite, Kind: "a poem", IsOwn: isOwn}
		Mentions(t, fmt.Sprint(out.Check()), c.want)
		Mentions(t, fmt.Sprint(out.Write([]byte("new"))), c.want)
		if replaced := string(Must(os.ReadFile(out.Path))) == "new"; replaced != (c.want == "<nil>") {
			t.Errorf("%+v", c)
		}
	}
	dir := t.TempDir()
	OK(t, OutFile{Path: filepath.Join(dir, "new", "a")}.Write([]byte("new")))
	Mentions(t, OutFile{Path: filepath.Join(dir, "new"), Overwrite: true}.Check(), "is not a file")
}
