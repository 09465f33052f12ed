//go:build unix

package main

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestRemovalEqualsTheFormulas(t *testing.T) {
	p := simulated(t, "--artefacts")
	chunks := File(t, p.dir, "chunks.txt", "labels chunks\n"+strings.Repeat("a 0\nrest 0\n", 10)+strings.Repeat("a 1\nrest 1\n", 20))
	for n, c := range []struct {
		flags, how string
		first, end int
	}{{"--smooth=9", "partial", 0, 60}, {"--skip=3 --volumes=:50", "aggressive", 3, 50}, {"--chunk=1 --skip=2 -d=" + chunks, "partial", 22, 60}} {
		out, image := decomposed(t, append(strings.Fields(c.flags), p.bold, "-m", p.mask, "-k=9", "--method=infomax")...), fmt.Sprintf("%s/%d.nii.gz", p.dir, n)
		Mentions(t, fmrica(t, "denoise", out, "--remove", "ic07,2", "--remove=1", "--out", image, fmt.Sprint("--aggressive=", c.how == "aggressive")), "Removed 3 of 9", "ic01 ic02 ic07")
		Mentions(t, Python(t, "nibabel, pandas", "testdata/check_denoised.py", p.bold, out, image, fmt.Sprint(c.first), fmt.Sprint(c.end), "1,2,7", c.how), "all agree")
	}
}

func TestTheFeaturesAreWhatTheyClaim(t *testing.T) {
	p := simulated(t, "--artefacts", "--shape=40x48x40", "--voxels=15000", "--volumes=80")
	out := decomposed(t, p.bold, "-m", p.mask, "-k=12", "--high-pass=0", "--motion", filepath.Join(p.dir, "motion.par"))
	Mentions(t, Python(t, "nibabel, scipy, pandas", "testdata/check_features.py", p.dir, out), "all agree")
}

func TestDenoiseFindsItsRunAndNoOther(t *testing.T) {
	p := simulated(t, "--artefacts")
	t.Chdir(p.dir)
	fmrica(t, "decompose", "bold.nii.gz", "-m", "mask.nii.gz", "-k=9", "--denoise", "-o", "deep/out")
	t.Chdir(t.TempDir())
	moved := filepath.Join(t.TempDir(), "moved")
	OK(t, os.Rename(p.dir, moved)) // the run and the result together
	fmrica(t, "denoise", moved+"/deep/out", "-o", "a.nii.gz")
	if !slices.Equal(Must(os.ReadFile("a.nii.gz")), Must(os.ReadFile(moved+"/deep/out/denoised.nii.gz"))) || !exists("a_confounds.tsv") {
		t.Error("--denoise and denoise differ")
	}
	OK(t, os.Rename(moved, p.dir))
	OK(t, os.Rename(p.dir+"/deep/out", "out")) // the result alone
	OK(t, os.Symlink(p.bold, "link.nii.gz"))
	cut := File(t, ".", "cut.nii.gz", Must(os.ReadFile(p.bold))[:40000])
	before := snapshot(".")
	for cause, flags := range map[string][]string{
		"a.nii.gz: exists; give --overwrite": {"-o", "a.nii.gz"},
		"link.nii.gz: is an input":           {"-o", "link.nii.gz", "--overwrite"},
		"mask.nii.gz: is an input":           {"-o", p.mask, "--overwrite"},
		"part of the result":                 {"-o", "out/maps_z.nii.gz", "--overwrite"},
		"ends in .nii.gz or .nii":            {"-o", "b.txt"},
		"its values differ":                  {"-o", "b.nii", "--bold", "a.nii.gz"},
		"it has 61 volumes":                  {"-o", "b.nii", "--bold", simulated(t, "--volumes=61").bold},
		"it has 16x20x17":                    {"-o", "b.nii", "--bold", simulated(t, "--shape=16x20x17").bold},
		"cut off":                            {"-o", "b.nii", "--bold", cut},
		`no component "10"`:                  {"-o", "b.nii", "--remove=10"},
		`no component "0"`:                   {"-o", "b.nii", "--remove=0"},
	} {
		Mentions(t, refused(t, append([]string{"denoise", "out"}, flags...)...), cause)
	}
	if !maps.Equal(before, snapshot(".")) {
		t.Error("a refusal changed or left a file")
	}
	if fmrica(t, "denoise", "out", "-o", "a.nii.gz", "--overwrite", "--labels", File(t, ".", "none.txt", "[]")); exists("a_confounds.tsv") {
		t.Error("the earlier table is still there")
	}
}

