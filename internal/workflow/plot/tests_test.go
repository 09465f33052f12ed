package plot

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/glm"
)

func TestWhichTestIsDrawn(t *testing.T) {
	dir := tested(t, tinyGroup(t, ""))
	o := drawn(t, dir, Maps)
	Mentions(t, o.labels, "kind: FWE p < 0.05", "ic01 lowest", "kind b > kind a")
	Mentions(t, append(o.Notices, o.Caption), "This is the test kind; --test also takes by luck", "12 subjects; model kind + luck", "mean functional", "TFCE")
	o.lacks(t, "ic02")
	for _, name := range []string{"by luck", "by_luck"} {
		o = drawn(t, dir, Maps, ofTest(name))
		Mentions(t, o.labels, "by luck\nNothing in the maps passed")
		o.lacks(t, "also takes", "Outside the maps")
	}
	Mentions(t, attempt(t, dir, Maps, ofTest("age")).err, `no test "age"`, "kind and by luck")
	Mentions(t, attempt(t, dir, Courses).err, "no time courses")
	Mentions(t, drawn(t, dir, Maps, selecting("2")).labels, "Nothing in the selected maps")
	Mentions(t, warned(t, dir, Maps, func(c *Call) { c.Threshold, c.ZScored = new(0.01), true }).Warnings, "a size of t, not a p", "--z-scored changes nothing")
	for _, threshold := range []float64{0, 1} {
		drawn(t, dir, Maps, func(c *Call) { c.Threshold = &threshold })
	}

	o = drawn(t, dir, Values, measuring("amplitude"))
	Mentions(t, o.labels, "ic01 lowest", "kind a\nn = 6", "t(9) = ")
	o.lacks(t, "strongest of")
	Mentions(t, drawn(t, dir, Values, ofTest("by luck")).labels, "\nluck\n", "did not pass")
	Mentions(t, drawn(t, dir, Values, ofTest("by luck"), measuring("maps")).labels, "no values to show")
	Mentions(t, drawn(t, dir, Connectivity).labels, "lowest", "above it (t)")
	if drawn(t, dir, Circle).pictures() != 3 {
		t.Error("the ring lacks the group's maps")
	}
}

func TestOnlyWhatWasTestedIsDrawn(t *testing.T) {
	group := tinyGroup(t, "")
	some := tested(t, group, func(c *glm.Call) {
		c.Select, c.Measures, c.Questions = "1,3", []string{"amplitude", "partial"}, []string{"a kind=kind"}
	})
	Mentions(t, attempt(t, some, Maps, ofTest("a kind")).err, "the maps were not tested for a kind")
	for _, text := range []string{"1-3", "x"} {
		Mentions(t, attempt(t, some, Values, selecting(text)).err, "not tested", "ic01 and ic03")
	}
	o := drawn(t, some, Connectivity, selecting("all"))
	Mentions(t, o.labels, "ic03", "Partial connectivity (t)")
	o.lacks(t, "ic02", "also takes")
	voxels := tested(t, group, func(c *glm.Call) { c.Measures, c.Statistic = []string{"maps"}, glm.Voxel })
	Mentions(t, attempt(t, voxels, Circle).err, "has no connectivity")
	o = drawn(t, voxels, Maps)
	Mentions(t, o.labels, "ic01")
	o.lacks(t, "TFCE")
}

func TestATestsMatrixIsInItsGroupsOrder(t *testing.T) {
	group := tinyGroup(t, "")
	dir := tested(t, group)
	File(t, group, "connectivity.tsv", "a\tb\tr\tpartial_r\nic01\tic02\t0\t0\nic01\tic03\t0.9\t0.9\nic02\tic03\t0\t0\n")
	for _, folder := range []string{group, dir} {
		if labels := drawn(t, folder, Connectivity).labels; strings.Index(labels, "ic03") > strings.Index(labels, "ic02") {
			t.Errorf("ic03 is not beside ic01:\n%s", labels)
		}
	}
}

// passAll makes every finding of a result pass.
func passAll(t *testing.T, dir string) {
	lines := strings.Split(strings.TrimSpace(string(Must(os.ReadFile(dir+"/tests.tsv")))), "\n")
	for n := 1; n < len(lines); n++ {
		cells := strings.Split(lines[n], "\t")
		cells[11] = "0.01"
		lines[n] = strings.Join(cells, "\t")
	}
	File(t, dir, "tests.tsv", strings.Join(lines, "\n")+"\n")
}

func TestWhatAFigureLeavesOutIsPointedTo(t *testing.T) {
	dir := tested(t, tinyGroup(t, ""))
	passAll(t, dir)
	luck := ofTest("by luck")
	Mentions(t, warned(t, dir, Maps, luck).Notices, "Outside the maps, 12 findings passed")
	Mentions(t, warned(t, dir, Values, luck).Notices, "the 6 strongest of 12")
	Mentions(t, warned(t, dir, Circle, luck).Notices, "3 connections passed too: add --measures partial")
	warned(t, dir, Circle, luck, measuring("partial")).lacks(t, "passed too")
}

