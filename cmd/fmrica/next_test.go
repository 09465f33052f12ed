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
