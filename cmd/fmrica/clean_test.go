//go:build unix

package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// noiseTable writes random confounds under some names.
func noiseTable(t *testing.T, dir, name string, volumes int, columns ...string) string {
	values, text := Random(volumes, len(columns), uint64(len(name))), strings.Join(columns, "\t")+"\n"
	for i := range volumes {
		text += strings.ReplaceAll(strings.Trim(fmt.Sprint(values.RawRowView(i)), "[]"), " ", "\t") + "\n"
	}
	return File(t, dir, name, text)
}

func keepTable(t *testing.T, dir string, volumes int, censored ...int) string {
	lines := slices.Repeat([]string{"1"}, volumes)
	for _, volume := range censored {
		lines[volume] = "0"
	}
	return File(t, dir, "keep.tsv", "keep\n"+strings.Join(lines, "\n")+"\n")
}

func TestCleaningInOneStepEqualsTheModel(t *testing.T) {
	p := simulated(t, "--artefacts", "--volumes=120")
	first, second := noiseTable(t, p.dir, "first.tsv", 120, "csf", "wm"), noiseTable(t, p.dir, "and more.tsv", 120, "a", "b", "c")
	keep := keepTable(t, p.dir, 120, 0, 7, 8, 61)
	for name, c := range map[string]struct {
		decompose, denoise []string
		model              []string // partial or aggressive, the band, and the tables
	}{
		"the decomposition's confounds": {[]string{"--confounds", first}, nil, []string{"partial", "0", "9", first}},
		"those kept, and others removed": {
			[]string{"--confounds", first}, []string{"--keep-confounds", "--confounds", second}, []string{"partial", "0", "9", second},
		},
		"censoring alone": {[]string{"--censor", keep}, nil, []string{"partial", "0", "9", keep}},
		"a low pass":      {nil, []string{"--band=:0.101", "--aggressive"}, []string{"aggressive", "0", "0.101"}},
		"everything": {
			[]string{"--confounds", first, "--censor", keep}, []string{"--confounds", second, "--band=0.011:0.121"},
			[]string{"partial", "0.011", "0.121", first, second, keep},
		},
	} {
		t.Run(name, func(t *testing.T) {
			out, image := decomposed(t, append(c.decompose, p.bold, "-m", p.mask, "-k=9", "--method=infomax")...), filepath.Join(t.TempDir(), "clean.nii.gz")
			Mentions(t, fmrica(t, append([]string{"denoise", out, "--remove=1,2,7", "--out", image}, c.denoise...)...), "degrees of freedom")
			args := slices.Concat([]string{p.bold, out, image, "1,2,7"}, c.model[:3], []string{"2.5"}, c.model[3:])
			Mentions(t, Python(t, "nibabel, pandas", "testdata/check_one_step.py", args...), "all agree")
		})
	}
	Mentions(t, refused(t, "denoise", decomposed(t, p.bold, "-k=9"), "--band=0.02:0.025", "-o", p.dir+"/a.nii"), "degrees of freedom")

	values, _, _ := patchRun(0)
	run, confounds := File(t, p.dir, "run.func.gii", values), noiseTable(t, p.dir, "surface.tsv", 80, "csf")
	out := decomposed(t, run, "--tr=2", "-k=4", "--confounds", confounds)
	fmrica(t, "denoise", out, "--remove=2", "--band=0.011:", "-o", p.dir+"/clean.func.gii")
	Mentions(t, Python(t, "nibabel, pandas", "testdata/check_one_step.py", run, out, p.dir+"/clean.func.gii", "2", "partial", "0.011", "9", "2", confounds), "all agree")
}

func TestMotionThatWasRegressedOutLeavesTheRun(t *testing.T) {
	run, motion, image := realRun(t, "pictures/run1_"), Data(t, "pictures/run1_motion.par"), filepath.Join(t.TempDir(), "clean.nii")
	out := decomposed(t, append(run, "-d", Data(t, "pictures/run1_events.tsv"), "-k=40", "--method=infomax", "--no-report", "--confounds", motion)...)
	fmrica(t, "denoise", out, "--band=0.008:", "--out", image)
	_, before := taskT(t, run[0], out)
	_, after := taskT(t, image, out)
	fd := numbers(readTable(out, "quality.tsv")["framewise_displacement"][1:])
	was, is := stat.Correlation(fd, before, nil), stat.Correlation(fd, after, nil)
	t.Logf("r of displacement and DVARS from %.2f to %.2f", was, is)
	if is > 0.3 {
		t.Error("the motion is still there")
	}
}

func TestDenoiseTouchesOnlyItsOwnFiles(t *testing.T) {
	p := simulated(t, "--artefacts")
	t.Chdir(p.dir)
	noiseTable(t, ".", "input_confounds.tsv", 60, "csf")
	fmrica(t, "decompose", "bold.nii.gz", "-k=6", "--confounds=input_confounds.tsv", "-o", "out")
	call := []string{"denoise", "out", "--remove=1", "--overwrite", "-o"}
	fmrica(t, append(call, "edited.nii")...)
	for _, name := range []string{"mine_confounds.tsv", "edited_confounds.tsv", "foreign.nii"} {
		File(t, ".", name, "my own")
	}
	before := snapshot(".")
	for image, cause := range map[string]string{
		"input.nii": "input_confounds.tsv: is an input", "mine.nii": "mine_confounds.tsv", "edited.nii": "edited_confounds.tsv", "foreign.nii": "foreign.nii",
	} {
		Mentions(t, refused(t, append(call, image)...), cause)
	}
	if !maps.Equal(before, snapshot(".")) {
		t.Error("a refusal changed or left a file")
	}
}

func TestOfCallsToOneOutputOneWins(t *testing.T) {
	p, dir := simulated(t), t.TempDir()
	out := decomposed(t, p.bold, "-k=6")
	var all sync.WaitGroup
	errs := make([]error, 6)
	for k := range errs {
		all.Go(func() {
			errs[k] = exec.CommandContext(t.Context(), "fmrica", "denoise", out, fmt.Sprint("--remove=", k+1), "-o", dir+"/a.nii").Run()
		})
	}
	all.Wait()
	winner := slices.Index(errs, nil)
	if winner < 0 || slices.Contains(errs[winner+1:], nil) {
		t.Fatal(errs)
	}
	alone := t.TempDir()
	fmrica(t, "denoise", out, fmt.Sprint("--remove=", winner+1), "-o", alone+"/a.nii")
	if !maps.Equal(snapshot(dir), snapshot(alone)) {
		t.Error("the files are not the winner's alone")
	}
}

func TestAKilledDenoiseIsClearedByTheNext(t *testing.T) {
	p, dir := simulated(t, "--shape=40x48x40", "--voxels=15000"), t.TempDir()
	call := []string{"denoise", decomposed(t, p.bold, "-k=4"), "--remove=1", "--overwrite", "-o", dir + "/a.nii.gz"}
	killAt(t, call, filepath.Join(dir, ".*", "*", "a.nii.gz"))
	if exists(dir+"/a.nii.gz") != exists(dir+"/a_confounds.tsv") {
		t.Error("the image and its table did not appear together")
	}
	fmrica(t, call...)
	if left := Must(os.ReadDir(dir)); len(left) != 3 {
		t.Error(left)
	}
}
