//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/system/shell"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestSlurmGivesTheLocalResults(t *testing.T) {
	startSlurm(t)
	p, odd := simulated(t), `it's 100%a "odd" $(touch hacked)`
	File(t, p.dir, odd+".nii.gz", Must(os.ReadFile(p.bold)))
	File(t, p.dir, "cut.nii.gz", Must(os.ReadFile(p.bold))[:9000]) // which only its job can find out
	File(t, p.dir, "m.tsv", "id\tbold\ta\na\tbold.nii.gz\n"+odd+"\t"+odd+".nii.gz\ncut\tcut.nii.gz\nb\tbold.nii.gz\nc\tbold.nii.gz\ngone\tgone.nii\n")
	t.Chdir(p.dir)
	call := []string{"batch", "m.tsv", "--out", odd, "-m", "mask.nii.gz", "-d", "events.tsv", "--slurm"}
	Mentions(t, refused(t, append(call, "--slurm-arg", "--partition=none")...), "sbatch failed", "partition")
	Mentions(t, refused(t, append(call, "--slurm-arg", "--comment=a b, c", "--slurm-arg=--hold")...), "failed: gone", "1 of 6")

	queue := strings.Split(ask(t, "squeue", "-h", "-o", "%F|%K|%k|%m", "--sort=i"), "\n")
	if len(queue) != 4 || !strings.Contains(queue[0], "|0-1|a b, c|28") {
		t.Fatalf("want three arrays and a last job, with the comment and 280-odd MB: %q", queue)
	}
	releaseAll(t)
	drain(t)
	if runs := readTable(odd, "runs.tsv"); fmt.Sprint(runs["status"]) != "[failed failed done done done done]" || exists("hacked") {
		t.Fatal(runs)
	}
	want := decomposed(t, p.args()...)
	for _, id := range []string{"a", "b", "c", odd} {
		sameBytes(t, want, filepath.Join(odd, id))
	}
	if logs := Must(filepath.Glob(filepath.Join(odd, "slurm", "*", "*.log"))); len(logs) != 6 {
		t.Errorf("logs: %v", logs)
	}
}

func TestAStudyOnSlurmIsTheLocalOne(t *testing.T) {
	startSlurm(t)
	study, parent := simulatedStudy(t, 4), t.TempDir()
	group, out := []string{"group", study, "-k=5", "--method=infomax"}, filepath.Join(parent, "a group")
	want := resultOf(t, group...)
	onSlurm := slices.Concat(group, []string{"--slurm", "--out", out})

	fmrica(t, append(onSlurm, "--slurm-arg=--hold")...)
	OK(t, os.Rename(runOf(study, 2, "bold"), parent+"/away")) // which only its job can find out
	releaseAll(t)
	drain(t)
	if exists(out) {
		t.Fatal("a result was written without one of its runs")
	}
	finished := Must(filepath.Glob(parent + "/.fmrica-*-scratch/read/*.receipt"))
	OK(t, os.Rename(parent+"/away", runOf(study, 2, "bold")))
	if len(finished) != 3 {
		t.Errorf("the other runs' tasks left %q", finished)
	}
	t.Log(fmrica(t, onSlurm...))
	drain(t)
	sameStudy(t, want, out)

	glm := []string{"glm", out, "--model=age", "--select=1-5"}
	t.Log(fmrica(t, append(glm, "--slurm", "--out", parent+"/glm")...))
	drain(t)
	sameBytes(t, resultOf(t, glm...), parent+"/glm")

	trial, known := simulatedTrial(t, 6)
	glm = []string{
		"glm", resultOf(t, append([]string{"group", trial}, known...)...),
		"--model=group * session", "--test=group", "--test=session", "--permutations=100",
	}
	t.Log(fmrica(t, append(glm, "--slurm", "--out", parent+"/visits")...))
	drain(t)
	sameBytes(t, resultOf(t, glm...), parent+"/visits")
	if exists(parent + "/.*") {
		t.Error("scratch files are left")
	}
}

func TestAStudyIsPackedWithinALimitOnQueuedJobs(t *testing.T) {
	startLimitedSlurm(t, 9)
	study, parent := simulatedStudy(t, 7), t.TempDir()
	group := []string{"group", study, "-k=5", "--method=infomax"}
	onSlurm := slices.Concat(group, []string{"--slurm", "--out", parent + "/group"})
	t.Setenv("SCANCEL_STATE", "RUNNING")
	Mentions(t, refused(t, append(onSlurm, "--slurm-arg=--hold")...), "MaxSubmitJob", "smaller --slurm-tasks", "nothing is left queued")
	if queue := ask(t, "squeue", "-h"); queue != "" {
		t.Fatal("a refused submission left", queue)
	}
	Mentions(t, fmrica(t, append(onSlurm, "--slurm-tasks=9")...), "Submitted 9 tasks", "up to 7 runs")
	drain(t)
	sameStudy(t, resultOf(t, group...), parent+"/group")

	glm := []string{"glm", parent + "/group", "--model=age", "--select=1-5", "--permutations=2000"}
	for _, tasks := range []string{"5", "1"} {
		Mentions(t, fmrica(t, append(glm, "--slurm", "--slurm-tasks", tasks, "--out", parent+"/"+tasks)...), "Submitted "+tasks+" task")
		drain(t)
		sameBytes(t, resultOf(t, glm...), parent+"/"+tasks)
	}

	OK(t, os.Truncate(runOf(study, 2, "bold"), 9000)) // which only its job can find out
	Mentions(t, fmrica(t, "batch", study, "--slurm", "--slurm-tasks=3", "--out", parent+"/batch"), "7 runs", "up to 4 runs")
	drain(t)
	if runs := readTable(parent+"/batch", "runs.tsv"); fmt.Sprint(runs["status"]) != "[failed done done done done done done]" {
		t.Error(runs)
	}
}

