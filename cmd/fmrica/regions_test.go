package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

func rawMaps(t *testing.T, path string) (all []float32) {
	OK(t, space.EachFrame(t.Context(), Must(space.OpenImage(path)), func(_ int, frame []float32) { all = append(all, frame...) }))
	return all
}

func noWarning(t *testing.T, dir string) {
	t.Helper()
	if _, rest, _ := strings.Cut(snapshot(dir)["summary.json"], `"warnings": `); !strings.HasPrefix(rest, "[]") {
		t.Errorf("%s: %.400s", dir, rest)
	}
}

func TestATableGivesWhatItsParcelSeriesDoes(t *testing.T) {
	Long(t)
	series, dir := Must(filepath.Glob(Data(t, "abide") + "/sub-*/func/*.ptseries.nii"))[:6], t.TempDir()
	Python(t, "nibabel, pandas", "testdata/as_tables.py", append([]string{dir + "/tables"}, series...)...)
	tables, parcels, smith := Must(filepath.Glob(dir+"/tables/*/func/*.tsv")), Data(t, "templates/cc200.nii.gz"), Data(t, "templates/smith10.nii.gz")

	want, got := decomposed(t, series[0]), decomposed(t, tables[0])
	if !slices.Equal(rawMaps(t, want+"/maps_raw.pscalar.nii"), rawMaps(t, got+"/maps_raw.tsv")) ||
		snapshot(want)["timecourses.tsv"] != snapshot(got)["timecourses.tsv"] {
		t.Error("a run's components differ")
	}
	want, got = decomposed(t, series[0], "--maps", smith), decomposed(t, tables[0], "--maps", smith, "--parcels", parcels)
	sameCourses(t, want, got, 0.999999)

	fmrica(t, append([]string{"group", "-k", "8", "-o", dir + "/a"}, series...)...)
	fmrica(t, "group", dir+"/tables", "-k", "8", "-o", dir+"/b")
	if !slices.Equal(rawMaps(t, dir+"/a/maps_raw.pscalar.nii"), rawMaps(t, dir+"/b/maps_raw.tsv")) {
		t.Error("a group's components differ")
	}
}

// regionStudy has twelve people's tables of 30 regions. In the patients, the first ten regions are more alike.
func regionStudy(t *testing.T) (root string) {
	root = t.TempDir()
	people := "nr\tSubject ID\tdx"
	for n := range 12 {
		noise, courses := Random(60, 30, uint64(2*n)), Random(60, 3, uint64(2*n+1))
		var text strings.Builder
		for region := range 30 {
			fmt.Fprintf(&text, "<b>%d\t", region)
		}
		for volume := range 60 {
			text.WriteString("\n")
			for region := range 30 {
				strength := []float64{float64(1 + 4*(n%2)), 2, 2}[region/10]
				fmt.Fprintf(&text, "%.3f\t", noise.At(volume, region)+strength*courses.At(volume, region/10))
			}
		}
		File(t, root, fmt.Sprintf("sub-P%02d/func/sub-P%02[1]d_task-rest_atlas-Own_timeseries.tsv", n), text.String())
		people += fmt.Sprintf("\n%d\tp_%02d\t%d", n+1, 11-n, 2-n%2) // from the last
	}
	File(t, root, "task-rest_timeseries.json", `{"RepetitionTime": 2, "SamplingFrequency": 0.5}`)
	File(t, root, "people.xlsx", Workbook(people))
	File(t, root, "people.json", `{"dx": {"Levels": {"1": "control", "2": "patient"}}}`)
	return root
}

