//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/fmrica/fmrica/internal/result/store"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestVersionsOfARunAreOneRun(t *testing.T) {
	d, out := newDerivative(t, 2), filepath.Join(t.TempDir(), "out")
	first := filepath.Join(d.dir, d.name(0, "space-MNI_desc-preproc_bold.nii.gz"))
	File(t, d.dir, d.name(0, "space-MNI_desc-smoothAROMAnonaggr_bold.nii.gz"), Must(os.ReadFile(first)))
	File(t, d.dir, d.name(0, "echo-1_space-MNI_desc-preproc_bold.nii.gz"), Must(os.ReadFile(first)))
	plan := []string{"batch", d.dir, "--raw", d.raw, "--out", out, "--dry-run"}
	Mentions(t, fmrica(t, plan...), "2 runs;")
	Mentions(t, fmrica(t, append(plan, "--desc=smoothAROMAnonaggr")...), "1 run", "desc-brain_mask", "events.tsv")
	Mentions(t, refused(t, append(plan, "--desc=absent")...), "preproc, smoothAROMAnonaggr")

	link := filepath.Join(t.TempDir(), "link.nii.gz")
	OK(t, os.Symlink(first, link))
	Mentions(t, refused(t, "group", File(t, t.TempDir(), "runs.tsv", "id\tbold\na\t"+first+"\nb\t"+link+"\n"), "--out", out), "given twice")
}

func TestCompanionsWithOtherNames(t *testing.T) {
	p, dir := simulated(t), t.TempDir()
	for name, from := range map[string]string{
		"sub-01_run-01_task-a_echo-2_bold.nii.gz":    p.bold,
		"sub-01_task-a_run-1_desc-brain_mask.nii.gz": p.mask,
		"sub-01_task-a_run-1_events.tsv":             p.events,
		"sub-01_task-a_run-2_events.tsv":             p.events,
	} {
		File(t, dir, "sub-01/func/"+name, Must(os.ReadFile(from)))
	}
	out := filepath.Join(t.TempDir(), "out")
	Mentions(t, fmrica(t, "batch", dir, "--out", out, "--dry-run"), "run-1_desc-brain_mask", "run-1_events")
	fmrica(t, "batch", dir, out, "participant", "--participant_label", "01", "-k=3") // as a BIDS App is called
	Mentions(t, snapshot(out)[".bidsignore"], "fmrica")
	if got := readTable(out, "runs.tsv")["status"]; len(got) != 1 || got[0] != "done" {
		t.Errorf("status: %v", got)
	}
}

func TestManifestWithSeveralDesigns(t *testing.T) {
	a, b, dir := simulated(t), simulated(t, "--subject=1"), t.TempDir()
	for name, text := range map[string]string{"up.txt": "10 20 1\n90 20 1\n", "down.txt": "40 20 1\n120 20 1\n", "other.txt": "30 20 1\n110 20 1\n"} {
		File(t, dir, name, text)
	}
	manifest := File(t, dir, "runs.tsv", "id\tbold\tmask\tdesign\tcolour\n"+
		"a\t"+a.bold+"\t"+a.mask+"\tup.txt,down.txt\tred\nb\t"+b.bold+"\t"+b.mask+"\tother.txt\tblue\n")
	out := filepath.Join(dir, "group")
	fmrica(t, "group", manifest, "--out", out, "-k=4", "--melodic")
	Mentions(t, summaryOf(t, out).Warnings, "colour", "no condition")
	middle := func(result string) float64 {
		_, mean := Image(t, filepath.Join(out, result, "mean.nii.gz"))
		return float64(mean[0][8+16*(10+20*9)])
	}
	within(t, "the group's mean", middle(""), (middle("runs/a")+middle("runs/b"))/2, 1e-3)
	for _, name := range []string{"melodic_IC.nii.gz", "melodic_mix", "melodic_FTmix"} {
		if !exists(filepath.Join(out, name)) {
			t.Errorf("the group lacks %s", name)
		}
	}
}

func TestBatchRedoesWhatIsDamagedOrInterrupted(t *testing.T) {
	d, out := newDerivative(t, 2), filepath.Join(t.TempDir(), "out")
	call := []string{"batch", d.dir, "--raw", d.raw, "--out", out, "-k=4", "--jobs=1"}
	fmrica(t, call...)
	maps := filepath.Join(d.result(out, 1), "maps_raw.nii.gz")
	content := Must(os.ReadFile(maps))
	content[len(content)/2]++
	OK(t, os.WriteFile(maps, content, 0o666))
	Mentions(t, fmrica(t, call...), "1 decomposed, 1 skipped")

	// The call is killed as soon as its first result is there.
	cmd := exec.CommandContext(t.Context(), "fmrica", append(call, "-k=30")...)
	OK(t, cmd.Start())
	for range 60_000 {
		if s, err := store.ReadSummary(d.result(out, 0)); err == nil && s.Components == 30 {
			break
		}
		time.Sleep(time.Millisecond)
	}
	_, _ = cmd.Process.Kill(), cmd.Wait() // it may have ended already
	runs := readTable(out, "runs.tsv")
	for i, status := range runs["status"] {
		if status == "done" && runs["components"][i] != "30" {
			t.Errorf("%s is done with %s components", runs["id"][i], runs["components"][i])
		}
	}
}

func TestAnAddressLimitCountsAsMaxMemory(t *testing.T) {
	if _, err := os.Stat("/proc/self/statm"); err != nil {
		t.Skip("needs Linux")
	}
	p := simulated(t)
	h, volumes := Image(t, p.bold)
	huge := WriteImage(t, filepath.Join(t.TempDir(), "huge.nii"), h, volumes...)
	file := Must(os.OpenFile(huge, os.O_WRONLY, 0))
	Must(file.WriteAt([]byte{0x30, 0x75}, 48)) // 30,000 volumes
	OK(t, file.Truncate(1<<30))
	OK(t, file.Close())
	said, _ := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -v 3000000 && fmrica decompose "$0" --out "$0.out"`, huge).CombinedOutput()
	Mentions(t, string(said), "huge.nii", "memory")
}
