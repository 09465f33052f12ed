//go:build unix

package main

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// tinyImage writes 216 voxels, with a TR of 2 s.
func tinyImage(t *testing.T, path string, frames int, value func(frame, voxel int) float64) string {
	volumes := make([][]float32, frames)
	for n := range frames * TinyVoxels {
		volumes[n/TinyVoxels] = append(volumes[n/TinyVoxels], float32(value(n/TinyVoxels, n%TinyVoxels)))
	}
	return WriteImage(t, path, nifti.Header{Grid: Grid(6, 6, 6), TimeStep: 2}, volumes...)
}

// In the first network, patients answer twice as much to a, and the same to b.
func TestOneConditionDoesNotMoveAnothersEffect(t *testing.T) {
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	events, people := "onset\tduration\ttrial_type\n", "participant_id\tgroup\n"
	for block := range 8 {
		events += fmt.Sprintf("%d\t10\t%c\n", 30*block, 'a'+block%2)
	}
	group := []string{"group", "--mask", TinyMask(t, dir+"/mask.nii", 6), "--maps", TinyNetworks(t, dir+"/maps.nii"), "--hrf=none", "--no-report"}
	for n := range 20 {
		sizes := []float64{float64(1+n%2) + rng.NormFloat64()/10, 1 + rng.NormFloat64()/10}
		people += fmt.Sprintf("%d\t%s\n", n, []string{"control", "patient"}[n%2])
		group = append(group, tinyImage(t, fmt.Sprintf("%s/sub-%d.nii", dir, n), 120, func(volume, voxel int) float64 {
			return 100 + rng.NormFloat64() + ifElse(voxel < 36 && volume%15 < 5, 3*sizes[volume/15%2], 0)
		}))
	}
	group = append(group, "--design", File(t, dir, "events.tsv", events))
	glm := []string{"glm", "--participants", File(t, dir, "people.tsv", people), "--model=group", "--measures=effects", "--select=1", "--permutations=500"}
	out := resultOf(t, append(glm, resultOf(t, group...))...)
	ratio := func(column string) float64 {
		var sums [2]float64
		for row, v := range numbers(readTable(out, "values.tsv")[column]) {
			sums[row%2] += v
		}
		return sums[1] / sums[0]
	}
	within(t, "the patients' a over the controls'", ratio("effects_ic01_a"), 2, 0.2)
	within(t, "and their b", ratio("effects_ic01_b"), 1, 0.1)
	if got := passing(out); !slices.Equal(got, []string{"effects ic01 a patient > control"}) || len(glmSummaryOf(out).Warnings) > 0 {
		t.Error(got, glmSummaryOf(out).Warnings)
	}
	Mentions(t, snapshot(out)["summary.json"], `"effective_units": 20,`, "β × amplitude")
	scaled := resultOf(t, append(glm, resultOf(t, append(group, "--scale=variance")...))...)
	Mentions(t, glmSummaryOf(scaled).Warnings, "--scale variance", "shrinks")

	eachRelease(t, func(t *testing.T, old string) {
		theirs := t.TempDir() + "/group"
		if exec.CommandContext(t.Context(), old, "help", "glm").Run() != nil { // it kept no amplitudes, and took no maps
			Output(t, old, append(slices.Delete(slices.Clone(group), 3, 5), "-k=3", "--out", theirs)...)
			Mentions(t, refused(t, append(glm, theirs, "--out", theirs+"2")...), "lacks the measure effects", "make it again")
			return
		}
		Output(t, old, append(group, "--out", theirs)...)
		keepsColumns(t, "tests.tsv", 1e-4, readTable(out, "tests.tsv"), readTable(resultOf(t, append(glm, theirs)...), "tests.tsv"))
		Output(t, old, append(glm, theirs, "--out", theirs+"2")...)
		if summaryOf(t, theirs).Version == "0.4.0" {
			said := Output(t, "sh", "-c", `fmrica plot "$0" --what=values --out "$0.svg" 2>&1 && cat "$0.svg"`, theirs+"2")
			Mentions(t, said, "run `fmrica glm` again", ">effects (β)<")
		}
	})
}

// Everyone's maps rise by two SDs at the second visit, which half of the patients miss, and a tenth of the controls.
func TestRandomGroupsThatAreAveragedOverSessions(t *testing.T) {
	calibrating(t)
	const studies = 400
	found, unwarned, warned := 0, 0, 0
	for seed := range uint64(studies) {
		dir, rng, people := t.TempDir(), rand.New(rand.NewPCG(seed, 3)), "participant_id\tgroup\n"
		for n := range 40 {
			people += fmt.Sprintf("%d\tg%d\n", n, n%2)
			for visit := range ifElse(rng.Float64() < 0.1+0.4*float64(n%2), 1, 2) {
				tinyImage(t, fmt.Sprintf("%s/sub-%d_ses-%d.nii", dir, n, visit+1), 1, func(int, int) float64 { return 2*float64(visit) + rng.NormFloat64() })
			}
		}
		s := glmSummaryOf(resultOf(t, "glm", dir, "--participants", File(t, dir, "p.tsv", people), "--model=group", "--permutations=200", "--no-report"))
		finding, warning := s.SmallestP["group"]["maps"] <= 0.05, len(s.Warnings) > 0
		found, warned, unwarned = found+ifElse(finding, 1, 0), warned+ifElse(warning, 1, 0), unwarned+ifElse(finding && !warning, 1, 0)
	}
	t.Logf("of %d studies, %d have a finding and %d a warning; %d have a finding without one", studies, found, warned, unwarned)
	if found < studies/2 || unwarned > studies/20 {
		t.Error("false findings come without a warning")
	}
}

