package study

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func TestManifest(t *testing.T) {
	dir := t.TempDir()
	path := File(t, dir, "m.csv", "ID;Bold;mask;design;TR;chunk;age\n007;a b.nii;m.nii;d.tsv;2,5;0;31\nx/y;sub/c.nii;n/a;;;;\n")
	runs := Must(readManifest(path, pipeline.Inputs{Mask: "all.nii"}, &logs.Log{}))
	a, b := runs[0], runs[1]
	if a.ID != "007" || a.Inputs.Bold[0] != filepath.Join(dir, "a b.nii") || a.Inputs.Mask != filepath.Join(dir, "m.nii") || a.TR != 2.5 || *a.Chunk != 0 ||
		!slices.Equal(a.Inputs.Designs, []string{filepath.Join(dir, "d.tsv")}) {
		t.Errorf("%+v", a)
	}
	if b.Folder != "x/y" || b.Inputs.Mask != "all.nii" || b.Inputs.Designs != nil || b.TR != 0 || b.Chunk != nil {
		t.Errorf("%+v", b)
	}
}

func TestAnIDStaysInside(t *testing.T) {
	for _, id := range []string{"..", "../x", "a/../../x", "/tmp/x", `..\x`, "C:x", ".", "", "a//b", ".hidden", "Runs.tsv", "slurm/x"} {
		_, err := readManifest(File(t, t.TempDir(), "m.tsv", "id\tbold\n"+id+"\ta.nii\nok\tb.nii\n"), pipeline.Inputs{}, &logs.Log{})
		Mentions(t, err, "m.tsv: line 2", "cannot name a folder")
	}
	for rows, cause := range map[string]string{"a\tx\nA\ty\n": "share a folder", "a\tx\na/b\ty\n": "inside", "a\tx\nb\n": "no bold file", "": "a row for each run"} {
		_, err := readManifest(File(t, t.TempDir(), "m.tsv", "id\tbold\n"+rows), pipeline.Inputs{}, &logs.Log{})
		Mentions(t, err, cause)
	}
}
