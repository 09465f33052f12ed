package folder

import (
	"fmt"
	"path/filepath"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestAdoptedPartsKeepTheirChecksums(t *testing.T) {
	target := filepath.Join(t.TempDir(), "out")
	var parts, names []string
	for n := range manyFiles / 2 {
		part := Must(NewPart(t.TempDir(), target, "test"))
		File(t, part.Dir(), "deep/a.tsv", fmt.Sprint(n))
		OK(t, part.Commit(t.Context(), &Manifest{}))
		parts, names = append(parts, part.Dir()), append(names, fmt.Sprint("runs/", n))
	}
	sum := Must(SummaryChecksum(parts[1]))
	s, m := Must(begin(t, target, first)), &Manifest{}
	OK(t, s.Adopt(t.Context(), parts, names))
	OK(t, s.Commit(t.Context(), m))
	if len(m.Checksums) != manyFiles+len(first) || !m.Intact(target) || m.Checksums["runs/7/deep/a.tsv"] != Checksum([]byte("7")) {
		t.Error(m.Checksums)
	}
	if !IntactPart(parts[1], sum) || IntactPart(parts[2], sum) {
		t.Error("a part is not left whole, or passes for another")
	}
	Mentions(t, write(t, target, second, parts[1]+"/deep/a.tsv", target+"/runs/9/deep/a.tsv"), "the earlier result's runs/9/deep/a.tsv")
	OK(t, write(t, target, second, parts[1]+"/deep/a.tsv"))
}

func TestAResultThatIsSyncedLaterIsInPlaceAtOnce(t *testing.T) {
	parent := t.TempDir()
	for _, text := range []string{"new", "replacing"} {
		s, m := Must(Begin(parent+"/out", Options{Overwrite: true, SyncLater: true})), &Manifest{}
		File(t, s.Dir(), "a.tsv", text)
		OK(t, s.Commit(t.Context(), m))
		if !m.Intact(parent+"/out") || m.Checksums["a.tsv"] != Checksum([]byte(text)) {
			t.Error("it is not whole when", text)
		}
	}
	OK(t, FinishSyncs(parent))
}