// Ten runs of white noise at each size, of 176 volumes. Each has 20 components.
func TestRandomGroupsOfVoxelsAreSeldomSignificant(t *testing.T) {
	calibrating(t)
	for _, voxels := range []int{200, 500, 2000, 8000, 20_000, 20_100, 40_000} {
		for _, method := range []string{"l1ica", "infomax", "spatiotemporal"} {
			var byRule, kept, sizes []float64
			for seed := range uint64(10) {
				dir, noise, grid := t.TempDir(), Matrix(Random(voxels, 176, seed)), Grid(10, 10, voxels/100)
				volumes := make([][]float32, 176)
				for n := range volumes {
					volumes[n] = noise.Column(n)
				}
				table := readTable(decomposed(t, WriteImage(t, dir+"/bold.nii", nifti.Header{Grid: grid, TimeStep: 2}, volumes...),
					"--mask", WriteImage(t, dir+"/mask.nii", nifti.Header{Grid: grid}, slices.Repeat([]float32{1}, voxels)),
					"--method", method, "--no-report"), "components.tsv")
				counts := numbers(table["significant_voxels"])
				left := float64(floats.Count(func(v float64) bool { return v > 0 }, counts))
				emptied := float64(strings.Count(strings.Join(table["by_chance"], " "), "true"))
				byRule, kept, sizes = append(byRule, left+emptied), append(kept, left), append(sizes, counts...)
				OK(t, os.RemoveAll(dir))
			}
			t.Logf("%d voxels, %s: %.1f maps by the rule alone, %.1f kept (at most %g), with at most %g voxels",
				voxels, method, floats.Sum(byRule)/10, floats.Sum(kept)/10, floats.Max(kept), floats.Max(sizes))
			if voxels <= 20_000 && floats.Sum(kept) > 20 {
				t.Error("too many are kept")
			}
		}
	}
}

func TestTheTasksMapInHaxbysSlicesIsWhole(t *testing.T) {
	for run := 1; run <= 6; run++ {
		for _, method := range []string{"--method=l1ica", "--method=infomax", "--method=spatiotemporal"} {
			task := index(summaryOf(t, decomposed(t, append(haxby(t, run), method, "--no-report")...)).Best["rest"].Component)
			withoutDesign := []string{Data(t, fmt.Sprintf("haxby/run%02d_slice.nii.gz", run)), "--mask", Data(t, "haxby/mask_slice.nii.gz")}
			table := readTable(decomposed(t, append(withoutDesign, method, "--no-report")...), "components.tsv")
			if table["by_chance"][task] != "false" || numbers(table["significant_voxels"])[task] < 30 || !slices.Contains(table["by_chance"], "true") {
				t.Errorf("run %d, %s: %v, %v", run, method, table["significant_voxels"], table["by_chance"])
			}
		}
	}
}

// hollow writes an image of 640³ voxels that takes no room on the disk.
func hollow(t *testing.T, path string, frames int) string {
	header := Must(os.ReadFile(WriteImage(t, path, nifti.Header{Grid: Grid(2, 2, 2)}, []float32{1, 2, 3, 4, 5, 6, 7, 8})))
	for axis, n := range []int{4, 640, 640, 640, frames} {
		binary.LittleEndian.PutUint16(header[40+2*axis:], uint16(n))
	}
	OK(t, os.Truncate(File(t, filepath.Dir(path), filepath.Base(path), header), 352+4*640*640*640*int64(frames)))
	return path
}

func TestWhatTheMemoryCannotHoldIsRefusedInWords(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux's ulimit -v")
	}
	p, dir, trained := simulated(t), t.TempDir(), madeUpClassifier(t, "lab.json")
	large, run := hollow(t, dir+"/large.nii", 1), decomposed(t, p.args("-k=2")...)
	maps := tinyImage(t, dir+"/all.nii", 8, Random(8, TinyVoxels, 1).At)
	table := File(t, dir, "regions.tsv", Columns(Random(9, 40, 1)))
	File(t, dir, "a.ica/melodic_mix", Columns(Random(2, 60, 1)))
	components := hollow(t, dir+"/a.ica/melodic_IC.nii", 2)
	for _, c := range []struct {
		names string
		call  []string
	}{
		{large, []string{"plot", run, "--select=all", "--underlay", large}},
		{"out.png", []string{"plot", run, "--select=1", "--width=400", "--dpi=1100"}},
		{large, []string{"decompose", p.bold, "--underlay", large}},
		{large, []string{"decompose", p.bold, "--atlas", large}},
		{large, []string{"decompose", p.bold, "--networks", large}},
		{components, []string{"decompose", p.bold, "--mask", p.mask, "--maps", components}},
		{large, []string{"decompose", table, "--tr=2", "--parcels", large}},
		{large, []string{"group", p.bold, simulated(t, "--subject=1").bold, "--underlay", large}},
		{large, []string{"glm", maps, "--atlas", large}},
		{large, []string{"glm", maps, "--mask", large}},
		{components, []string{"glm", components}},
		{components, []string{"label", dir + "/a.ica", "--tr=2", "--classifier", trained}},
	} {
		call := slices.Concat([]string{"-c", `ulimit -v 2000000 && exec fmrica "$@"`, "sh"}, c.call, []string{"--threads=1", "--out", dir + "/out.png"})
		cmd := exec.CommandContext(t.Context(), "sh", call...)
		said, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(said), c.names+": needs") {
			t.Errorf("%v: %.300s", c.call, said)
		}
	}
}
