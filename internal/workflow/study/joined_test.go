package study

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/nifti"
)

// scanOf writes a series of sub-01 that has five volumes for each seed.
func scanOf(t *testing.T, root, name string, seeds ...uint64) string {
	var volumes [][]float32
	text := ""
	for _, seed := range seeds {
		values := Matrix(Random(4, 5, seed))
		for volume := range 5 {
			volumes = append(volumes, values.Column(volume))
			text += strings.Trim(fmt.Sprint(values.Column(volume)), "[]") + "\n"
		}
	}
	path := File(t, root, "sub-01/func/sub-01_task-"+name, text)
	if strings.Contains(name, ".nii") {
		WriteImage(t, path, nifti.Header{Grid: Grid(4, 1, 1), TimeStep: 2}, volumes...)
	}
	return path
}

func TestAJoinedSeriesIsLeftOutBesideItsParts(t *testing.T) {
	type seeds = []uint64
	for _, ending := range []string{"_bold.nii.gz", "_seg-A_timeseries.tsv"} {
		for _, c := range []struct {
			whole  seeds
			parts  map[string]seeds
			joined bool
		}{
			{seeds{1, 2}, map[string]seeds{"run-1": {1}, "run-2": {2}}, true},
			{seeds{8, 9}, map[string]seeds{"dir-AP": {1}, "dir-PA": {2}}, true}, // and filtered afterwards
			{seeds{1, 2}, map[string]seeds{"acq-a": {1}, "acq-b": {2}}, true},
			{seeds{1}, map[string]seeds{"run-1": {1}}, true},
			{seeds{1, 2}, map[string]seeds{"run-1": {1}}, true},
			{seeds{1}, map[string]seeds{"run-2": {2}}, false},
			{seeds{1}, map[string]seeds{"acq-fast": {2}}, false},
			{seeds{1, 4, 5}, map[string]seeds{"dir-AP": {2}, "dir-PA": {3}}, false},
		} {
			root, byName := t.TempDir(), false
			paths := []string{scanOf(t, root, "rest"+ending, c.whole...)}
			for part, own := range c.parts {
				paths = append(paths, scanOf(t, root, "rest_"+part+ending, own...))
				byName = strings.HasSuffix(ending, ".tsv") && !strings.HasPrefix(part, "acq")
			}
			check := func(runs []Entry, log *logs.Log, joined bool) {
				has := slices.ContainsFunc(runs, func(r Entry) bool { return r.Inputs.Bold[0] == paths[0] })
				if has == joined || len(runs) < len(c.parts) || (log.Notices != nil) != joined || log.Warnings != nil {
					t.Errorf("%s %v: %v %v", ending, c, IDs(runs), log.Messages)
				}
			}
			var ofFiles, ofFolder logs.Log
			check(WithoutJoined(t.Context(), Must(Files(paths, Options{}, nil)), &ofFiles), &ofFiles, c.joined)
			check(Must(Read(t.Context(), root, Options{}, &ofFolder)), &ofFolder, c.joined || byName)
		}
	}
}

func TestVersionsOfAScanAreNotCountedTwice(t *testing.T) {
	root := t.TempDir()
	check := func(listed bool, names ...string) string {
		var paths []string
		for _, name := range names {
			paths = append(paths, File(t, root, filepath.FromSlash(name+"_bold.nii"), name))
		}
		runs := Must(Files(paths, Options{}, nil))
		for i := range runs {
			runs[i].Listed = listed
		}
		var log logs.Log
		return fmt.Sprint(CheckDistinct(runs, &log), log.Warnings)
	}
	Mentions(t, check(false, "sub-1_setting-a", "sub-1_setting-b"), "are versions of one run", "--entity setting=VALUE from: a, b")
	Mentions(t, check(false, "sub-1_echo-1", "sub-1_echo-2"), "--entity echo=VALUE from: 1, 2")
	Mentions(t, check(false, "sub-1_run-1", "sub-1_run-01"), "keep one of them")
	Mentions(t, check(true, "sub-1_desc-a", "sub-1_desc-b"), "keep one of them")
	Mentions(t, check(true, "sub-1_day-1", "sub-1_day-2"), "<nil> [by their files' names", "sub-1_day-2_bold")
	tables := []string{File(t, root, "sub-1_reg-a_timeseries.1D", ""), File(t, root, "sub-1_reg-b_timeseries.1D", "")}
	Mentions(t, CheckDistinct(Must(Files(tables, Options{}, nil)), nil), "--entity reg=VALUE")
	tables[1] = filepath.Dir(tables[0]) + "/./" + filepath.Base(tables[0])
	Mentions(t, CheckDistinct(Must(Files(tables, Options{}, nil)), nil), "is given twice")
	Mentions(t, check(false, "a/sub-1_run-1", "b/sub-1_run-1", "a/sub-1_run-2", "run-1_desc-a", "run-1_desc-b"), "<nil> []")
}

func TestOneCauseIsGivenOnce(t *testing.T) {
	lines := func(errs ...string) string {
		var all []error
		for _, text := range errs {
			all = append(all, map[bool]error{true: errors.New(text)}[text != ""])
		}
		var failures *jobs.Failures
		errors.As(jobs.Collect([]string{"a", "b", "c"}, all), &failures)
		return strings.Join(FoldFailures(failures), " | ")
	}
	for want, got := range map[string]string{
		"all 3 runs; the first: x/a.nii: has 10 rows":                 lines("x/a.nii: has 10 rows", "x/b.nii: has 12 rows", "x/c.nii: has 9 rows"),
		"a and c; the first: a.nii: is cut off | b: b.nii: is absent": lines("a.nii: is cut off", "b.nii: is absent", "c.nii: is cut off"),
		"b: b.nii: is absent":                                         lines("", "b.nii: is absent", ""),
	} {
		if got != want {
			t.Errorf("%s, not %s", got, want)
		}
	}
}
