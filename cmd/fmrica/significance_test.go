//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

func TestTheStatisticsAreWhatTheyClaim(t *testing.T) {
	p := simulated(t, "--volumes=100")
	p.events = File(t, p.dir, "two.tsv", strings.Replace(string(Must(os.ReadFile(p.events))), "\ttask", "\tcue", 2))
	for _, method := range []string{"l1ica", "infomax"} { // orthogonal time courses, and others
		out := decomposed(t, p.args("-k=8", "--scale=variance", "--contrast", "x=cue-0.5*task", "--melodic-maps=stat", "--method", method)...)
		Mentions(t, Python(t, "nibabel, scipy, pandas", "testdata/check_statistics.py", p.dir, out), "all agree")
	}
	Mentions(t, refused(t, append([]string{"decompose", "--contrast", "x=cue-face"}, p.args()...)...), "bold.nii.gz", `"face" is no condition`, "are: cue, task")
}

func TestTheRuleOfSignificanceIsChosen(t *testing.T) {
	p := simulated(t)
	out := decomposed(t, p.args("--significance=none")...)
	if exists(filepath.Join(out, "*_s*.*")) || readTable(out, "components.tsv")["significant_voxels"] != nil || !exists(filepath.Join(out, "effects.tsv")) {
		t.Error("none does not leave out just the significant maps")
	}
	out = decomposed(t, p.args("-k=8", "--significance=mixture:0.5")...)
	if rules := readTable(out, "components.tsv")["significance"]; rules[0] != "mixture:0.5" || rules[7] != "fdr:0.05" {
		t.Errorf("the rules are %v", rules)
	}
	Mentions(t, summaryOf(t, out).Warnings, "no tail in the map of", "ic08, so fdr:0.05 is used")
	Mentions(t, summaryOf(t, decomposed(t, p.args("--volumes=:12")...)).Warnings, "no significant maps")
}

func TestDroppedVolumesDrawTheWarningOnTiming(t *testing.T) {
	p := simulated(t, "--volumes=120")
	if s := summaryOf(t, decomposed(t, p.args()...)); math.Abs(s.Timing.Shift) > 0.5 || len(s.Warnings) > 0 {
		t.Errorf("%+v, %v", s.Timing, s.Warnings)
	}
	p.bold = p.edited(t, func(_ *nifti.Header, v [][]float32) [][]float32 { return v[2:] })
	s := summaryOf(t, decomposed(t, p.args()...))
	within(t, "the shift", s.Timing.Shift, -5, 0.5)
	Mentions(t, s.Warnings, "the timing looks off", "dropped volumes")
}

func TestAGroupsMapsAndContrastsAreTestedAcrossItsSubjects(t *testing.T) {
	manifest, subjects := threeSubjects(t)
	out := filepath.Join(t.TempDir(), "out")
	fmrica(t, "group", manifest, "-k=5", "--method=infomax", "--contrast", "x=task-cue", "--out", out)
	effects := readTable(out, "effects.tsv")
	if fmt.Sprint(effects["term"][:4]) != "[cue task x cue]" {
		t.Fatal(effects["term"])
	}
	_, z := Image(t, filepath.Join(out, "maps_stat.nii.gz"))
	for i := range 5 {
		betas := subjectMeans(out, subjects, func(dir string) float64 { return numbers(readTable(dir, "effects.tsv")["beta"][4*i+2:][:1])[0] })
		want, p := tOfThree(betas)
		within(t, "β", numbers(effects["beta"])[3*i+2], stat.Mean(betas, nil), 1e-6)
		within(t, "t", numbers(effects["t"])[3*i+2], want, 1e-4*math.Abs(want))
		within(t, "p", numbers(effects["p"])[3*i+2], min(1, 5*p), 1e-5)

		voxel := slices.IndexFunc(z[i], func(v float32) bool { return v > 1.5 })
		_, inside := Image(t, filepath.Join(out, "mask.nii.gz"))
		origin := slices.Index(inside[0], 1)
		means := subjectMeans(out, subjects, func(dir string) float64 {
			_, own := Image(t, filepath.Join(dir, "maps_raw.nii.gz"))
			return float64(own[i][voxel] - own[i][origin])
		})
		sd := numbers(readTable(out, "components.tsv")["background_sd"])[i]
		within(t, "the mean map", float64(z[i][voxel]-z[i][origin])*sd, stat.Mean(means, nil), 1e-3)
	}
}

// realRun is a whole-brain run of the real data, with its mask.
func realRun(t *testing.T, stem string) []string {
	return []string{Data(t, stem) + "bold.nii.gz", "--mask", Data(t, stem) + "mask.nii.gz"}
}

func TestTheVisualComponentAnswersToEveryCategory(t *testing.T) {
	args := append(realRun(t, "forrest/"), "-d", Data(t, "forrest/events.tsv"), "--method=infomax", "--no-report")
	out := decomposed(t, args...)
	s, effects := summaryOf(t, out), readTable(out, "effects.tsv")
	from := 7 * index(s.Best["rest"].Component)
	if slices.Min(numbers(effects["t"][from:from+6])) < 3 || numbers(effects["p"])[from+6] > 0.005 || math.Abs(s.Best["rest"].R) < 0.75 || len(s.Warnings) > 0 {
		t.Errorf("t = %v, r = %v, %v", effects["t"][from:from+6], s.Best["rest"].R, s.Warnings)
	}
	sameBytes(t, out, decomposed(t, append(args, "--seed=5")...))
}
