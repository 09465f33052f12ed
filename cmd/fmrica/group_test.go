//go:build unix

package main

import (
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

func runOf(study string, subject int, ending string) string {
	return fmt.Sprintf("%s/sub-%02d/func/sub-%02[2]d_task-rest_%s.nii.gz", study, subject, ending)
}

// sameStudy is sameBytes for a group, whose runs have summaries and reports of their own.
func sameStudy(t *testing.T, a, b string) {
	t.Helper()
	except := slices.DeleteFunc(slices.Collect(maps.Keys(snapshot(a))), func(name string) bool {
		return filepath.Base(name) != "summary.json" && filepath.Base(name) != "report.html"
	})
	sameBytes(t, a, b, except...)
}

func TestAGroupGoesOnAfterAKillOrAFailure(t *testing.T) {
	study, parent := simulatedStudy(t, 16), t.TempDir()
	call, out := []string{"group", study, "-k=5", "--method=infomax"}, filepath.Join(parent, "out")
	want := resultOf(t, append(call, "--jobs=1", "--threads=1")...)
	call = append(call, "--out", out, "--overwrite", "--jobs=3")
	Mentions(t, fmrica(t, append(call, "--dry-run")...), "16 runs", "emory", "cratch")
	if exists(parent + "/*") {
		t.Fatal("a dry run wrote")
	}
	fmrica(t, append(call, "-k=2")...)
	earlier := snapshot(out)

	whole := map[int][]byte{3: nil, 9: nil}
	for subject := range whole {
		whole[subject] = Must(os.ReadFile(runOf(study, subject, "bold")))
		OK(t, os.Truncate(runOf(study, subject, "bold"), 9000))
	}
	Mentions(t, refused(t, call...), "sub-03", "sub-09", "cut off", "2 of 16")
	for subject, content := range whole {
		OK(t, os.WriteFile(runOf(study, subject, "bold"), content, 0o666))
	}
	if !maps.Equal(earlier, snapshot(out)) {
		t.Error("a failure changed the earlier result")
	}
	killAt(t, call, parent+"/.fmrica-*-scratch/regress/*.receipt")
	summaryOf(t, out)
	fmrica(t, call...)
	sameStudy(t, want, out)
	if exists(parent + "/.*") {
		t.Error("scratch files are left")
	}
}

func TestARunThatChangesBetweenCallsIsReadAgain(t *testing.T) {
	study, out := simulatedStudy(t, 12), filepath.Join(t.TempDir(), "out")
	call := []string{"group", study, "-k=5", "--run-files=maps"}
	killAt(t, append(call, "--out", out), filepath.Dir(out)+"/.fmrica-*-scratch/regress/*.receipt")
	OK(t, os.WriteFile(runOf(study, 1, "bold"), Must(os.ReadFile(simulated(t, "--subject=77", "--volumes=120", "--no-task").bold)), 0o666))
	fmrica(t, append(call, "--out", out, "--overwrite")...)
	sameStudy(t, resultOf(t, call...), out)
}

func TestRunsThatStandOutAreFlagged(t *testing.T) {
	study := simulatedStudy(t, 12)
	h, volumes := Image(t, runOf(study, 4, "bold"))
	noise, flipped := Random(len(volumes), h.Voxels(), 1), make([][]float32, len(volumes))
	for i, volume := range volumes {
		_, flipped[i] = Restored(h.Grid, volume, Orders[0], [3]bool{true})
		for voxel := range volume {
			volume[voxel] = float32(1000 + 10*noise.At(i, voxel))
		}
	}
	h.Datatype = nifti.Float32
	WriteImage(t, runOf(study, 4, "bold"), h, flipped...)
	WriteImage(t, runOf(study, 9, "bold"), h, volumes...)
	runs := readTable(resultOf(t, "group", study, "-k=5", "--method=infomax", "--run-files=maps"), "runs.tsv")
	for i, subject := range runs["subject"] {
		if (runs["outlier"][i] == "true") != (subject == "04" || subject == "09") {
			t.Errorf("subject %s: outlier is %s, at a similarity of %s", subject, runs["outlier"][i], runs["similarity"][i])
		}
	}
}

func TestCoverageNamesTheRunToBlame(t *testing.T) {
	study := simulatedStudy(t, 5)
	h, inside := Image(t, runOf(study, 3, "desc-brain_mask"))
	clear(inside[0][:h.Voxels()*2/5])
	WriteImage(t, runOf(study, 3, "desc-brain_mask"), h, inside[0])
	strict, lenient := resultOf(t, "group", study, "-k=5"), resultOf(t, "group", study, "-k=5", "--coverage=0.8")
	warnings := summaryOf(t, strict).Warnings
	Mentions(t, warnings, "sub-03", "--coverage")
	if len(warnings) != 1 || strings.Contains(warnings[0], "sub-01") {
		t.Error(warnings)
	}
	_, coverage := Image(t, lenient+"/coverage.nii.gz")
	if got := fmt.Sprint(slices.Compact(slices.Sorted(slices.Values(coverage[0]))), summaryOf(t, lenient).Voxels); got != "[0 0.8 1] 1500" {
		t.Error(got)
	}
	if best := matches(t, phantom{dir: study, mask: study + "/mask.nii.gz"}, lenient); slices.Min(best) < 0.85 {
		t.Error(best)
	}
}

func TestAWarningOfManyRunsIsGivenOnce(t *testing.T) {
	study := simulatedStudy(t, 6)
	for subject := range 6 {
		OK(t, os.Remove(runOf(study, subject+1, "desc-brain_mask")))
	}
	File(t, study, "task-rest_bold.json", `{"RepetitionTime": 2}`) // the headers have 2.5
	for _, command := range []string{"batch", "group"} {
		said := string(Must(exec.CommandContext(t.Context(), "fmrica", command, study, "-k=5", "--out", t.TempDir()+"/out").CombinedOutput()))
		Mentions(t, said, "6 runs", "sub-01")
		if strings.Count(said, "2.5") != 1 {
			t.Errorf("%s: %s", command, said)
		}
	}
}

// noiseStudy writes twelve runs of noise, smoothed by some voxels FWHM, and returns the call that groups them.
func noiseStudy(t *testing.T, brain phantom, fwhm float64) []string {
	h, _ := Image(t, brain.mask)
	box := space.FromMask(mask.New(h.Grid, func(int) bool { return true }))
	call := []string{"group", "--mask", brain.mask, "--no-report", "--run-files=maps"}
	for run := range 12 {
		noise, volumes := Matrix(Random(h.Voxels(), 80, uint64(run))), make([][]float32, 80)
		OK(t, box.Smooth(t.Context(), noise, fwhm*h.Spacing[0]))
		for i := range volumes {
			volumes[i] = noise.Column(i)
			for voxel := range volumes[i] {
				volumes[i][voxel] += 100
			}
		}
		call = append(call, WriteImage(t, fmt.Sprintf("%s/noise%d.nii", brain.dir, run), nifti.Header{Grid: h.Grid, TimeStep: 2}, volumes...))
	}
	return call
}

func TestSmoothNoiseIsNoNetwork(t *testing.T) {
	wholeBrain := noiseStudy(t, simulated(t, "--shape=40x48x40", "--voxels=25000", "--volumes=20"), 3)
	networks := []string{"group", simulatedStudy(t, 12, "--shape=40x48x40", "--voxels=25000", "--volumes=80"), "--no-report", "--run-files=maps"}
	for _, c := range []struct {
		name       string
		call       []string
		signal     int // or −1 for any
		replicates bool
	}{
		{"noise", wholeBrain, 0, false}, {"five networks", networks, 5, true},
		{"noise in a small mask, which is the limit", noiseStudy(t, simulated(t), 3), -1, true},
	} {
		for _, method := range []string{"l1ica", "infomax", "spatiotemporal"} {
			components := readTable(resultOf(t, append(c.call, "--method", method)...), "components.tsv")
			signal := strings.Count(fmt.Sprint(components["label"]), "signal")
			ranked := slices.Sorted(slices.Values(numbers(components["reproducibility"])))
			t.Logf("%s, %s: %d signal; %.2f", c.name, method, signal, ranked)
			if c.signal >= 0 && signal != c.signal || c.replicates != (slices.Max(ranked) > 0.4) {
				t.Errorf("%s, %s: %v", c.name, method, components["label"])
			}
		}
	}
}

func TestRealRestHasSignificantMapsThatAreSmithsNetworks(t *testing.T) {
	for _, method := range []string{"l1ica", "infomax", "spatiotemporal"} {
		out := resultOf(t, "group", Data(t, "rest"), "--method", method, "--networks", Data(t, "templates/smith10.nii.gz"), "--run-files=maps", "--no-report")
		components, empty := readTable(out, "components.tsv"), 0.0
		for _, voxels := range numbers(components["significant_voxels"]) {
			empty += 1 - math.Min(voxels, 1)
		}
		named := slices.Compact(slices.Sorted(slices.Values(components["network"])))
		t.Log(method, empty, named)
		if empty > 2 || len(named) < 8 {
			t.Errorf("%s: %v maps are empty, and the networks are %q", method, empty, named)
		}
	}
}
