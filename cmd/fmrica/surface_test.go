package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// patchRun is a GIFTI run on a sheet of 30 × 30 vertices, whose first row is blank. A patch around (20, 40) mm follows the events.
func patchRun(seed uint64) (run, mesh []byte, events string) {
	x := Random(80, 900, seed)
	x.Apply(func(t, i int, noise float64) float64 {
		if i < 30 {
			return 0
		}
		return 100 + noise + 4*float64(t/10%2)*math.Exp(-float64((i%30-10)*(i%30-10)+(i/30-20)*(i/30-20))/8)
	}, mat.DenseCopyOf(x))
	return Hemisphere(x), Sheet("CortexLeft", 30), "onset\tduration\ttrial_type\n20\t20\tgo\n60\t20\tgo\n100\t20\tgo\n140\t20\tgo\n"
}

func TestASurfaceRunWithEveryCommand(t *testing.T) {
	dir := t.TempDir()
	var run, mesh, events string
	for i := range 3 {
		values, shape, onsets := patchRun(uint64(i))
		name := fmt.Sprintf("study/sub-%d/func/sub-%[1]d_task-a_", i)
		run, mesh, events = File(t, dir, name+"hemi-L_space-fsaverage5_bold.func.gii", values), File(t, dir, "L.surf.gii", shape), File(t, dir, name+"events.tsv", onsets)
		File(t, dir, name+"hemi-L_space-fsaverage5_bold.json", `{"RepetitionTime": 2}`)
	}
	call := []string{run, "-d", events, "--hrf=none", "-k=4"}
	Mentions(t, fmrica(t, append([]string{"decompose", "--out", filepath.Join(dir, "bare")}, call...)...), "870 vertices", "--surface")
	Mentions(t, refused(t, append([]string{"decompose", "--smooth=4"}, call...)...), "--smooth needs a mesh")
	for _, method := range []string{"l1ica", "spatial-ica", "infomax", "spatiotemporal"} {
		out := decomposed(t, append(call, "--surface", mesh, "--method", method, "--melodic", "--smooth=3")...)
		s, clusters := summaryOf(t, out), readTable(out, "clusters_sig.tsv")
		at := slices.Index(clusters["component"], s.Best["go"].Component)
		within(t, "the peak's y", numbers(clusters["peak_y_mm"])[at], 20, 4)
		within(t, "the peak's z", numbers(clusters["peak_z_mm"])[at], 40, 4)
		within(t, "the area", numbers(clusters["area_mm2"])[at], 4*numbers(clusters["voxels"])[at], 1e-3)
		if edge := readTable(out, "components.tsv")["edge"][0]; s.Best["go"].R < 0.9 || edge != "n/a" {
			t.Errorf("%s: r is %v and edge %s", method, s.Best["go"].R, edge)
		}
	}
	if warnings := summaryOf(t, filepath.Join(dir, "bare")).Warnings; strings.Contains(fmt.Sprint(warnings), "mask") {
		t.Errorf("a blank medial wall warns: %v", warnings)
	}
	sameCourses(t, filepath.Join(dir, "bare"), decomposed(t, append(call, "--mask", filepath.Join(dir, "bare", "mask.func.gii"))...), 0.9999)
	fmrica(t, append([]string{"compare", "--out", filepath.Join(dir, "compared")}, call...)...)
	for _, command := range []string{"batch", "group"} {
		out := filepath.Join(dir, command)
		fmrica(t, command, filepath.Join(dir, "study"), "--space=fsaverage5", "--surface", mesh, "--hrf=none", "-k=4", "--out", out)
		if got := len(readTable(out, "runs.tsv")["id"]); got != 3 {
			t.Errorf("%s has %d runs", command, got)
		}
	}
	if got := Must(filepath.Glob(filepath.Join(dir, "batch", "thumbnails", "*.png"))); len(got) != 3 {
		t.Errorf("thumbnails: %v", got)
	}
}

func meshOf(t *testing.T, side string) string {
	return Data(t, "surface/S1200."+side+".midthickness.surf.gii")
}

// checkSurfaces denoises a result, and has nibabel and Workbench read all its images.
func checkSurfaces(t *testing.T, run, out string) {
	t.Helper()
	_, kind, _ := strings.Cut(filepath.Base(run), ".")
	fmrica(t, "denoise", out, "--remove=1,3", "--out", filepath.Join(out, "clean."+kind))
	Python(t, "nibabel", "testdata/check_surfaces.py", run, out)
}