func TestAnEditedTableIsWarnedOf(t *testing.T) {
	dir := tested(t, tinyGroup(t, ""))
	for _, name := range []string{"values.tsv", "clusters.tsv", "tests.tsv"} {
		File(t, dir, name, append(Must(os.ReadFile(dir+"/"+name)), '\n'))
		Mentions(t, warned(t, dir, Values).Warnings, name+": has been changed")
		if name == "values.tsv" {
			drawn(t, dir, Maps)
		}
	}
}

func TestATestFindsItsGroupAndNoOther(t *testing.T) {
	group := tinyGroup(t, "")
	name := filepath.Base(tested(t, group))
	moved := t.TempDir() + "/moved"
	OK(t, os.Rename(filepath.Dir(group), moved))
	dir := filepath.Join(moved, name)
	Mentions(t, drawn(t, dir, Maps).Caption, "mean functional")

	editSummary(t, dir, func(s map[string]any) { s["group_id"] = "another" })
	o := warned(t, dir, Maps)
	Mentions(t, append(o.Warnings, o.Caption, o.labels), "is not found as it was tested", "voxels in grey", "ic01 lowest")
	if o = warned(t, dir, Circle); o.pictures() != 0 || len(o.Warnings) != 1 {
		t.Error(o.Warnings)
	}
	drawn(t, dir, Values)

	editSummary(t, dir, without("values.tsv"))
	editSummary(t, dir, func(s map[string]any) {
		s["version"] = "0.3.0"
		delete(s, "group_id")
		delete(s, "networks")
	})
	for _, what := range []string{Maps, Connectivity} {
		o = warned(t, dir, what)
		if Mentions(t, append(o.Warnings, o.labels), "p could be too small", "lowest"); len(o.Warnings) != 1 {
			t.Error(o.Warnings)
		}
	}
	Mentions(t, attempt(t, dir, Values).err, "release 0.3.0", "run `fmrica glm` again")
	for _, edit := range []func(map[string]any){
		func(s map[string]any) { s["subjects"] = 13 },
		func(s map[string]any) { s["subjects"], s["selected"] = 12, result.Names(4) },
	} {
		editSummary(t, dir, edit)
		Mentions(t, warned(t, dir, Connectivity).Warnings, "is not found as it was tested")
	}
}

func TestADamagedTestIsRefused(t *testing.T) {
	dir := tested(t, tinyGroup(t, ""))
	for _, c := range []struct{ file, old, new, what string }{
		{"tests.tsv", "p_fwe", "other", Connectivity}, {"tests.tsv", "\nkind", "\nsort", Connectivity},
		{"tests.tsv", "\tic01\t", "\tic09\t", Connectivity}, {"tests.tsv", "\tic02\t", "\tic2\t", Connectivity},
		{"tests.tsv", "\t0.", "\t0,", Connectivity}, {"clusters.tsv", "n/a\t1\t", "n/a\t2\t", Maps},
		{"tests.tsv", "\tpartial", "\tpart", Connectivity}, {"clusters.tsv", "\tic01\t", "\tic09\t", Maps},
		{"values.tsv", "amplitude_ic01", "other", Values}, {"values.tsv", "\tb\t", "\tc\t", Values}, {"values.tsv", "\ns3\t", "\n", Values},
		{"summary.json", `"stem": "kind"`, `"stem": "../kind"`, Maps}, {"summary.json", `"ic02"`, `"two"`, Maps},
		{"summary.json", `"voxels": 216`, `"voxels": 5`, Maps}, {"summary.json", `"voxels": 216`, `"voxels": 0`, Maps},
		{"summary.json", `"rows": 12`, `"rows": 14`, Values},
	} {
		sound := string(Must(os.ReadFile(dir + "/" + c.file)))
		File(t, dir, c.file, strings.Replace(sound, c.old, c.new, 1))
		if err := attempt(t, dir, c.what).err; err == nil || !strings.Contains(err.Error(), dir) {
			t.Errorf("%v: %v", c, err)
		}
		File(t, dir, c.file, sound)
	}
	for _, name := range []string{"tests.tsv", "clusters.tsv"} {
		sound := string(Must(os.ReadFile(dir + "/" + name)))
		header, _, _ := strings.Cut(sound, "\n")
		File(t, dir, name, header+"\n")
		Mentions(t, attempt(t, dir, Maps).err, name+": does not fit")
		File(t, dir, name, sound)
	}
	OK(t, os.Remove(dir+"/kind_corrp.nii.gz"))
	Mentions(t, attempt(t, dir, Maps).err, "kind_corrp.nii.gz")
}