func TestEditedLabelsAreNeitherLostNorMisapplied(t *testing.T) {
	p := simulated(t)
	out := decomposed(t, p.args("-k=5")...)
	again := append([]string{"decompose", "--out", out, "--overwrite"}, p.args()...)
	fmrica(t, append(again, "-k=6")...) // the rule's own labels hold nothing back
	edited := strings.Replace(regexp.MustCompile(`(?m)^2, .*`).ReplaceAllString(snapshot(out)["labels.txt"], "2, Movement, True"), "[]", "[2]", 1)
	File(t, out, "labels.txt", edited)
	for range 2 {
		Mentions(t, fmrica(t, append(again, "-k=6", "--denoise", "--threshold=2")...), "as you edited", "Removed 1 of 6", ": ic02")
	}
	Mentions(t, refused(t, append(again, "-k=6", "--method=pca")...), "labels.txt: has your edits")
	if snapshot(out)["labels.txt"] != edited {
		t.Error("the edits are gone")
	}
	other := decomposed(t, p.args("-k=6", "--method=pca")...)
	for _, file := range []string{filepath.Join(out, "labels.txt"), File(t, p.dir, "fsleyes.txt", out+"\n1, Signal, False\n2, Movement, True\n[2]\n")} {
		Mentions(t, refused(t, "denoise", other, "--labels", file, "-o", p.dir+"/a.nii"), "components of another result")
	}

	study := filepath.Join(t.TempDir(), "study")
	call := []string{"batch", manifest(t, p, 2), "-k=6", "--out", study, "--denoise"}
	fmrica(t, call...)
	File(t, study, "run01/labels.txt", edited)
	if Mentions(t, fmrica(t, call...), "1 decomposed, 1 skipped"); readTable(study, "run01/denoised_confounds.tsv")["ic02"] == nil {
		t.Error("batch did not denoise by the edited labels")
	}
}

// explained is the share of each time course of a result that the columns of a table explain, beside the drifts.
func explained(out string, truth map[string][]string) (shares []float64) {
	courses := readTable(out, "timecourses.tsv")
	n := len(courses["ic01"])
	removed := Must(nuisance.Segments(n, nil, 2.5, 128, nil))
	var basis [][]float64
	for _, name := range slices.Sorted(maps.Keys(truth)) {
		v := numbers(truth[name])
		nuisance.Remove(removed, v)
		pca.Orthonormalise(v, basis)
		basis = append(basis, v)
	}
	for _, name := range slices.Sorted(maps.Keys(courses)) {
		shares = append(shares, 1-math.Pow(pca.Orthonormalise(numbers(courses[name]), basis), 2)/float64(n))
	}
	return shares
}

func TestSimulatedArtefactsAreLabelledAndNetworksAreNot(t *testing.T) {
	var artefacts, caught, networks, lost float64
	for seed := range 10 {
		p := simulated(t, "--artefacts", "--shape=40x64x64", "--voxels=40000", "--volumes=121", "--sources=12", fmt.Sprint("--seed=", seed))
		out := decomposed(t, p.bold, "-m", p.mask, "-k=30", "--method=infomax", "--no-report", "--motion", filepath.Join(p.dir, "motion.par"))
		artefact, network := explained(out, readTable(p.dir, "truth_artefacts.tsv")), explained(out, readTable(p.dir, "truth_timecourses.tsv"))
		for i, label := range readTable(out, "components.tsv")["label"] {
			noise := map[bool]float64{true: 1}[label == "noise"]
			if artefact[i] > max(0.5, network[i]) {
				artefacts, caught = artefacts+1, caught+noise
			} else if network[i] > 0.5 {
				networks, lost = networks+1, lost+noise
			}
		}
	}
	if t.Logf("%v of %v artefacts, and %v of %v networks", caught, artefacts, lost, networks); artefacts < 60 || networks < 115 || caught < 0.9*artefacts || lost > 0.02*networks {
		t.Error("too few artefacts, or too many networks, are labelled noise")
	}
}

