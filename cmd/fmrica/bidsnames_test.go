//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func (d derivative) batch(flags ...string) []string {
	return append([]string{"batch", d.dir, "--raw", d.raw, "-k=5", "--confound-columns=trans_?"}, flags...)
}

func TestPybidsFindsTheDenoisedRunsMasksAndComponents(t *testing.T) {
	out := resultOf(t, newDerivative(t, 3).batch("--denoise")...)
	Mentions(t, Python(t, "bids", "testdata/check_derivative.py", out), "all found")
}

func TestTheBIDSValidatorFindsEverySubjectAndNoError(t *testing.T) {
	validator, d := Program(t, "bids-validator"), newDerivative(t, 3)
	censor := File(t, t.TempDir(), "keep.1D", strings.Repeat("1\n", 89)+"0\n")
	for _, flags := range [][]string{nil, {"--denoise"}, {"--denoise", "--skip=2", "--censor", censor}} {
		var found struct {
			Issues  struct{ Errors []any }
			Summary struct{ Subjects []string }
		}
		OK(t, json.Unmarshal([]byte(Output(t, validator, resultOf(t, d.batch(flags...)...), "--json")), &found))
		if len(found.Issues.Errors) > 0 || len(found.Summary.Subjects) != 3 {
			t.Errorf("with %q: %+v", flags, found)
		}
	}
}

func TestAGroupOfDenoisedRunsKeepsTheirTimingMotionAndCensoring(t *testing.T) {
	study := simulated(t, "--subjects=3", "--artefacts").dir
	same := func(what string, got, want any) {
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: %.200s, want %.200s", what, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
	for _, c := range []struct{ ofBatch, ofGroup []string }{
		{[]string{"--slice-time-ref=0.5"}, nil}, // the events are in the folder
		{[]string{"--volumes=4:55"}, []string{"--raw", study}},
	} {
		batch := resultOf(t, append([]string{"batch", study, "-k=10", "--denoise", "--censor-fd=0.5"}, c.ofBatch...)...)
		group := resultOf(t, append([]string{"group", batch, "-k=5"}, c.ofGroup...)...)
		same("warnings", summaryOf(t, group).Warnings, []string{})
		before := batch + "/sub-02/func/sub-02_task-blocks_bold.fmrica"
		after := filepath.Join(group, readTable(group, "runs.tsv")["folder"][1])
		within(t, "mean_fd", summaryOf(t, after).Motion.MeanFD, summaryOf(t, before).Motion.MeanFD, 1e-9)
		same("design", readTable(after, "design.tsv")["task"], readTable(before, "design.tsv")["task"])
		censored := regexp.MustCompile(`\d+ censored volume`).FindString(summaryOf(t, before).Methods)
		Mentions(t, censored, "censored")
		Mentions(t, summaryOf(t, after).Methods, " "+censored)
		if hasEvents := exists(batch + "/sub-02/func/sub-02_task-blocks_events.tsv"); hasEvents != (c.ofGroup == nil) {
			t.Errorf("with %q, that the events are there is %v", c.ofBatch, hasEvents)
		}
	}
}

func TestBIDSNamesFollowTheirResultAndSpareAUsersFiles(t *testing.T) {
	d, out := newDerivative(t, 3), filepath.Join(t.TempDir(), "out")
	denoised := func(subject int) string {
		return filepath.Join(out, d.name(subject, "space-MNI_desc-denoised_bold.nii.gz"))
	}
	group := []string{"group", out, "-k=4", "--out", out + ".group"}
	fmrica(t, d.batch("--out", out)...)
	Mentions(t, refused(t, group...), "has no denoised run", "--denoise")

	File(t, out, d.name(1, "space-MNI_desc-denoised_bold.nii.gz"), "mine")
	Mentions(t, heard(t, d.batch("--out", out, "--denoise")...), denoised(1)+": is not the file that fmrica would write")
	OK(t, os.Remove(denoised(0)))
	Mentions(t, fmrica(t, d.batch("--out", out, "--denoise")...), "3 skipped")
	if !exists(denoised(0)) {
		t.Error("an unchanged result does not get its names")
	}

	OK(t, os.Truncate(filepath.Join(d.dir, d.name(1, "space-MNI_desc-preproc_bold.nii.gz")), 999))
	refused(t, d.batch("--out", out, "--denoise")...)
	OK(t, os.Rename(denoised(1), out+".mine"))
	Mentions(t, heard(t, group...), "1 of its 3 runs failed", "and 2 runs")

	OK(t, os.Rename(out+".mine", denoised(1)))
	refused(t, d.batch("--out", out)...)
	if _, err := os.Lstat(denoised(0)); err == nil || string(Must(os.ReadFile(denoised(1)))) != "mine" {
		t.Error("without --denoise, a link is left or the user's file is gone")
	}
}
