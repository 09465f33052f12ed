//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// derivative lays simulated subjects out as fMRIPrep would, with their events in a raw data set.
type derivative struct{ dir, raw string }

func newDerivative(t *testing.T, subjects int) derivative {
	d := derivative{filepath.Join(t.TempDir(), "fmri prep"), t.TempDir()}
	File(t, d.raw, "task-a_bold.json", `{"RepetitionTime": 2.5}`)
	for i := range subjects {
		p := simulated(t, fmt.Sprint("--subject=", i), "--volumes=90")
		File(t, d.dir, d.name(i, "space-MNI_desc-preproc_bold.nii.gz"), Must(os.ReadFile(p.bold)))
		File(t, d.dir, d.name(i, "space-MNI_desc-brain_mask.nii.gz"), Must(os.ReadFile(p.mask)))
		File(t, d.dir, d.name(i, "desc-confounds_timeseries.tsv"), "trans_x trans_y csf\n"+strings.Join(motion(90, 3), "\n"))
		File(t, d.raw, d.name(i, "events.tsv"), Must(os.ReadFile(p.events)))
	}
	return d
}

func (derivative) name(subject int, ending string) string {
	return fmt.Sprintf("sub-%02d/func/sub-%02[1]d_task-a_%s", subject, ending)
}

func (d derivative) result(out string, subject int) string {
	return filepath.Join(out, d.name(subject, "space-MNI_desc-preproc_bold.fmrica"))
}

func TestBatchOverFMRIPrep(t *testing.T) {
	d, out := newDerivative(t, 6), filepath.Join(t.TempDir(), "out")
	call := []string{"batch", d.dir, "--raw", d.raw, "--out", out, "--confound-columns=trans_*", "-k=8", "--alpha=rel:5", "--melodic", "--jobs=3"}
	if Mentions(t, fmrica(t, append(call, "--dry-run")...), d.name(5, "events.tsv"), "6 runs; nothing was written"); exists(out) {
		t.Fatal("a dry run wrote")
	}
	broken := filepath.Join(d.dir, d.name(4, "space-MNI_desc-preproc_bold.nii.gz"))
	whole := Must(os.ReadFile(broken))
	OK(t, os.Truncate(broken, 9000))
	File(t, d.raw, d.name(2, "events.tsv"), "onset\tduration\ttrial_type\n100\t5\ttask\n")
	Mentions(t, refused(t, call...), "failed: sub-04", "cut off", "1 of 6 runs failed")
	runs := readTable(out, "runs.tsv")
	if got := fmt.Sprint(runs["status"][:3], runs["outlier"][:3], runs["id"][1][:6]); got != "[failed done done] [n/a true false]sub-02" {
		t.Errorf("failures and outliers are not first: %s", got)
	}
	if got := fmt.Sprint(runs["subject"][:2], runs["session"][0], runs["task"][0]); got != "[04 02]n/aa" {
		t.Errorf("who the runs are: %s", got)
	}
	Mentions(t, snapshot(out)["dataset_description.json"], `"DatasetType": "derivative"`)

	// A run's summary has the call of decompose that gives the same bytes.
	again := filepath.Join(t.TempDir(), "again")
	command := summaryOf(t, d.result(out, 1)).Command
	Mentions(t, command, "desc-brain_mask", "desc-confounds", "events.tsv")
	Output(t, "sh", "-c", command+` --out "$1"`, "sh", again)
	sameBytes(t, again, d.result(out, 1))
	if h, _ := Image(t, filepath.Join(d.result(out, 1), "melodic.ica", "filtered_func_data.nii.gz")); h.TimeStep != 2.5 {
		t.Errorf("FSL's viewers get a TR of %v", h.TimeStep)
	}

	// One is mended, one touched, one edited, and one has lost a file.
	OK(t, os.WriteFile(broken, whole, 0o666))
	OK(t, os.Chtimes(filepath.Join(d.raw, d.name(0, "events.tsv")), time.Time{}, time.Unix(1e9, 0)))
	File(t, d.raw, d.name(2, "events.tsv"), "onset\tduration\ttrial_type\n101\t5\ttask\n")
	OK(t, os.Remove(filepath.Join(d.result(out, 3), "maps_z.nii.gz")))
	Mentions(t, fmrica(t, call...), "3 decomposed, 3 skipped")
	Mentions(t, fmrica(t, append(call, "--participant-label", "01", "sub-03", "--smooth=6")...), "2 decomposed, 0 skipped")
	if runs := readTable(out, "runs.tsv"); len(runs["id"]) != 6 || len(snapshot(filepath.Join(out, "thumbnails"))) != 6 {
		t.Errorf("after a call for two runs the index has %v", runs["id"])
	}
	Mentions(t, fmrica(t, append(call, "--overwrite")...), "6 decomposed")
	Mentions(t, refused(t, "batch", d.dir, "--out", d.raw), "not the folder of an earlier fmrica batch")
}

// manifest lists one phantom n times.
func manifest(t *testing.T, p phantom, n int) string {
	text := "id\tbold\tmask\tdesign\n"
	for i := range n {
		text += fmt.Sprintf("run%02d\tbold.nii.gz\tmask.nii.gz\tevents.tsv\n", i)
	}
	return File(t, p.dir, "manifest.tsv", text)
}

