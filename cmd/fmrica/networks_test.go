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

	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

func surfaceMaps(t *testing.T, path string) *mask.Matrix {
	return Must(space.Whole(Must(space.Open([]string{path})).Domain()).ReadMaps(t.Context(), path))
}

func TestARunsOwnMapsEqualTheModels(t *testing.T) {
	p := simulated(t)
	given := filepath.Join(simulated(t).dir, "truth_maps.nii.gz")
	for _, how := range []string{"dual", "guided"} {
		out := decomposed(t, p.args("--maps", given, "--subject-maps", how, "--high-pass=0", "--scale=none")...)
		Mentions(t, Python(t, "nibabel, scipy, pandas", "testdata/check_own_maps.py", p.bold, given, out, how), "all agree")
		if best := summaryOf(t, out).Best["task"]; best.Component != "ic01" || best.R < 0.9 {
			t.Errorf("%s: %+v", how, best)
		}
	}
}

// sides is a label image of 1 mm voxels: 1 to the left of x = 10 mm, and 2 to the right.
func sides() (nifti.Grid, []float32) {
	g := Grid(110, 110, 70)
	g.Spacing, g.Sform = [3]float64{1, 1, 1}, nifti.Affine{{1, 0, 0, -45}, {0, 1, 0, -45}, {0, 0, 1, -40}}
	labels := make([]float32, g.Voxels())
	for i := range labels {
		labels[i] = float32(1 + i%110/55)
	}
	return g, labels
}

func TestLeftAndRightSurviveAnyStorage(t *testing.T) {
	dir := t.TempDir()
	grid, volumes := lopsided()
	oblique := grid
	for column := range 4 { // turned by 15° about z, which leaves the source on the left
		x, y := grid.Sform[0][column], grid.Sform[1][column]
		oblique.Sform[0][column], oblique.Sform[1][column] = x*math.Cos(0.26)-y*math.Sin(0.26), x*math.Sin(0.26)+y*math.Cos(0.26)
	}
	File(t, dir, "atlas.tsv", "index\tname\n2\tright\n1\t=left\n")
	atlasGrid, labels := sides()
	for n, order := range Orders {
		g, stored := Restored(atlasGrid, labels, order, [3]bool{n&1 > 0, n&2 > 0, n&4 == 0})
		atlas := WriteImage(t, dir+"/atlas.nii", nifti.Header{Grid: g}, stored)
		bold := WriteImage(t, dir+"/bold.nii", nifti.Header{Grid: []nifti.Grid{grid, oblique}[n%2], TimeStep: 2}, volumes...)
		out := decomposed(t, bold, "-k=1", "--scale=none", "--atlas", atlas, "--networks", atlas, "--no-report")
		if region := readTable(out, "clusters.tsv")["region"][0]; !strings.HasSuffix(region, "left") || region[0] == '=' {
			t.Errorf("order %v: the region is %q", order, region)
		}
	}
}

func TestGivenMapsOnAnotherGridAndFromAResult(t *testing.T) {
	p := simulated(t)
	h, truth := Image(t, filepath.Join(p.dir, "truth_maps.nii.gz"))
	want := decomposed(t, p.args("--maps", filepath.Join(p.dir, "truth_maps.nii.gz"))...)
	stored, turned := make([][]float32, len(truth)), nifti.Header{}
	for k := range truth {
		turned.Grid, stored[k] = Restored(h.Grid, truth[k], [3]int{2, 0, 1}, [3]bool{true, true, false})
	}
	template := WriteImage(t, p.dir+"/turned.nii", turned, stored...)
	names := File(t, p.dir, "turned.txt", "visual\ndefault mode\nmotor\nauditory\nsalience\n")
	sameCourses(t, want, decomposed(t, p.args("--maps", template)...), 0.999999)

	found := filepath.Join(t.TempDir(), "found")
	Mentions(t, fmrica(t, append([]string{"decompose", "-k=5", "--method=infomax", "--networks", template, "--out", found}, p.args()...)...), "visual (r = .")
	components := readTable(found, "components.tsv")
	if got := slices.Sorted(slices.Values(components["network"])); fmt.Sprint(got) != "[auditory default mode motor salience visual]" {
		t.Error(got)
	}
	again := decomposed(t, p.args("--maps", found)...)
	sameCourses(t, found, again, 0.95)
	if !slices.Equal(readTable(again, "components.tsv")["network"], components["network"]) {
		t.Error("a result's names are not carried over")
	}

	warned := decomposed(t, p.args("--maps", WriteImage(t, p.dir+"/odd.nii", h, truth[0], make([]float32, h.Voxels()), truth[2], truth[0]))...)
	Mentions(t, summaryOf(t, warned).Warnings, "ic02", "empty", "ic04", "collinear")
	far := h
	far.QformCode, far.Sform[0][3] = 0, 900
	Mentions(t, refused(t, append([]string{"decompose", "--maps", WriteImage(t, p.dir+"/far.nii", far, truth...)}, p.args()...)...), "far.nii", "space")
	OK(t, os.WriteFile(names, []byte("one\ntwo\n"), 0o666))
	Mentions(t, refused(t, append([]string{"decompose", "--networks", template}, p.args()...)...), "turned.txt", "2 names", "5 maps")
}

func TestYeosLabelsOnTheStandardSurfaces(t *testing.T) {
	run, meshes := grayordinates(t)
	left, right := Data(t, "templates/yeo7.L.label.gii"), Data(t, "templates/yeo7.R.label.gii")
	out := decomposed(t, run, "--maps", right, "--maps", left, "--atlas", left, "--atlas", right, "--surface", meshes[0], "--surface", meshes[1], "--no-report")
	both := filepath.Join(t.TempDir(), "yeo.dlabel.nii")
	Output(t, Program(t, "wb_command"), "-cifti-create-label", both, "-left-label", left, "-right-label", right)
	joined := decomposed(t, run, "--maps", both, "--no-report") // Workbench makes the medial wall its first label
	if !slices.Equal(readTable(joined, "components.tsv")["network"][1:], readTable(out, "components.tsv")["network"]) {
		t.Error("the two files name their networks differently")
	}
	within(t, "r", stat.Correlation(numbers(readTable(joined, "timecourses.tsv")["ic08"]), numbers(readTable(out, "timecourses.tsv")["ic07"]), nil), 1, 0.01)
	if summaryOf(t, out).Components != 7 || len(readTable(out, "clusters.tsv")["region"]) == 0 {
		t.Error("the seven networks are not the maps, or name no cluster")
	}
}

func TestMelodicAddsDualRegressionsFiles(t *testing.T) {
	out := resultOf(t, "group", simulatedStudy(t, 3), "-k=5", "--melodic")
	run := filepath.Join(out, readTable(out, "runs.tsv")["folder"][2])
	_, subjects := Image(t, out+"/dr_stage2_ic0003.nii.gz")
	_, own := Image(t, run+"/maps_raw.nii.gz")
	if len(subjects) != 3 || !slices.Equal(subjects[2], own[3]) {
		t.Error("stage 2 does not have each run's map")
	}
	var course []string
	for line := range strings.Lines(snapshot(out)["dr_stage1_subject00002.txt"]) {
		course = append(course, strings.Fields(line)[3])
	}
	within(t, "r of stage 1", stat.Correlation(numbers(course), numbers(readTable(run, "timecourses.tsv")["ic04"]), nil), 1, 1e-6)
	within(t, "its SD", stat.PopStdDev(numbers(course), nil)/numbers(readTable(run, "components.tsv")["amplitude"])[3], 1, 0.01)
}
