package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

var steps = []Step{
	{Name: "read", Tasks: 5, Memory: 1<<20 + 1},
	{Name: "none"},
	{Name: "sum", Tasks: 1, Single: true},
	{Name: "index", Tasks: 1, Single: true, Regardless: true},
}

func submit(ctx context.Context, t *testing.T, record func(string, []string) error) ([]string, error) {
	w := Work{Command: []string{"fmrica"}, Dir: t.TempDir(), CPUs: 1}
	return w.Submit(ctx, steps, record)
}

func unrecorded(string, []string) error { return nil }

func TestEachStepWaitsForAllArraysOfTheOneBefore(t *testing.T) {
	mock := MockSlurm(t)
	mock.Answer("scontrol", "echo 'MaxArraySize = 9'; echo max_array_tasks=3")
	mock.Answer("sbatch", `echo "$call;far"`)
	var recorded []string
	jobs := Must(submit(t.Context(), t, func(cluster string, jobs []string) error {
		recorded = append(recorded, fmt.Sprint(cluster, jobs, Submitting()))
		return nil
	}))
	if got := fmt.Sprint(jobs, recorded[1:3], Submitting()); got != "[1 2 3 4] [far[1 2] true far[1 2 3] true] false" {
		t.Error(got)
	}
	calls := mock.Calls("sbatch")
	Mentions(t, calls[0], "--mem=2M --array=0-2 ")
	Mentions(t, calls[1], "--clusters=far --array=0-1 ")
	Mentions(t, calls[2], "--dependency=afterok:1:2 --kill-on-invalid-dep=yes /")
	Mentions(t, calls[3], "--dependency=afterany:3 /")
	words := strings.Fields(calls[1])
	Mentions(t, string(Must(os.ReadFile(words[len(words)-1]))), `fmrica read "$((SLURM_ARRAY_TASK_ID + 3))"`)
	if len(mock.Calls("scancel")) > 0 {
		t.Error("it cancelled")
	}
}

func TestASubmissionThatEndsHalfWayTakesItsJobsBack(t *testing.T) {
	afterTwo := func(do func() error) func(string, []string) error {
		return func(_ string, jobs []string) error {
			if len(jobs) == 2 {
				return do()
			}
			return nil
		}
	}
	interrupted, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	for _, c := range []struct {
		third, want string
		record      func(string, []string) error
	}{
		{"echo AssocMaxSubmitJobLimit >&2; exit 1", "smaller --slurm-tasks", unrecorded},
		{"echo invalid partition >&2; exit 1", "invalid partition; pass what your cluster needs", unrecorded},
		{"echo hello", `answered "hello\n"`, unrecorded},
		{"echo 3", "no room", afterTwo(func() error { return errors.New("no room") })},
		{"echo 3", "context canceled", afterTwo(func() error { interrupt(); return nil })},
	} {
		mock := MockSlurm(t)
		mock.Answer("sbatch", "if [ $call = 3 ]; then "+c.third+"; else echo $call; fi")
		jobs, err := submit(interrupted, t, c.record)
		Mentions(t, err, c.want, "nothing is left queued")
		if got := mock.Calls("scancel"); fmt.Sprint(got) != "[2 1]" || jobs != nil {
			t.Errorf("%s: it cancelled %q, and returned %q", c.want, got, jobs)
		}
	}
}

func TestAJobIsCancelledThoughItsNumberComesAfterAnInterruption(t *testing.T) {
	mock, dir := MockSlurm(t), t.TempDir()
	mock.Answer("sbatch", fmt.Sprintf(": >%q; while [ ! -e %q ]; do :; done; echo 7", dir+"/asked", dir+"/interrupted"))
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	go func() {
		for err := os.ErrNotExist; err != nil && ctx.Err() == nil; {
			_, err = os.Stat(dir + "/asked")
		}
		interrupt()
		_ = os.WriteFile(dir+"/interrupted", nil, 0o666) // else sbatch is killed, and the test fails
	}()
	_, err := submit(ctx, t, unrecorded)
	if got := mock.Calls("scancel"); fmt.Sprint(got) != "[7]" || !errors.Is(err, context.Canceled) {
		t.Error(got, err)
	}
}

func TestJobsThatCannotBeTakenBackAreNamed(t *testing.T) {
	mock := MockSlurm(t)
	mock.Answer("sbatch", "[ $call != 3 ] && echo $call")
	mock.Answer("scancel", "echo down >&2; exit 1")
	_, err := submit(t.Context(), t, unrecorded)
	Mentions(t, err, "sbatch failed: exit status 1", "scancel failed: down", "`scancel 1 2`")
}

func TestOnlySbatchKeepsItsVariables(t *testing.T) {
	mock := MockSlurm(t)
	for _, name := range []string{"SBATCH_ACCOUNT", "SQUEUE_STATES", "SCANCEL_STATE", "SLURM_CLUSTERS", "SLURM_CONF"} {
		t.Setenv(name, "set")
	}
	for program, c := range map[string][2]string{
		"sbatch": {"$SBATCH_ACCOUNT", "set,set,set\n"}, "squeue": {"$SQUEUE_STATES", ",,set\n"}, "scancel": {"$SCANCEL_STATE", ",,set\n"},
	} {
		mock.Answer(program, "echo "+c[0]+",$SLURM_CLUSTERS,$SLURM_CONF")
		if got := Must(call(t.Context(), program)); got != c[1] {
			t.Errorf("%s has %q", program, got)
		}
	}
}
