//go:build unix

package main

import (
	"encoding/json"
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

// simulatedStudy returns the folder of a resting study, whose even subjects are patients.
func simulatedStudy(t *testing.T, subjects int, flags ...string) string {
	return simulated(t, append([]string{fmt.Sprint("--subjects=", subjects), "--no-task", "--volumes=120"}, flags...)...).dir
}

// resultOf returns the folder of a new result of any command.
func resultOf(t *testing.T, args ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	fmrica(t, append(args, "--out", out)...)
	return out
}

type glmSummary struct {
	Subjects  int
	Warnings  []string
	LeftOut   []map[string]string           `json:"left_out"`
	SmallestP map[string]map[string]float64 `json:"smallest_p"`
	Tests     []struct {
		Shuffle      string
		Permutations int
	}
}

func glmSummaryOf(dir string) (s glmSummary) {
	Must(0, json.Unmarshal(Must(os.ReadFile(filepath.Join(dir, "summary.json"))), &s))
	return s
}

// passing lists the rows of tests.tsv whose corrected p is at most 0.02.
func passing(dir string) (rows []string) {
	tests := readTable(dir, "tests.tsv")
	for i, p := range numbers(tests["p_fwe"]) {
		if p <= 0.02 {
			rows = append(rows, strings.Join([]string{tests["measure"][i], tests["a"][i], tests["b"][i], tests["direction"][i]}, " "))
		}
	}
	return rows
}

func TestGLMFindsWhatWasPlantedAndNoMore(t *testing.T) {
	study := simulatedStudy(t, 24, "--shape=24x30x26", "--voxels=5000")
	group := resultOf(t, "group", study, "--maps", filepath.Join(study, "truth_maps.nii.gz"), "--run-files=maps")
	call := []string{"glm", group, "--model=group + age + sex", "--permutations=500"}
	out := resultOf(t, call...)
	want := []string{"connectivity ic03 ic04 patient > control", "partial ic03 ic04 patient > control", "amplitude ic05 n/a patient > control"}
	if got := passing(out); !slices.Equal(got, want) {
		t.Errorf("passed: %q", got)
	}
	_, truth := Image(t, filepath.Join(study, "truth_difference.nii.gz"))
	_, corrp := Image(t, filepath.Join(out, "group_corrp.nii.gz"))
	for k, difference := range truth {
		peak := slices.Max(difference)
		for voxel, v := range difference {
			if found := corrp[k][voxel] > 0.98; found && v <= 0.005*peak || !found && v > 0.95*peak {
				t.Fatalf("component %d has 1 − p = %v where the difference is %v of %v", k+1, corrp[k][voxel], v, peak)
			}
		}
	}
	if s := glmSummaryOf(out); len(s.Warnings) > 0 {
		t.Error(s.Warnings)
	}
	sameBytes(t, out, resultOf(t, append(call, "--threads=1")...))
	sameBytes(t, out, resultOf(t, append(call, "--threads=5")...))

	selected := resultOf(t, append(call, "--select=2,3", "--measures=maps", "--test=back=control-patient")...)
	_, all := Image(t, filepath.Join(out, "group_t.nii.gz"))
	_, some := Image(t, filepath.Join(selected, "back_t.nii.gz"))
	within(t, "r of the reversed contrast", stat.Correlation(wide(all[1]), wide(some[1]), nil), -1, 1e-6)
	if len(some) != 5 || slices.Max(some[4]) != 0 {
		t.Error("a component that is left out is not 0")
	}
	Mentions(t, snapshot(selected)["clusters.tsv"], "back\tic02\tpatient > control")
}

func TestGLMAgreesWithStatsmodels(t *testing.T) {
	study := simulatedStudy(t, 20)
	group, text := resultOf(t, "group", study, "-k=5", "--method=infomax"), "participant_id\tgroup\tage\tsite\tmonths\n"
	for n := 21; n > 1; n-- { // backwards, with a stranger and without the first
		age := strings.Replace(fmt.Sprint(20+n*n%37), "45", "n/a", 1)
		text += fmt.Sprintf("sub-%02d\t%s\t%s\t%c\t%d\n", n, []string{"patient", "control"}[n%2], age, 'a'+n%3, 12*(n*n%37))
	}
	people := File(t, study, "people.tsv", text)
	call := []string{"glm", group, "--participants", people, "--permutations=50"}
	out := resultOf(t, append(call, "--model=group * age + site", "--test=group", "--test=age", "--test=group:age", "--test=site")...)
	Mentions(t, fmt.Sprint(glmSummaryOf(out).LeftOut), "01", "05", "age")
	Mentions(t, Python(t, "nibabel, scipy, statsmodels", "testdata/check_glm.py", group, out, people), "all agree")

	for cause, flags := range map[string][]string{
		`the nearest is "group"`: {"--model=gruop"},
		"collinear":              {"--model=age + months"},
		"within":                 {"--model=site + age", "--blocks=site"},
		"circular":               {"--measures=maps"},
		"nobody":                 {"--model=group", "--test=a=patient-nobody"},
	} {
		Mentions(t, refused(t, slices.Concat(call, flags, []string{"--out", study + "/never"})...), cause)
	}
	if exists(study+"/never") || exists(study+"/.fmrica*") {
		t.Error("a refusal left a folder")
	}
}

// visits is a study of 8 people before and after. Every second run of a simulated study is a patient's.
func visits(t *testing.T) string {
	study, dir := simulatedStudy(t, 16), t.TempDir()
	for n := range 16 {
		name := fmt.Sprintf("sub-%d/ses-%s/func/sub-%[1]d_ses-%s_task-rest_bold.nii.gz", n/2+1, []string{"pre", "post"}[n%2])
		File(t, dir, name, Must(os.ReadFile(fmt.Sprintf("%s/sub-%02d/func/sub-%02[2]d_task-rest_bold.nii.gz", study, n+1))))
	}
	return resultOf(t, "group", dir, "--mask", study+"/mask.nii.gz", "--maps", study+"/truth_maps.nii.gz", "--run-files=maps")
}

func TestADifferenceBetweenSessions(t *testing.T) {
	out := resultOf(t, "glm", visits(t), "--difference=post-pre")
	s := glmSummaryOf(out)
	if s.Subjects != 8 || s.Tests[0].Shuffle != "flip" || s.Tests[0].Permutations != 256 || s.SmallestP["mean"]["maps"] != 2.0/256 {
		t.Errorf("%+v", s)
	}
	Mentions(t, passing(out), "connectivity ic03 ic04 post > pre", "amplitude ic05 n/a post > pre")
}

func TestAnImageWithFSLsDesignAgreesWithWorkbench(t *testing.T) {
	dir, grid, noise := t.TempDir(), Grid(14, 14, 14), Random(16, 14*14*14, 1)
	grid.Spacing, grid.Sform = [3]float64{1, 1, 1}, nifti.Affine{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}
	volumes, design := make([][]float32, 16), "/NumWaves 2\n/NumPoints 16\n/Matrix\n"
	for subject := range volumes {
		design += fmt.Sprintln(subject%2, 1-subject%2)
		for i, v := range noise.RawRowView(subject) {
			volumes[subject] = append(volumes[subject], float32(v+float64(subject%2)*4*math.Exp(-math.Pow(float64(i%14-4), 2)/4)))
		}
	}
	out := resultOf(t, "glm", WriteImage(t, dir+"/all.nii", nifti.Header{Grid: grid}, volumes...),
		"--mask", WriteImage(t, dir+"/mask.nii", nifti.Header{Grid: grid}, slices.Repeat([]float32{1}, 14*14*14)), "--permutations=200",
		"--fsl-design", File(t, dir, "design.mat", design), "--fsl-contrasts", File(t, dir, "design.con", "/Matrix\n1 -1\n-1 1\n"))
	_, forward := Image(t, out+"/c1_corrp.nii.gz")
	_, backward := Image(t, out+"/c2_corrp.nii.gz")
	if forward[0][4] < 0.99 || slices.Max(backward[0]) > 0.95 || backward[0][4] != 0 {
		t.Errorf("1 − p is %v and %v in the slab", forward[0][4], backward[0][4])
	}
	Output(t, Program(t, "wb_command"), "-volume-tfce", out+"/c1_t.nii.gz", dir+"/theirs.nii")
	_, theirs := Image(t, dir+"/theirs.nii")
	_, ours := Image(t, out+"/c1_tfce.nii.gz")
	within(t, "r with Workbench", stat.Correlation(wide(ours[0]), wide(theirs[0]), nil), 1, 1e-3)
	within(t, "the peak", float64(slices.Max(ours[0])/slices.Max(theirs[0])), 1, 0.03)
}

func TestGLMOnSurfacesAgreesWithWorkbench(t *testing.T) {
	dir, people := t.TempDir(), "participant_id\tage\n"
	for i := range 8 {
		values, shape, _ := patchRun(uint64(i))
		File(t, dir, fmt.Sprintf("study/sub-%d/func/sub-%[1]d_task-rest_hemi-L_space-fsaverage5_bold.func.gii", i), values)
		File(t, dir, "L.surf.gii", shape)
		people += fmt.Sprintf("%d\t%d\n", i, 20+i*i)
	}
	File(t, dir, "study/participants.tsv", people)
	mesh := filepath.Join(dir, "L.surf.gii")
	out := resultOf(t, "glm", resultOf(t, "group", dir+"/study", "--surface", mesh, "--tr=2", "-k=2"), "--model=age", "--select=1,2", "--permutations=20")
	Output(t, Program(t, "wb_command"), "-metric-tfce", mesh, out+"/age_t.func.gii", dir+"/theirs.func.gii")
	ours, theirs := surfaceMaps(t, out+"/age_tfce.func.gii"), surfaceMaps(t, dir+"/theirs.func.gii")
	within(t, "r with Workbench", stat.Correlation(wide(ours.Column(1)), wide(theirs.Column(1)), nil), 1, 3e-3)
	within(t, "the peak", float64(slices.Max(ours.Column(1))/slices.Max(theirs.Column(1))), 1, 0.06)
}

func TestGLMGoesOnAfterAKill(t *testing.T) {
	group, parent := resultOf(t, "group", simulatedStudy(t, 12), "-k=5", "--run-files=maps"), t.TempDir()
	call := []string{"glm", group, "--model=group + age", "--permutations=3000"}
	killAt(t, append(call, "--out", parent+"/out"), parent+"/.fmrica-*-scratch/shuffle/*.receipt")
	fmrica(t, append(call, "--out", parent+"/out", "--overwrite")...)
	sameBytes(t, resultOf(t, call...), parent+"/out")
	if exists(parent + "/.*") {
		t.Error("scratch files are left")
	}
}

func TestABIDEsKnownEffects(t *testing.T) {
	group := resultOf(t, "group", Data(t, "abide"), "--method=infomax", "--run-files=maps", "--no-report")
	out := resultOf(t, "glm", group, "--model=DX_GROUP + AGE_AT_SCAN + SEX + func_mean_fd", "--select=1-20", "--measures=connectivity,maps",
		"--test=DX_GROUP", "--test=AGE_AT_SCAN", "--test=func_mean_fd", "--permutations=200")
	tests, largest := readTable(out, "tests.tsv"), map[string]float64{}
	for i, v := range numbers(tests["t"]) {
		largest[tests["test"][i]] = max(largest[tests["test"][i]], math.Abs(v))
	}
	for test, want := range map[string]float64{"AGE_AT_SCAN": 6, "func_mean_fd": 5, "DX_GROUP": 4} {
		within(t, "the largest |t| for "+test, largest[test], want, 0.7)
	}
}

func TestSessionAndTaskChooseTheRuns(t *testing.T) {
	call := []string{"glm", visits(t), "--dry-run", "--out", t.TempDir() + "/out"}
	Mentions(t, fmrica(t, append(call, "--session=pre,post", "--task", "rest", "--select=1", "--select=2,4")...), "8 subjects, 3 components")
	Mentions(t, refused(t, append(call, "--session=pre,later")...), "no run has ses-later")
	Mentions(t, refused(t, append(call, "--task=film")...), "no run has task-film")
}