func TestJobsLabelByTheClassifier(t *testing.T) {
	startSlurm(t)
	p, out := simulated(t, append(smallRun, "--artefacts")...), t.TempDir()
	t.Chdir(filepath.Dir(madeUpClassifier(t, "lab.json")))
	call := []string{"batch", manifest(t, p, 1), "-k=12", "--classifier=lab.json", "--denoise"}
	fmrica(t, append(call, "--out", out+"/here")...)
	fmrica(t, append(call, "--out", out+"/there", "--slurm")...)
	drain(t)
	if sameBytes(t, out+"/here/run00", out+"/there/run00"); summaryOf(t, out+"/there/run00").Classifier == nil {
		t.Error("the job labelled by the rule")
	}
}

func TestBatchQueuesNoRunTwice(t *testing.T) {
	startSlurm(t)
	study, out := simulatedStudy(t, 3), t.TempDir()+"/out"
	call := func(subjects string, more ...string) []string {
		return append([]string{"batch", study, "--out", out, "--participant-label", subjects}, more...)
	}
	ended := make(chan error)
	for range 3 { // at the same moment
		go func() {
			ended <- exec.CommandContext(t.Context(), "fmrica", call("01,02", "--slurm", "--slurm-arg=--hold")...).Run()
		}()
	}
	if accepted := slices.DeleteFunc([]error{<-ended, <-ended, <-ended}, func(err error) bool { return err != nil }); len(accepted) != 1 {
		t.Errorf("%d calls were accepted", len(accepted))
	}
	Mentions(t, refused(t, call("02,03", "--slurm")...), "still working", "`scancel 1 2`")
	Mentions(t, refused(t, call("02")...), "still working")
	fmrica(t, call("03", "--slurm", "--slurm-arg=--hold")...)
	if queue := ask(t, "squeue", "-h", "--array"); strings.Count(queue, "fmrica") != 5 {
		t.Errorf("want three runs and two last jobs:\n%s", queue)
	}
	releaseAll(t)
	drain(t)
	t.Setenv("SLURM_CONF", File(t, t.TempDir(), "broken.conf", "broken")) // jobs that have ended need no asking after
	Mentions(t, fmrica(t, call("01,02,03")...), "3 skipped")
}

func TestNoSecondChainStartsWhateverBecomesOfTheFirst(t *testing.T) {
	dir, parent := startSlurm(t), t.TempDir()
	group := []string{"group", simulatedStudy(t, 2), "-k=2", "--out", parent + "/out"}
	call := slices.Concat(group, []string{"--slurm", "--slurm-tasks=1", "--slurm-arg=--partition=hidden"})
	busyIn := func(state string) {
		t.Helper()
		await(t, state, func() bool { return ask(t, "squeue", "-h", "-o", "%T") == state })
		Mentions(t, refused(t, call...), "still working", "`scancel 1`")
	}
	File(t, dir, "prolog.wait", "")
	File(t, dir, "epilog.wait", "")
	fmrica(t, append(call, "--slurm-arg=--hold")...)
	t.Run("hidden and filtered", func(t *testing.T) {
		bin := t.TempDir() // root would see every partition
		script := shell.Join("exec", Program(t, "setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups", Program(t, "squeue"))
		OK(t, os.WriteFile(bin+"/squeue", []byte("#!/bin/sh\n"+script+` "$@"`), 0o777))
		t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
		if queue := ask(t, "squeue", "-h"); queue != "" {
			t.Fatal("it is not hidden:", queue)
		}
		t.Setenv("SQUEUE_STATES", "RUNNING")
		t.Setenv("SQUEUE_PARTITION", "main")
		Mentions(t, refused(t, call...), "still working")
	})
	t.Run("unreachable", func(t *testing.T) {
		t.Setenv("SLURM_CONF", File(t, t.TempDir(), "broken.conf", "broken"))
		Mentions(t, refused(t, call...), "may still be working", "squeue failed")
		Mentions(t, refused(t, group...), "may still be working")
	})
	OK(t, os.Remove(Must(filepath.Glob(parent + "/.fmrica-*-scratch/slurm/*/plan.json"))[0])) // so that the job fails
	releaseAll(t)
	busyIn("CONFIGURING")
	OK(t, os.Remove(dir+"/prolog.wait"))
	busyIn("COMPLETING")
	OK(t, os.Remove(dir+"/epilog.wait"))
	drain(t)
	Output(t, "scontrol", "requeuehold", "State=SpecialExit", "1")
	busyIn("SPECIAL_EXIT")
	Output(t, "scancel", "1")
	drain(t)
	fmrica(t, group...)
}
