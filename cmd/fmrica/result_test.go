package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/decomposition"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// The script recomputes every file of a result from the inputs, with NumPy, SciPy and nibabel.
func TestAResultIsWhatItClaims(t *testing.T) {
	p := simulated(t, "--volumes=61")
	out := decomposed(t, p.args("--melodic", "--scale=variance", "--threshold=2.5")...)
	Mentions(t, Python(t, "nibabel, scipy, pandas", "testdata/check_result.py", p.dir, out), "all agree")
}

func TestTheSameCallGivesTheSameBytes(t *testing.T) {
	p := simulated(t, "--shape=32x40x36", "--voxels=17000", "--volumes=40")
	for _, flags := range [][]string{{"--melodic", "--smooth=5"}, {"--alpha=rel:0.003", "--seed=7", "--restarts=2", "-k=auto"}} {
		sameBytes(t, decomposed(t, p.args(append(flags, "--threads=1")...)...), decomposed(t, p.args(append(flags, "--threads=7")...)...))
	}
	again := simulated(t, "--shape=32x40x36", "--voxels=17000", "--volumes=40", "--threads=1")
	sameBytes(t, p.dir, again.dir)
}

func TestEveryInstructionSetGivesTheSameAnswer(t *testing.T) {
	p := simulated(t, "--volumes=600") // FastICA wanders on short runs, which magnifies any rounding
	for _, method := range decomposition.Methods() {
		args := p.args("-k=5", "--method="+string(method))
		t.Setenv("GODEBUG", "")
		best := decomposed(t, args...)
		t.Setenv("GODEBUG", "cpu.avx512f=off")
		sameBytes(t, best, decomposed(t, args...))
		t.Setenv("GODEBUG", "cpu.avx2=off")
		sameCourses(t, best, decomposed(t, args...), 0.9999)
	}
}

// A folder of format 1 must stay a result that can be read and replaced.
func TestFormatOneOpens(t *testing.T) {
	out := t.TempDir()
	File(t, out, "summary.json", Must(os.ReadFile("testdata/format1_summary.json")))
	for _, name := range []string{"clusters.tsv", "components.tsv", "design.tsv", "timecourses.tsv", "report.html"} {
		File(t, out, name, "old")
	}
	for _, name := range []string{"maps_raw", "maps_thresh", "maps_z", "mask", "mean"} {
		File(t, out, name+".nii.gz", "old")
	}
	if s := summaryOf(t, out); s.Voxels != 40000 || s.Best["task"].Component != "ic01" || s.Metrics.Sparsity != 0.9 {
		t.Errorf("%+v", s)
	}
	fmrica(t, "decompose", simulated(t).bold, "--out", out, "--overwrite")
	if files := snapshot(out); files["design.tsv"] != "" || files["maps_z.nii.gz"] == "old" {
		t.Error("the earlier files are still there")
	}
}

func haxby(t *testing.T, run int) []string {
	return []string{
		Data(t, fmt.Sprintf("haxby/run%02d_slice.nii.gz", run)), "--mask", Data(t, "haxby/mask_slice.nii.gz"),
		"--design", Data(t, fmt.Sprintf("haxby/run%02d_events.tsv", run)), "--hrf=none",
	}
}

func auditory(t *testing.T) []string {
	return []string{Data(t, "auditory/bold.nii.gz"), "--mask", Data(t, "auditory/mask.nii.gz"), "--design", Data(t, "auditory/events.tsv")}
}

// The expected values are those of an independent NumPy model of the method.
func TestHaxbyValues(t *testing.T) {
	for run, want := range [][2]float64{{.873, .861}, {.849, .822}, {.836, .798}, {.873, .829}, {.807, .698}, {.820, .767}} {
		out := decomposed(t, haxby(t, run+1)...)
		s := summaryOf(t, out)
		within(t, "the sparse basis's |r|", math.Abs(s.Best["rest"].R), want[0], 0.03)
		within(t, "sparsity", s.Metrics.Sparsity, 0.9, 0.01)
		if !s.Converged || readTable(out, "components.tsv")["voxels"][index(s.Best["rest"].Component)] == "0" {
			t.Errorf("run %d: %v", run+1, s.Warnings)
		}
		within(t, "the pca basis's |r|", math.Abs(summaryOf(t, decomposed(t, append(haxby(t, run+1), "--basis=pca")...)).Best["rest"].R), want[1], 0.01)
	}
	for _, method := range []string{"spatial-ica", "sparse-pca", "mod"} {
		mean := 0.0
		for run := range 6 {
			mean += math.Abs(summaryOf(t, decomposed(t, append(haxby(t, run+1), "--method="+method)...)).Best["rest"].R) / 6
		}
		if mean < 0.75 {
			t.Errorf("%s: mean |r| %.3f", method, mean)
		}
	}
}

func TestAChunkIsItsRun(t *testing.T) {
	alone, chunk := decomposed(t, haxby(t, 3)...), decomposed(t, Data(t, "haxby/runs01-06_slice.nii.gz"),
		"--mask", Data(t, "haxby/mask_slice.nii.gz"), "--design", Data(t, "haxby/runs01-06_labels.txt"), "--chunk=2")
	// The two inputs' headers differ in the sign of a zero, which the images keep.
	images := []string{"maps_raw.nii.gz", "maps_thresh.nii.gz", "maps_z.nii.gz", "maps_stat.nii.gz", "maps_sig.nii.gz", "mask.nii.gz", "mean.nii.gz"}
	sameBytes(t, alone, chunk, images...)
	for _, name := range images {
		h, want := Image(t, filepath.Join(alone, name))
		if other, got := Image(t, filepath.Join(chunk, name)); other.Grid != h.Grid || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestAuditoryCortexIsFound(t *testing.T) {
	out := decomposed(t, auditory(t)...)
	best := summaryOf(t, out).Best["listening"]
	_, maps := Image(t, filepath.Join(out, "maps_thresh.nii.gz"))
	_, glm := Image(t, Data(t, "auditory/glm_t.nii.gz"))
	var active, found float64
	for i, v := range glm[0] {
		if v > 5.3 {
			if active++; maps[index(best.Component)][i] > 0 {
				found++
			}
		}
	}
	if t.Logf("r = %.3f, covering %.1f%%", best.R, 100*found/active); best.R < 0.70 || found < 0.85*active || *best.P > 0.01 {
		t.Error("the task component is too weak, or lies elsewhere")
	}
	within(t, "the sparse basis's r", best.R, 0.744, 0.03)
	within(t, "the pca basis's |r|", math.Abs(summaryOf(t, decomposed(t, append(auditory(t), "--basis=pca")...)).Best["listening"].R), 0.537, 0.01)
	if size := len(snapshot(decomposed(t, append(auditory(t), "--method=pca")...))["report.html"]); size > 5e6 {
		t.Errorf("with dense maps the page has %d bytes", size)
	}
	t.Setenv("GODEBUG", "cpu.avx2=off")
	sameCourses(t, out, decomposed(t, auditory(t)...), 0.999)
}

func TestAutoIsSensibleOnRealRuns(t *testing.T) {
	for _, args := range [][]string{haxby(t, 1), auditory(t)} {
		out := decomposed(t, append(slices.Clone(args), "-k=auto")...)
		s := summaryOf(t, out)
		if s.Components < 8 || s.Components > 40 || math.Abs(s.Best["rest"].R) < 0.65 {
			t.Errorf("%s: %d components, r = %v", args[0], s.Components, s.Best["rest"].R)
		}
		sameBytes(t, out, decomposed(t, append(args, fmt.Sprint("-k=", s.Components))...))
	}
}