func TestAStudyOfTables(t *testing.T) {
	root, dir := regionStudy(t), t.TempDir()
	maps := "region\tfirst\tsecond"
	for region := range 30 {
		maps += fmt.Sprintf("\n<b>%d\t%d\t%d", region, 1-min(region/10, 1), region/10%2)
	}
	Mentions(t, fmrica(t, "group", root, "--maps", File(t, dir, "maps.tsv", maps), "-o", dir+"/g"), "2 components from 30 regions and 12 runs")
	said := fmrica(t, "glm", dir+"/g", "--participants", root+"/people.xlsx", "--model", "dx", "--measures", "maps,amplitude", "-o", dir+"/t")
	Mentions(t, said, "by its column Subject ID", "ic01 (first): patient > control")
	noWarning(t, dir+"/g")
	noWarning(t, dir+"/t")
	if got := readTable(dir+"/t", "dx_t.tsv"); got["region"][3] != "<b>3" || numbers(got["ic01"])[3] < 3 {
		t.Error(got)
	}

	labels := make([]float32, 30)
	for voxel := range labels {
		labels[voxel] = float32(30 - voxel)
	}
	atlas := WriteImage(t, dir+"/atlas.nii", nifti.Header{Grid: Grid(30, 1, 1)}, labels)
	fmrica(t, "group", root, "--maps", dir+"/maps.tsv", "--parcels", atlas, "--no-report", "-o", dir+"/placed")
	fmrica(t, "glm", dir+"/placed", "--participants", root+"/people.xlsx", "--model", "dx", "--measures", "maps", "--select", "1", "-o", dir+"/u")
	clusters := readTable(dir+"/u", "clusters.tsv")
	peak := numbers([]string{strings.TrimPrefix(clusters["structure"][0], "<b>")})[0]
	if numbers(clusters["peak_x_mm"])[0] != 48-2*peak || clusters["voxels"][0] == "1" { // the labels fall along x
		t.Error(clusters)
	}

	Mentions(t, fmrica(t, "batch", root, "-k", "3", "--denoise", "-o", dir+"/b"), "12 decomposed")
	Mentions(t, fmrica(t, "batch", root, "-k", "3", "--denoise", "-o", dir+"/b"), "12 skipped")
	run := Must(filepath.Glob(dir + "/b/sub-P00/func/*.fmrica"))[0]
	fmrica(t, "denoise", run, "-o", dir+"/clean.tsv")
	if got := readTable(dir, "clean.tsv"); len(got) != 30 || len(got["<b>29"]) != 60 {
		t.Error(got)
	}

	odd := Must(filepath.Glob(root + "/sub-P05/func/*"))[0]
	File(t, "", odd, strings.ReplaceAll(string(Must(os.ReadFile(odd))), "<b>", "other"))
	Mentions(t, refused(t, "group", root, "-o", dir+"/h"), "sub-P05", "only 0 of its regions' names are the same")
}

func TestATurnedTableIsDenoisedAsItWasRead(t *testing.T) {
	dir, text := t.TempDir(), ""
	for region := range 12 {
		text += strings.Trim(fmt.Sprintf("%.3f", Random(1, 40, uint64(region)).RawRowView(0)), "[]") + "\n"
	}
	out := decomposed(t, File(t, dir, "run.txt", text), "--regions-in-rows", "--tr", "2", "-k", "2")
	fmrica(t, "denoise", out, "-o", dir+"/clean.tsv")
	if got := readTable(dir, "clean.tsv"); len(got) != 12 || len(got["12"]) != 40 {
		t.Error(got)
	}
}

func TestRealTablesAndMaps(t *testing.T) {
	Long(t)
	dir := t.TempDir()
	fmrica(t, "group", Data(t, "twins"), "--parcels", Data(t, "templates/shen268.nii.gz"), "--networks", Data(t, "templates/yeo7.nii.gz"),
		"--contrast", "m=mental-pain", "--run-files", "maps", "-o", dir+"/twins")
	noWarning(t, dir+"/twins")
	effects, strongest := readTable(dir+"/twins", "effects.tsv"), ""
	for row, term := range effects["term"] {
		if term == "m" && numbers(effects["t"][row : row+1])[0] > 15 {
			strongest += readTable(dir+"/twins", "components.tsv")["network"][index(effects["component"][row])]
		}
	}
	Mentions(t, strongest, "default")

	maps := Must(filepath.Glob(Data(t, "reappraisal") + "/con_*"))
	Mentions(t, fmrica(t, append([]string{"glm", "--participants", Data(t, "reappraisal/behaviour.txt"),
		"--model", "Y_Reappraisal_Success", "--permutations", "20", "-o", dir + "/r"}, maps...)...), "30 subjects")
	Python(t, "nibabel, scipy", File(t, dir, "check.py", `
import glob, sys
import nibabel as nib, numpy as np
from scipy import stats
maps = np.stack([nib.load(f).get_fdata().ravel() for f in sorted(glob.glob(sys.argv[1] + "/*.img"))])
score = np.loadtxt(sys.argv[1] + "/behaviour.txt", skiprows=1)[:, 1]
t = nib.load(sys.argv[2] + "/Y_Reappraisal_Success_t.nii.gz").get_fdata().ravel()
whole = (np.isfinite(maps) & (maps != 0)).all(axis=0)
assert ((t != 0) == whole).all()
for voxel in np.flatnonzero(whole)[::500]:
    fit = stats.linregress(score, maps[:, voxel])
    assert abs(fit.slope / fit.stderr - t[voxel]) < 1e-3`), Data(t, "reappraisal"), dir+"/r")
}
