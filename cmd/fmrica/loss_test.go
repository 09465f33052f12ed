//go:build unix

package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// await waits until something has happened.
func await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !happened(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for " + what)
		}
	}
}

func exists(pattern string) bool { return Must(filepath.Glob(pattern)) != nil }

// earlier makes a result with a user's file in it, and returns the call that would replace it by a larger one.
func earlier(t *testing.T, parent string) (out string, before map[string]string, replace []string) {
	p := simulated(t, "--shape=32x40x36", "--voxels=12000")
	out = filepath.Join(parent, "out")
	fmrica(t, "decompose", p.bold, "-k=1", "--no-report", "--out", out)
	File(t, out, "mine/notes.txt", "mine")
	return out, snapshot(out), append([]string{"decompose", "--out", out, "--overwrite", "--method=pca", "-k=50", "--melodic"}, p.args()...)
}

func TestSignalsLeaveAWholeResult(t *testing.T) {
	parent := t.TempDir()
	out, before, replace := earlier(t, parent)
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM} {
		for _, moment := range []string{"new", "new/maps_z.nii.gz"} {
			cmd := exec.CommandContext(t.Context(), "fmrica", replace...)
			OK(t, cmd.Start())
			await(t, moment, func() bool { return exists(filepath.Join(parent, ".fmrica-*", moment)) })
			OK(t, cmd.Process.Signal(signal))
			_ = cmd.Wait() // it died of the signal, or was done already
			if now := snapshot(out); summaryOf(t, out).Components == 50 && now["mine/notes.txt"] == "mine" {
				before = now // the signal came too late
			} else if !maps.Equal(now, before) {
				t.Fatalf("%v at %s changed the earlier result", signal, moment)
			}
			if signal == syscall.SIGKILL { // the next writer clears up, even one that is refused
				refused(t, append([]string{"decompose", "--out", out}, replace[4:]...)...)
			}
			if exists(filepath.Join(parent, ".*")) {
				t.Fatalf("%v at %s left a work folder", signal, moment)
			}
		}
	}
	if fmrica(t, replace...); summaryOf(t, out).Components != 50 || snapshot(out)["mine/notes.txt"] != "mine" {
		t.Error("the result was not replaced, or the user's file is gone")
	}
}

func TestAFailingWriteLeavesTheEarlierResult(t *testing.T) {
	out, before, replace := earlier(t, t.TempDir())
	said, err := exec.CommandContext(t.Context(), "sh", append([]string{"-c", `ulimit -f 300 && exec fmrica "$@"`, "sh"}, replace...)...).CombinedOutput()
	if Mentions(t, string(said), out, "too large", "not written"); err == nil || !maps.Equal(snapshot(out), before) {
		t.Error("the earlier result has changed")
	}
}

// mounted returns a small file system of the test's own.
func mounted(t *testing.T, size string) string {
	dir := t.TempDir()
	if said, err := exec.CommandContext(t.Context(), "mount", "-t", "tmpfs", "-o", "size="+size, "tmpfs", dir).CombinedOutput(); err != nil {
		t.Skipf("needs the right to mount a tmpfs: %s", said)
	}
	t.Cleanup(func() { OK(t, syscall.Unmount(dir, 0)) })
	return dir
}

func TestAFullDiskLeavesTheEarlierResult(t *testing.T) {
	disk := mounted(t, "1m")
	out, before, replace := earlier(t, disk)
	if Mentions(t, refused(t, replace...), out, "no space left"); !maps.Equal(snapshot(out), before) || len(Must(os.ReadDir(disk))) != 1 {
		t.Error("the earlier result has changed, or something is left beside it")
	}
}

// A container's output folder is often a mount point, which cannot be renamed.
func TestAMountPointTakesAResult(t *testing.T) {
	disk, p := mounted(t, "9m"), simulated(t)
	for _, k := range []string{"3", "4"} {
		fmrica(t, "decompose", p.bold, "-k", k, "--out", disk, "--overwrite")
	}
	if summaryOf(t, disk).Components != 4 || exists(filepath.Join(disk, ".*")) {
		t.Error("the second result is not there alone")
	}
}

func TestRunsAimedAtOneFolderLeaveOneResult(t *testing.T) {
	p, out := simulated(t), filepath.Join(t.TempDir(), "out")
	var all sync.WaitGroup
	for _, k := range []string{"2", "3", "4", "5", "6", "7"} {
		all.Go(func() {
			if said, err := exec.CommandContext(t.Context(), "fmrica", "decompose", p.bold, "-k", k, "--out", out, "--overwrite").CombinedOutput(); err != nil {
				Mentions(t, string(said), "another fmrica is writing")
			}
		})
	}
	all.Wait()
	sameBytes(t, out, decomposed(t, p.bold, fmt.Sprint("-k=", summaryOf(t, out).Components)))
}

// killAt kills a call once a file that matches is there.
func killAt(t *testing.T, call []string, pattern string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "fmrica", call...)
	OK(t, cmd.Start())
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	await(t, pattern, func() bool { return exists(pattern) || len(ended) > 0 })
	_ = cmd.Process.Kill() // it may have ended
	if <-ended == nil {
		t.Log("the call ended before the kill")
	}
}
