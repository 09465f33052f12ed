//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// tableOfRegions has 60 volumes of the regions 0 to 29, in three networks, under some of their names. An empty name leaves one out.
func tableOfRegions(seed int, name func(region int) string) string {
	noise, courses := Random(60, 30, uint64(2*seed)), Random(60, 3, uint64(2*seed+1))
	lines := make([]string, 61)
	for region := range 30 {
		if name(region) == "" {
			continue
		}
		lines[0] += name(region) + "\t"
		for volume := range 60 {
			lines[1+volume] += fmt.Sprintf("%.3f\t", noise.At(volume, region)+2*courses.At(volume, region/10))
		}
	}
	return strings.Join(lines, "\n")
}

func meanOfLabel(region int) string { return fmt.Sprint("Mean_", region+1) }

// twoGroups lists twelve people from the last. Those of odd number are patients.
func twoGroups(t *testing.T, header, id string) string {
	text := header + "\tgroup"
	for n := 11; n >= 0; n-- {
		text += fmt.Sprintf("\n"+id+"\t%s", n, []string{"control", "patient"}[n%2])
	}
	return File(t, t.TempDir(), "people.tsv", text+"\nno_scan\tcontrol\nno_scan\tpatient\n")
}

func TestGLMKnowsTheMotionAndTheInterpolationOfXCPD(t *testing.T) {
	root := t.TempDir()
	for n := range 12 {
		stem, made := fmt.Sprintf("sub-%d/func/sub-%[1]d_task-rest_", n), 20*(n%2)+n/2
		File(t, root, stem+"space-fsLR_seg-A_stat-mean_timeseries.tsv", tableOfRegions(n, meanOfLabel))
		Jitter(t, root, stem+"motion.tsv", 60, 0.1+0.4*float64(n%2)+0.01*float64(n))
		File(t, root, stem+"outliers.tsv", "framewise_displacement\n"+strings.Repeat("1\n", made)+strings.Repeat("0\n", 60-made))
	}
	group, people := resultOf(t, "group", root, "--tr=2", "-k=3", "--method=infomax"), twoGroups(t, "participant_id", "sub-%d")
	noWarning(t, group)
	within(t, "mean_fd", numbers(readTable(group, "runs.tsv")["mean_fd"])[1], 0.51, 1e-6)
	tests := resultOf(t, "glm", group, "--participants", people, "--model=group", "--permutations=20")
	Mentions(t, glmSummaryOf(tests).Warnings, "mean_fd goes with group", "volumes goes with group")
	tests = resultOf(t, "glm", group, "--participants", people, "--model=volumes", "--permutations=20")
	if got := readTable(tests, "values.tsv")["volumes"]; got[0] != "60" || got[1] != "40" {
		t.Error(got)
	}
}

func TestARunWithoutAColumnLacksThatRegion(t *testing.T) {
	study := func(third func(string) string, name func(int) string) string {
		root := t.TempDir()
		for n := range 6 {
			text := tableOfRegions(n, meanOfLabel)
			if n%3 == 0 {
				text = third(tableOfRegions(n, name))
			}
			File(t, root, fmt.Sprintf("sub-%d/func/sub-%[1]d_task-rest_atlas-A_desc-Mean_timeseries.1D", n), text)
		}
		return root
	}
	lacking := study(func(text string) string { return text }, func(region int) string { return ifElse(region == 6, "", meanOfLabel(region)) })
	blank := study(func(text string) string {
		lines := strings.Split(text, "\n")
		for n, line := range lines[1:] {
			cells := strings.Split(line, "\t")
			cells[6] = "n/a"
			lines[1+n] = strings.Join(cells, "\t")
		}
		return strings.Join(lines, "\n")
	}, meanOfLabel)
	call := func(root string) []string {
		return []string{"group", root, "--tr=2", "-k=3", "--method=infomax", "--coverage=0.5"}
	}
	got, want := resultOf(t, call(lacking)...), resultOf(t, call(blank)...)
	Mentions(t, summaryOf(t, got).Notices, "matched by name; some of the 30 are lacking in sub-0", "and sub-3")
	if maps := snapshot(got)["maps_raw.tsv"]; maps == "" || maps != snapshot(want)["maps_raw.tsv"] {
		t.Error("the maps differ from those with n/a")
	}
	clean := filepath.Join(t.TempDir(), "clean.tsv")
	fmrica(t, "denoise", Must(filepath.Glob(got + "/runs/sub-0/func/*"))[0], "--remove=1", "-o", clean)
	if columns := readTable(filepath.Dir(clean), "clean.tsv"); columns["Mean_7"][0] != "n/a" || columns["Mean_8"][0] == "n/a" {
		t.Error(columns)
	}
	own := func(root string) string {
		return decomposed(t, Must(filepath.Glob(root + "/sub-0/func/*"))[0], "--tr=2", "--maps", got)
	}
	sameCourses(t, own(lacking), own(blank), 0.999999)

	other := File(t, lacking, "sub-9_atlas-B_timeseries.tsv", tableOfRegions(9, meanOfLabel))
	Mentions(t, refused(t, "group", Must(filepath.Glob(lacking + "/sub-0/func/*"))[0], other, "-o", lacking+"/g"), "another atlas")
}

