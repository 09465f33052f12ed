//go:build unix

package main

import (
	"regexp"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

var (
	nextCall = regexp.MustCompile(`\nNext: (.*)\n$`)
	toOpen   = regexp.MustCompile(`\nOpen (?:the report in a browser, or )?(\S+\.(nii\.gz|tsv))`)
)

// follow types a call, and then whichever each suggests, up to some number. It returns the commands in turn.
func follow(t *testing.T, dir, call string, most int) (commands []string) {
	t.Helper()
	for call != "" && len(commands) < most {
		said := Output(t, "sh", "-ec", `cd "$0"; `+call, dir)
		commands, call = append(commands, strings.Fields(call)[1]), ""
		if m := nextCall.FindStringSubmatch(said); m != nil {
			call = m[1]
		}
		if m := toOpen.FindStringSubmatch(said); m != nil && !exists(dir+"/"+m[1]) {
			t.Errorf("there is no %s", m[1])
		}
	}
	return commands
}

func TestEachSuggestedCallRuns(t *testing.T) {
	dir := t.TempDir()
	const small = " --shape 16x20x18 --volumes 90"
	for _, c := range []struct{ call, commands string }{
		{`fmrica simulate --out "-it's one"` + small, "simulate decompose plot"},
		{"fmrica denoise bold.fmrica --remove 2 --out clean.nii.gz", "denoise decompose plot"},
		{"fmrica simulate --subjects 12 --no-task --out rest" + small, "simulate group glm plot"},
		{"fmrica simulate --subjects 4 --artefacts --out task" + small, "simulate group plot"},
		{"fmrica batch task --method infomax --out each", "batch match plot"},
		{"fmrica train each/sub-*/func/*.fmrica --out lab.json", "train label"},
		{"fmrica batch rest --denoise -k 14 --out clean", "batch group glm plot"},
		{"fmrica decompose clean.nii.gz --significance none --no-report --out plain", "decompose plot"},
		{"fmrica decompose clean.nii.gz --quiet --out scripted", "decompose"},
	} {
		if got := strings.Join(follow(t, dir, c.call, 5), " "); got != c.commands {
			t.Errorf("%s leads to %s, not %s", c.call, got, c.commands)
		}
	}
}

func TestACallEndsWithWhatToOpen(t *testing.T) {
	p := simulated(t)
	t.Chdir(p.dir)
	Mentions(t, fmrica(t, "decompose", p.bold), "\nResult: bold.fmrica\nReport: bold.fmrica/report.html\n"+
		"Open the report in a browser, or bold.fmrica/maps_sig.nii.gz over mean.nii.gz in a viewer\n"+
		"Next: fmrica plot bold.fmrica --out bold-maps.pdf\n")
	Mentions(t, fmrica(t, "decompose", p.bold, "--no-report", "--significance=none", "-o", "a"), "Result: a\nOpen a/maps_thresh.nii.gz")
	if said := fmrica(t, "demo", "--study"); strings.Count(said, "Next:") != 1 {
		t.Errorf("a demo suggests the calls that it makes itself: %s", said)
	}
}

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
