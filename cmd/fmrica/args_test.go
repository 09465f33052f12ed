//go:build unix

package main

import (
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestAFlagWithoutEffectIsToldOfOnce(t *testing.T) {
	p, study := simulated(t), simulatedStudy(t, 3)
	const alpha = "--alpha made no difference"
	for _, c := range []struct {
		call []string
		told string // or empty if nothing is
	}{
		{[]string{"decompose", p.bold}, ""},
		{[]string{"decompose", p.bold, "--alpha=1000"}, alpha},
		{[]string{"batch", study, "--alpha=1000"}, alpha},
		{[]string{"group", study, "--alpha=1000"}, alpha},
		{[]string{"decompose", p.bold, "--alpha=rel:1e-6"}, ""},
		{[]string{"decompose", p.bold, "--alpha=rel:0.1"}, ""},
		{[]string{"decompose", p.bold, "--alpha=1000", "--kappa=0"}, ""},
		{[]string{"decompose", p.bold, "--alpha=1000", "--method=sparse-unmixing"}, ""},
		{[]string{"decompose", p.bold, "--hrf=glover"}, "leave out --hrf here, since there is no design"},
		{[]string{"decompose", p.bold, "--overlap=add", "--onset-units=ms"}, "leave out --onset-units and --overlap here"},
		{[]string{"decompose", p.bold, "--slice-time-ref=0.5"}, "leave out --slice-time-ref here"},
		{[]string{"decompose", p.bold, "--resample-mask"}, "since no mask is given"},
		{[]string{"group", study, "--head-radius=40"}, "since no motion is known"},
		{[]string{"group", study, "--method=infomax", "--seed=1"}, "infomax takes no random start"},
		{[]string{"decompose", p.bold, "--method=infomax", "--seed=1", "--restarts=2"}, ""},
		{append([]string{"decompose"}, p.args("--hrf=glover", "--overlap=add", "--slice-time-ref=0.5", "--resample-mask", "--seed=1")...), ""},
	} {
		said := heard(t, append(c.call, "-k=10", "--out", t.TempDir())...)
		Mentions(t, said, c.told)
		if told := strings.Count(said, alpha) + strings.Count(said, "You can leave out"); told != min(len(c.told), 1) {
			t.Errorf("%q: %s", c.call, said)
		}
	}
}

func TestAlphaHasNoEffectOnARealRun(t *testing.T) {
	var courses []string
	for _, alpha := range []string{"0.01", "1000"} {
		out := t.TempDir()
		Mentions(t, fmrica(t, "decompose", Data(t, "forrest/bold.nii.gz"), "--alpha", alpha, "--out", out), "--alpha made no difference")
		courses = append(courses, snapshot(out)["timecourses.tsv"])
	}
	if courses[0] != courses[1] {
		t.Error("it has made one")
	}
}

func TestPatternsAreExpandedWhereTheShellHasNot(t *testing.T) {
	t.Chdir(simulatedStudy(t, 3))
	const runs, masks = "sub-*/func/*_bold.nii.gz", "sub-*/func/*_mask.nii.gz"
	Mentions(t, fmrica(t, "group", runs, "--mask", "m?sk.nii.gz", "-k=4", "--out", "s*"), "and 3 runs", "Result: s*\n")
	Mentions(t, refused(t, "group", "none-*.nii", "--out", "a"), "none-*.nii: no such file, and none matches")
	said := Output(t, "sh", "-c", `fmrica group "$0" --mask "$1" --out a 2>&1; echo status $?`, runs, masks)
	Mentions(t, said, "--mask "+masks+" matches sub-01/", "status 2")
}