// taskT is each voxel's t for a result's rest regressor, inverted, by least squares beside the drifts; and the run's DVARS.
func taskT(t *testing.T, image, out string) (ts, dvars []float64) {
	_, inside := Image(t, filepath.Join(out, "mask.nii.gz"))
	_, volumes := Image(t, image)
	n, regressor := len(volumes), numbers(readTable(out, "design.tsv")["rest"])
	removed := Must(nuisance.Segments(n, nil, 2, 128, nil))
	nuisance.Remove(removed, regressor)
	pca.Orthonormalise(regressor, nil)
	series, squares := make([]float64, n), mat.NewVecDense(n-1, nil).RawVector().Data
	for voxel, in := range inside[0] {
		if in == 0 {
			continue
		}
		for i, volume := range volumes {
			if series[i] = float64(volume[voxel]); i > 0 {
				squares[i-1] += (series[i] - series[i-1]) * (series[i] - series[i-1])
			}
		}
		nuisance.Remove(removed, series)
		effect := -floats.Dot(series, regressor)
		ts = append(ts, effect/math.Sqrt((floats.Dot(series, series)-effect*effect)/float64(nuisance.Freedom(removed)-1)))
	}
	for _, sum := range squares {
		dvars = append(dvars, math.Sqrt(sum))
	}
	return ts, dvars
}

// taskKept is the mean t after over that before, in the voxels that had the highest.
func taskKept(before, after []float64) float64 {
	bar, was, is := max(4, stat.Quantile(0.97, stat.Empirical, slices.Sorted(slices.Values(before)), nil)), 0.0, 0.0
	for voxel, v := range before {
		if v > bar {
			was, is = was+v, is+after[voxel]
		}
	}
	return is / was
}

func TestDenoisingRealRunsKeepsTheTask(t *testing.T) {
	for stem, motion := range map[string]string{"forrest/": "motion.par", "pictures/run1_": "motion.par", "pictures/run2_": "motion.par", "faces/": "motion.txt"} {
		run, image := realRun(t, stem), filepath.Join(t.TempDir(), "clean.nii")
		model := decomposed(t, append(run, "-d", Data(t, stem+"events.tsv"), "-k=1", "--no-report")...)
		before, dvarsBefore := taskT(t, run[0], model)
		for _, method := range []string{"infomax", "spatiotemporal"} {
			out := decomposed(t, run[0], "-k=40", "--method", method, "--no-report", "--motion", Data(t, stem+motion))
			fmrica(t, "denoise", out, "--out", image, "--overwrite")
			after, dvars := taskT(t, image, model)
			kept := taskKept(before, after)
			fd := numbers(readTable(out, "quality.tsv")["framewise_displacement"][1:])
			r := stat.Correlation(fd, dvars, nil)
			t.Logf("%s, %s: t × %.2f; SD of DVARS × %.2f; r from %.2f to %.2f; %d removed", stem, method, kept,
				stat.StdDev(dvars, nil)/stat.StdDev(dvarsBefore, nil), stat.Correlation(fd, dvarsBefore, nil), r,
				len(summaryOf(t, out).Labels.Noise))
			if !(kept >= 0.95) || strings.HasPrefix(stem, "pictures") && math.Abs(r) > 0.3 {
				t.Errorf("%s, %s: the task is weaker, or the motion is still there", stem, method)
			}
		}
	}
}