func TestBatchFinishesAfterAKill(t *testing.T) {
	p, out := simulated(t), filepath.Join(t.TempDir(), "out")
	call := []string{"batch", manifest(t, p, 30), "--out", out}
	cmd := exec.CommandContext(t.Context(), "fmrica", call...)
	OK(t, cmd.Start())
	await(t, "some runs", func() bool { return exists(filepath.Join(out, "run05")) })
	OK(t, cmd.Process.Kill())
	_ = cmd.Wait() // it was killed
	finished := len(Must(filepath.Glob(filepath.Join(out, "run[0-9]*"))))
	Mentions(t, fmrica(t, call...), fmt.Sprintf("%d decomposed, %d skipped", 30-finished, finished))
	want := decomposed(t, p.args()...)
	for i := range 30 {
		sameBytes(t, want, filepath.Join(out, fmt.Sprintf("run%02d", i)))
	}
	if exists(filepath.Join(out, ".fmrica-????????????")) {
		t.Error("a work folder is left")
	}

	OK(t, os.RemoveAll(filepath.Join(out, "run07")))
	elsewhere := t.TempDir()
	OK(t, os.Symlink(elsewhere, filepath.Join(out, "run07")))
	if Mentions(t, refused(t, call...), "run07: is a link"); len(snapshot(elsewhere)) > 0 {
		t.Error("a result was written through a link")
	}
}

// matches returns each true map's best |r| with a map of a result, inside the mask.
func matches(t *testing.T, p phantom, dir string) (best []float64) {
	_, inside := Image(t, p.mask)
	masked := func(volume []float32) (values []float64) {
		for i, v := range volume {
			if inside[0][i] > 0 {
				values = append(values, float64(v))
			}
		}
		return values
	}
	_, truths := Image(t, filepath.Join(p.dir, "truth_maps.nii.gz"))
	_, maps := Image(t, filepath.Join(dir, "maps_z.nii.gz"))
	for i, truth := range truths {
		best = append(best, 0)
		for _, m := range maps {
			best[i] = max(best[i], math.Abs(stat.Correlation(masked(truth), masked(m), nil)))
		}
	}
	return best
}

func TestGroupRecoversSharedMaps(t *testing.T) {
	d, truth := newDerivative(t, 6), simulated(t)
	for _, method := range []string{"spatial-ica", "l1ica", "sparse-pca", "mod"} {
		out := filepath.Join(t.TempDir(), "out")
		fmrica(t, "group", d.dir, "--raw", d.raw, "--out", out, "-k=10", "--method", method)
		best := summaryOf(t, out).Best["task"]
		if t.Log(method, matches(t, truth, out)); slices.Min(matches(t, truth, out)) < 0.9 || best.R < 0.85 || *best.P > 0.001 {
			t.Errorf("%s: %+v", method, best)
		}

		// The test is recomputed from each run's own result.
		var z []float64
		for i := range 6 {
			own := summaryOf(t, d.result(filepath.Join(out, "runs"), i)).Best["task"]
			if z = append(z, math.Atanh(own.R)); own.Component != best.Component {
				t.Errorf("%s: subject %d follows the task with %s", method, i, own.Component)
			}
		}
		within(t, "t", numbers(readTable(out, "components.tsv")["t_task"])[index(best.Component)], stat.Mean(z, nil)/stat.StdErr(stat.StdDev(z, nil), 6), 1e-3)
	}
}

func TestGroupOfFiles(t *testing.T) {
	a, b, out := simulated(t), simulated(t, "--subject=1", "--volumes=70"), filepath.Join(t.TempDir(), "out")
	for range 2 {
		fmrica(t, "group", a.bold, b.bold, "-d", a.events, "-d", b.events, "-k=5", "--out", out, "--overwrite", "--melodic")
	}
	if s := summaryOf(t, filepath.Join(out, "runs", "02_bold")); s.Volumes != 70 || s.Best["task"].R < 0.85 {
		t.Errorf("%+v", s)
	}
	other := simulated(t, "--shape=16x20x17")
	Mentions(t, refused(t, "group", a.bold, other.bold, b.bold, "-m", a.mask, "--out", out), other.bold+" (16x20x17", "not on the grid of "+a.bold)
	Mentions(t, refused(t, "group", a.bold, "--out", out), "at least two")
}

func TestGroupOfHaxbyRuns(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	call := []string{"group", "--out", out}
	for run := range 6 {
		call = append(call, haxby(t, run+1)[0], "-d", haxby(t, run+1)[4])
	}
	fmrica(t, append(call, "--mask", Data(t, "haxby/mask_slice.nii.gz"), "--hrf=none")...)
	best := summaryOf(t, out).Best["rest"]
	for run := range 6 {
		own := summaryOf(t, filepath.Join(out, "runs", fmt.Sprintf("run%02d_slice", run+1))).Best["rest"]
		if t.Logf("%+v", own.R); own.Component != best.Component || own.R*math.Copysign(1, best.R) < 0.65 || *best.P > 0.001 {
			t.Errorf("run %d: %+v, the group: %+v", run+1, own, best)
		}
	}
}
