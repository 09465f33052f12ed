package space_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

func framesOf(t *testing.T, frames space.Frames, keep ...bool) string {
	x, _, err := space.Extract(t.Context(), frames, keep, space.Whole(frames.Domain()), nil)
	OK(t, err)
	var columns [][]float32
	for _, kept := range keep {
		if kept {
			columns = append(columns, x.Column(len(columns)))
		}
	}
	return fmt.Sprint(columns)
}

func TestATableIsARun(t *testing.T) {
	dir := t.TempDir()
	open := func(text string) space.Series {
		return Must(space.OpenRun([]string{File(t, dir, "run.tsv", text)}, false))
	}
	run := open("a\tb\tc\n5\tn/a\t1\n2\tn/a\tn/a\n4\tn/a\t7\n")
	if got := framesOf(t, run, true, true, false); got != "[[5 0 1] [2 0 NaN]]" {
		t.Error(got)
	}
	OK(t, run.Rewrite(t.Context(), dir+"/new.tsv", space.Rewrite{Keep: []bool{true, false, true}, Depth: 2, Edit: func(tile space.Tile) { tile.Values.Row(1)[0] = -1 }}))
	if got := string(Must(os.ReadFile(dir + "/new.tsv"))); got != "a\tb\tc\n5\tn/a\t1\n-1\tn/a\t7\n" {
		t.Errorf("%q", got)
	}
	Mentions(t, run.CheckName("new.nii"), ".tsv")

	some := space.New(run.Domain(), func(region int) bool { return region != 1 })
	OK(t, some.Write(t.Context(), dir, space.Image{Stem: "maps", Names: []string{"ic01", "ic02"}}, func(i int, column []float32) {
		copy(column, []float32{float32(i), 0.5})
	}))
	if got := string(Must(os.ReadFile(dir + "/maps.tsv"))); got != "region\tic01\tic02\na\t0\t1\nb\t0\t0\nc\t0.5\t0.5\n" {
		t.Errorf("%q", got)
	}
	if got := Must(some.ReadMaps(t.Context(), dir+"/maps.tsv")).Column(1); fmt.Sprint(got) != "[1 0.5]" {
		t.Error(got)
	}

	for text, why := range map[string]string{"a\tc\tb\n5\t1\t1\n": `region 2 is "c" and not "b"`, "a\tb\tc\td\n5\t1\t1\t1\n": "other regions"} {
		other := open(text).Domain()
		Mentions(t, space.Difference(other, run.Domain()), why)
		if other.Equal(run.Domain()) {
			t.Error(text)
		}
	}
	_, err := space.OpenRun([]string{"a.nii", "run.tsv"}, false)
	Mentions(t, err, "run.tsv: is a table, and is given with other files")
	_, err = space.OpenRun([]string{"a.nii"}, true)
	Mentions(t, err, "--regions-in-rows is for a table")
}

func TestAStackHasAMapOfEachFile(t *testing.T) {
	dir, pair := t.TempDir(), nifti.Header{Grid: Grid(2, 1, 1)}
	one := WriteImage(t, dir+"/b[1].nii", pair, []float32{1, 2})
	bucket := AsBucket(t, WriteImage(t, dir+"/a.nii", pair, []float32{3, 4}, []float32{5, 6}), `"x&amp;y~z"`)
	stack := Must(space.OpenStack([]string{one, bucket + "[1]", bucket + "[x&y]"}))
	if got := framesOf(t, stack, true, true, true) + framesOf(t, stack, false, false, true); got != "[[1 2] [5 6] [3 4]][[3 4]]" {
		t.Error(got)
	}
	_, err := space.Open([]string{bucket})
	Mentions(t, err, "dimension 5")
	for name, cause := range map[string]string{
		dir + "/./b[1].nii": "is given twice",
		bucket + "[-1]":     "has 2 maps, called x&y and z",
		WriteImage(t, dir+"/c.nii", nifti.Header{Grid: Grid(1, 2, 1)}, []float32{1, 2}): "not on the grid of",
		File(t, dir, "d+tlrc.HEAD", "\ntype = string-attribute\nname = TYPESTRING\n"):   "3dAFNItoNIFTI",
	} {
		_, err := space.OpenStack([]string{one, name})
		Mentions(t, err, cause)
	}
	WriteImage(t, bucket, pair, []float32{3, 4})
	Mentions(t, stack.Scan(t.Context(), []bool{true, true, true}, 1, func(space.Tile) {}), "a.nii: has changed")
}

func TestMeshesPlaceADomainThatHasBeenUsed(t *testing.T) {
	dir := t.TempDir()
	d := Must(space.Open([]string{File(t, dir, "a.func.gii", Hemisphere(Random(2, 9, 1)))})).Domain()
	before := d.Locate(4)
	Must(space.UseMeshes(d, []string{File(t, dir, "L.surf.gii", Sheet("CortexLeft", 3))}, nil))
	if !math.IsNaN(before[0]) || math.IsNaN(d.Locate(4)[0]) || len(d.ConnectedComponent(slices.Repeat([]bool{true}, 9), 0)) != 9 {
		t.Error(before, d.Locate(4))
	}
}
