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
)

// threeSubjects is a manifest of five runs: three of one subject, and one each of two others.
// The runs' masks each lack another ten voxels.
func threeSubjects(t *testing.T) (manifest string, subjects [][]string) {
	text, dir := "id\tbold\tmask\tdesign\tsubject\n", t.TempDir()
	for i, subject := range strings.Fields("a b a c a") {
		p := simulated(t, fmt.Sprint("--subject=", i), "--volumes=90")
		h, inside := Image(t, p.mask)
		for at, seen := 0, 0; seen < 10*(i+1); at++ {
			if inside[0][at] > 0 {
				if seen++; seen > 10*i {
					inside[0][at] = 0
				}
			}
		}
		events := strings.Replace(string(Must(os.ReadFile(p.events))), "\ttask\n", "\tcue\n", 2)
		text += fmt.Sprintf("r%d\t%s\t%s\t%s\t%s\n", i, p.bold, WriteImage(t, filepath.Join(p.dir, "own.nii"), h, inside[0]), File(t, p.dir, "own.tsv", events), subject)
	}
	return File(t, dir, "m.tsv", text), [][]string{{"r0", "r2", "r4"}, {"r1"}, {"r3"}}
}

// tOfThree is the one-sample t of three values, and its two-sided p, which has a closed form at 2 degrees of freedom.
func tOfThree(v []float64) (t, p float64) {
	mean := (v[0] + v[1] + v[2]) / 3
	t = mean / math.Sqrt((v[0]*v[0]+v[1]*v[1]+v[2]*v[2]-3*mean*mean)/2/3)
	return t, 1 - math.Abs(t)/math.Sqrt(2+t*t)
}

// subjectMeans averages a value of each run's result within subject.
func subjectMeans(out string, subjects [][]string, value func(dir string) float64) (means []float64) {
	for _, runs := range subjects {
		var own []float64
		for _, id := range runs {
			own = append(own, value(filepath.Join(out, "runs", id)))
		}
		means = append(means, stat.Mean(own, nil))
	}
	return means
}

func TestAGroupIsTestedAcrossItsSubjects(t *testing.T) {
	manifest, subjects := threeSubjects(t)
	out := filepath.Join(t.TempDir(), "out")
	fmrica(t, "group", manifest, "-k=5", "--out", out)
	if s := summaryOf(t, out); s.Voxels != 1450 || s.Volumes != 450 || s.Runs != 5 {
		t.Errorf("%d voxels are shared, in %d volumes of %d runs", s.Voxels, s.Volumes, s.Runs)
	}
	table := readTable(out, "components.tsv")
	for i := range 5 {
		z := subjectMeans(out, subjects, func(dir string) float64 { return math.Atanh(numbers(readTable(dir, "components.tsv")["r_task"])[i]) })
		want, p := tOfThree(z)
		within(t, "t", numbers(table["t_task"])[i], want, 1e-4*math.Abs(want))
		within(t, "p", numbers(table["p_task"])[i], min(1, 5*p), 1e-5)
		within(t, "the mean r", numbers(table["r_task"])[i], math.Tanh(stat.Mean(z, nil)), 1e-6)
		within(t, "n", numbers(table["n_task"])[i], 3, 0)
	}
}

func TestCompareTestsInFavourOfTheLargerCorrelation(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	fmrica(t, append([]string{"compare", "-k=8", "--seeds=3", "--method=mod", "--kappa=0.7", "--out", out}, simulated(t).args()...)...)
	fits, tests := readTable(out, "compare.tsv"), readTable(out, "ttests.tsv")
	best := map[string][]float64{}
	for i, r := range numbers(fits["r1"]) {
		if fits["condition"][i] == "task" {
			best[fits["method"][i]] = append(best[fits["method"][i]], r)
		}
	}
	var leads []float64 // MOD's seeds agree, so FastICA's are tested against that one value
	for _, r := range best["fastica"] {
		leads = append(leads, best["mod"][0]-r)
	}
	want, p := tOfThree(leads)
	if within(t, "t", numbers(tests["t"][:1])[0], want, 1e-4*math.Abs(want)); want <= 0 {
		t.Errorf("MOD does not lead: %v", best)
	}
	within(t, "p", numbers(tests["p"][:1])[0], p, 1e-5)
}

func TestTheMethodsParagraphSaysWhatWasDone(t *testing.T) {
	p := simulated(t)
	numbered := File(t, p.dir, "level.txt", strings.Repeat("0\n0\n1\n", 20))
	for flags, want := range map[string][]string{
		"":                               {"60 volumes of 1500 voxels", "slower than 128 s", "SPM canonical HRF;", "α = 10, κ = 0.9", "|z| > 3."},
		"--hrf=glover --threshold=2":     {"Glover HRF;", "|z| > 2."},
		"--hrf=none --method=pca":        {"not convolved", "by principal component analysis."},
		"-d=" + numbered + " --smooth=7": {"SPM canonical HRF (except level)", "FWHM 7 mm"},
	} {
		Mentions(t, summaryOf(t, decomposed(t, p.args(strings.Fields(flags)...)...)).Methods, want...)
	}
}

func TestARedoneRunGetsANewThumbnail(t *testing.T) {
	p, out := simulated(t), filepath.Join(t.TempDir(), "out")
	picture := func(dir string, flags ...string) string {
		fmrica(t, append([]string{"batch", manifest(t, p, 1), "--out", dir}, flags...)...)
		return string(Must(os.ReadFile(Must(filepath.Glob(filepath.Join(dir, "thumbnails", "*.png")))[0])))
	}
	first, second := picture(out), picture(out, "--threshold=1")
	if first == second || second != picture(t.TempDir(), "--threshold=1") {
		t.Error("the thumbnail is not that of the present result")
	}
	if row := readTable(out, "runs.tsv"); !slices.Equal(row["best_condition"], []string{"task"}) || row["best_component"][0] != summaryOf(t, filepath.Join(out, "run00")).Best["task"].Component {
		t.Errorf("%v", row)
	}
}