func TestARealSeriesFromWorkbench(t *testing.T) {
	wb, dir := Program(t, "wb_command"), t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	for _, side := range []string{"L", "R"} {
		Output(t, wb, "-volume-to-surface-mapping", Data(t, "auditory/bold.nii.gz"), meshOf(t, side), in(side+".func.gii"), "-trilinear")
	}
	Output(t, wb, "-cifti-create-dense-timeseries", in("run.dtseries.nii"), "-left-metric", in("L.func.gii"), "-right-metric", in("R.func.gii"), "-timestep", "7")
	for _, run := range []string{in("run.dtseries.nii"), in("L.func.gii")} {
		out := decomposed(t, run, "--tr=7", "-d", Data(t, "auditory/events.tsv"), "--surface", meshOf(t, "R"), "--surface", meshOf(t, "L"))
		best, components := summaryOf(t, out).Best["listening"], readTable(out, "components.tsv")
		peak := func(axis string) float64 { return numbers(components["peak_"+axis+"_mm"])[index(best.Component)] }
		if away := math.Hypot(math.Abs(peak("x"))-57, math.Hypot(peak("y")+20, peak("z")-6)); best.R < 0.7 || away > 20 {
			t.Errorf("r is %v, and the peak is %.0f mm from auditory cortex", best.R, away)
		}
		checkSurfaces(t, run, out)
	}
}

// grayordinates makes a series on the standard 91,282.
func grayordinates(t *testing.T) (run string, meshes []string) {
	run = filepath.Join(t.TempDir(), "run.dtseries.nii")
	Python(t, "nibabel", "testdata/make_grayordinates.py", Data(t, "surface/ones.dscalar.nii"), run, "40")
	return run, []string{meshOf(t, "L"), meshOf(t, "R")}
}

func TestStandardGrayordinatesAndParcels(t *testing.T) {
	wb := Program(t, "wb_command")
	run, meshes := grayordinates(t)
	out := decomposed(t, run, "--surface", meshes[0], "--surface", meshes[1])
	if size := Must(os.Stat(filepath.Join(out, "report.html"))).Size(); size > 10e6 {
		t.Errorf("the report has %d bytes", size)
	}
	checkSurfaces(t, run, out)

	// Workbench's labels of the volume's structures make parcels.
	dir := t.TempDir()
	labels, dense, parcels := filepath.Join(dir, "labels.nii"), filepath.Join(dir, "a.dlabel.nii"), filepath.Join(dir, "run.ptseries.nii")
	Output(t, wb, "-cifti-separate", run, "COLUMN", "-volume-all", filepath.Join(dir, "deep.nii"), "-label", labels)
	Output(t, wb, "-cifti-create-dense-from-template", run, dense, "-volume-all", labels)
	Output(t, wb, "-cifti-parcellate", run, dense, "COLUMN", parcels)
	checkSurfaces(t, parcels, decomposed(t, parcels, "-k=4"))
	Mentions(t, refused(t, "decompose", dense), "labels, not a series in time")
}

func TestSmoothingAgreesWithWorkbench(t *testing.T) {
	run, meshes := grayordinates(t)
	theirs := filepath.Join(t.TempDir(), "smooth.dtseries.nii")
	Output(t, Program(t, "wb_command"), "-cifti-smoothing", run, "6", "6", "COLUMN", theirs, "-fwhm", "-left-surface", meshes[0], "-right-surface", meshes[1])
	d := Must(space.Open([]string{run})).Domain()
	Must(space.UseMeshes(d, meshes, nil))
	all := space.Whole(d)
	got, want := Must(all.ReadMaps(t.Context(), run)), Must(all.ReadMaps(t.Context(), theirs))
	OK(t, all.Smooth(t.Context(), got, 6))
	a, b := mat.Col(nil, 39, Dense(got)), mat.Col(nil, 39, Dense(want))
	for _, part := range d.(*space.Grayordinates).Parts {
		r := stat.Correlation(a[part.From:part.To], b[part.From:part.To], nil)
		t.Logf("%s: r = %.5f", part.Name, r)
		if !(r > 0.9999) {
			t.Errorf("%s: r = %v", part.Name, r)
		}
	}
}