func TestClustersTakeTheNamesOfTheirAtlas(t *testing.T) {
	dir, labels, names := t.TempDir(), make([]float32, 60), "index\tname"
	for region := range 30 {
		labels[2*region], names = float32(region+1), names+fmt.Sprintf("\n%d\tArea %[1]d", region+1)
	}
	atlas := WriteImage(t, dir+"/a_dseg.nii", nifti.Header{Grid: Grid(60, 1, 1)}, labels)
	run := File(t, dir, "run.tsv", tableOfRegions(1, func(region int) string { return fmt.Sprint(region) }))
	for parcels, prefix := range map[string]string{atlas: "", atlas + "," + File(t, dir, "names.tsv", names): "Area "} {
		out := decomposed(t, run, "--tr=2", "-k=3", "--threshold=1", "--significance=none", "--parcels", parcels)
		clusters := readTable(out, "clusters.tsv")
		for n, x := range numbers(clusters["peak_x_mm"]) {
			if want := fmt.Sprint(prefix, (x+10)/4+1); clusters["structure"][n] != want || !slices.Contains(readTable(out, "peaks.tsv")["region"], want) {
				t.Errorf("%s, not %s", clusters["structure"][n], want)
			}
		}
		if len(clusters["structure"]) < 3 || readTable(out, "maps_raw.tsv")["region"][0] != "0" {
			t.Error(clusters)
		}
	}
}

func TestAGroupOfFilesJoinsItsTableByTheirFolders(t *testing.T) {
	root, call := t.TempDir(), []string{"group", "--tr=2", "-k=3", "--method=infomax"}
	for n := range 24 {
		name := fmt.Sprintf("1003%02d/Results/REST%d_LR/REST%[2]d_LR.txt", n/2, 1+n%2)
		call = append(call, File(t, root, name, tableOfRegions(n, meanOfLabel)))
	}
	ages := "Subject\tage"
	for n := range 12 {
		ages += fmt.Sprintf("\n1003%02d\t%d", n, 20+n*n)
	}
	tests := resultOf(t, "glm", resultOf(t, call...), "--participants", twoGroups(t, "Subject", "1003%02d"),
		"--participants", File(t, root, "ages.tsv", ages), "--model=group + age", "--permutations=20")
	got := readTable(tests, "values.tsv")
	if len(got["group"]) != 12 || got["group"][3] != "patient" || got["age"][3] != "29" || glmSummaryOf(tests).Subjects != 12 {
		t.Error(got["group"], got["age"])
	}
}

func TestRefusalsSayWhatToDoOnce(t *testing.T) {
	root, out := regionStudy(t), filepath.Join(t.TempDir(), "out")
	for _, command := range []string{"group", "batch"} {
		complaint := refused(t, command, root, "--smooth=6", "-o", out)
		Mentions(t, complaint, "failed: all 12 runs; the first: ")
		if strings.Count(complaint, "\n") != 2 {
			t.Error(complaint)
		}
	}
	Mentions(t, refused(t, "glm", out, "-o", out+"2"), "fmrica batch", "fmrica group")
	OK(t, os.RemoveAll(out))
	Mentions(t, refused(t, "batch", File(t, root, "runs.tsv", "id\tbold\na\tb\n"), "--entity=setting=a", "-o", out), "is a manifest", "--entity")
}

// People who saw one film must be tested as such, though each has lost other volumes of it.
func TestRunsThatWereCutDifferentlyKeepTheirOneTimeline(t *testing.T) {
	study := func(cut bool) string {
		root := t.TempDir()
		for n := range 6 {
			stem, marks := fmt.Sprintf("sub-%d/func/sub-%[1]d_task-film_", n), slices.Repeat([]string{"0"}, 60)
			h, volumes := Image(t, TinyRun(t, filepath.Join(root, stem+"desc-denoised_bold.nii"), uint64(n), 60, 1))
			if cut && n > 0 {
				volumes = slices.Delete(volumes, 7*n, 8*n)
				copy(marks[7*n:], slices.Repeat([]string{"1"}, n))
			}
			WriteImage(t, filepath.Join(root, stem+"desc-denoised_bold.nii"), nifti.Header{Grid: h.Grid, TimeStep: 2}, volumes...)
			File(t, root, stem+"outliers.tsv", "framewise_displacement\n"+strings.Join(marks, "\n"))
		}
		return resultOf(t, "group", root, "-m", TinyMask(t, root+"/mask.nii", 6), "--maps", TinyNetworks(t, root+"/maps.nii"),
			"-d", TinyEvents(t, root, 60), "--hrf=none", "--skip=2", "--no-report")
	}
	got, want := study(true), study(false)
	for i, isc := range numbers(readTable(want, "components.tsv")["isc"]) {
		within(t, "isc", numbers(readTable(got, "components.tsv")["isc"])[i], isc, 0.05)
	}
	if p := numbers(readTable(got, "effects.tsv")["p_timeline"]); len(p) != 3 || p[1] > 0.01 || p[0] < 0.05 {
		t.Error(p)
	}
}

func TestAJoinedSeriesAmongFilesIsLeftOutWithItsOwnTables(t *testing.T) {
	dir := t.TempDir()
	first, second := tableOfRegions(1, meanOfLabel), tableOfRegions(2, meanOfLabel)
	_, more, _ := strings.Cut(second, "\n")
	out := resultOf(t, "group", "--tr=2", "-k=3", "--method=infomax",
		File(t, dir, "sub-1_timeseries.tsv", first+"\n"+more), "--motion", Jitter(t, dir, "both.tsv", 120, 0.1),
		File(t, dir, "sub-1_run-1_timeseries.tsv", first), "--motion", Jitter(t, dir, "first.tsv", 60, 0.2),
		File(t, dir, "sub-1_run-2_timeseries.tsv", second), "--motion", Jitter(t, dir, "second.tsv", 60, 0.3))
	Mentions(t, summaryOf(t, out).Notices, "as joined from runs that are there too: sub-1_timeseries")
	if got := fmt.Sprintf("%.2f", numbers(readTable(out, "runs.tsv")["mean_fd"])); got != "[0.20 0.30]" {
		t.Error(got)
	}
}
