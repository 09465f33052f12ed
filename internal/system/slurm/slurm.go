// Package slurm submits work through sbatch: steps of tasks, each waiting for the one before.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/shell"
)

// Work is a command to run once for each task, with the step's name and the task's number from 0 as its last words.
type Work struct {
	Command []string
	Dir     string // for the scripts and the logs; an absolute path
	CPUs    int
	AtOnce  int      // tasks of one array; 0 for no limit
	Args    []string // for sbatch; they override what is worked out

	cluster string // that took the first job, if sbatch named one
}

// Step is tasks that run side by side.
type Step struct {
	Name   string // of letters
	Tasks  int
	Single bool // its one task is a plain job, not an array
	Memory machine.Bytes
	// Regardless runs it whatever became of the step before. Otherwise a failure there cancels it.
	Regardless bool
}

// Cluster is the one that took the jobs, if sbatch named one.
func (w *Work) Cluster() string { return w.cluster }

// Available says why nothing can be submitted from here, if so.
func Available() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch: is not on the PATH; use --slurm on a cluster's login node, or leave it out")
	}
	return nil
}

var cancelling atomic.Bool

// Cancelling reports whether jobs are being taken back, which is worth waiting for.
func Cancelling() bool { return cancelling.Load() }

// Submit returns the jobs' numbers, the last one last. If any cannot be
// submitted, it cancels the others.
func (w *Work) Submit(ctx context.Context, steps []Step) (jobs []string, err error) {
	defer func() {
		if err != nil && jobs != nil {
			cancelling.Store(true)
			if _, failed := call(context.WithoutCancel(ctx), "scancel", append(on(w.cluster), jobs...)...); failed != nil {
				err = fmt.Errorf("%w; the jobs %s were submitted and could not be cancelled", err, strings.Join(jobs, ", "))
			}
		}
	}()
	size := arraySize(ctx, w.askedCluster())
	var before []string
	for _, step := range steps {
		var after []string
		if before != nil && step.Regardless {
			after = []string{"--dependency=afterany:" + strings.Join(before, ":")}
		} else if before != nil {
			after = []string{"--dependency=afterok:" + strings.Join(before, ":"), "--kill-on-invalid-dep=yes"}
		}
		begun := len(jobs)
		for first := 0; first < step.Tasks; first += size {
			job, err := w.submitPart(ctx, step, first, min(size, step.Tasks-first), after)
			if err != nil {
				return jobs, err
			}
			jobs = append(jobs, job)
		}
		if len(jobs) > begun {
			before = jobs[begun:]
		}
	}
	return jobs, nil
}

// submitPart submits some of a step's tasks. MaxArraySize limits the indices themselves, so each array counts from 0.
func (w *Work) submitPart(ctx context.Context, step Step, first, count int, after []string) (string, error) {
	if step.Single {
		return w.submit(ctx, step, step.Name, "0", "%j", after...)
	}
	array := fmt.Sprintf("--array=0-%d", count-1)
	if w.AtOnce > 0 {
		array += fmt.Sprintf("%%%d", w.AtOnce)
	}
	number := fmt.Sprintf(`"$((SLURM_ARRAY_TASK_ID + %d))"`, first)
	return w.submit(ctx, step, fmt.Sprint(step.Name, "-", first), number, "%A_%a", slices.Concat(after, []string{array})...)
}

// Unfinished returns those of some jobs that are waiting or running. Where Slurm cannot be asked, there are none.
func Unfinished(ctx context.Context, cluster string, jobs []string) (left []string) {
	queue, _ := call(ctx, "squeue", append(on(cluster), "--noheader", "--states=PENDING,RUNNING,SUSPENDED", "--format=%F")...)
	for _, job := range jobs {
		if slices.Contains(strings.Fields(queue), job) {
			left = append(left, job)
		}
	}
	return left
}

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

// submit writes a script that runs the command with lastWord, which is shell
// text, and submits it. No user's text goes into an #SBATCH line.
func (w *Work) submit(ctx context.Context, step Step, name, lastWord, logPattern string, fixed ...string) (string, error) {
	script := filepath.Join(w.Dir, name+".sh")
	if err := os.WriteFile(script, []byte("#!/bin/sh\nexec "+shell.Join(w.Command...)+" "+step.Name+" "+lastWord+"\n"), 0o777); err != nil {
		return "", err
	}
	// In a log's path % starts a pattern, and a backslash turns all patterns off.
	log := filepath.Join(strings.ReplaceAll(w.Dir, "%", "%%"), name+"-"+logPattern+".log")
	if strings.Contains(w.Dir, `\`) {
		log = filepath.Join(strings.ReplaceAll(w.Dir, `\`, `\\`), name+".log")
	}
	usual := []string{"--parsable", "--job-name=fmrica", "--output=" + log, "--open-mode=append", fmt.Sprint("--cpus-per-task=", w.CPUs)}
	if !slices.ContainsFunc(w.Args, func(arg string) bool { return strings.HasPrefix(arg, "--mem-per-") }) { // sbatch refuses both
		usual = append(usual, fmt.Sprintf("--mem=%dM", (step.Memory+1<<20-1)>>20))
	}
	out, err := call(ctx, "sbatch", slices.Concat(usual, w.Args, on(w.cluster), fixed, []string{script})...)
	if err != nil {
		return "", fmt.Errorf("%w; pass what your cluster needs with --slurm-arg", err)
	}
	number := jobNumber.FindStringSubmatch(out)
	if number == nil {
		return "", fmt.Errorf("sbatch: answered %q instead of a job's number; check --slurm-arg", out)
	}
	w.cluster = number[2] // a dependency holds only within a cluster, so all jobs follow the first
	return number[1], nil
}

// on returns the argument that aims a Slurm command at a cluster, if one is named.
func on(cluster string) []string {
	if cluster == "" {
		return nil
	}
	return []string{"--clusters=" + cluster}
}

var clusterArg = regexp.MustCompile(`(?:^|\n)(?:--clusters?[=\n]|-M\n?)([^\s,]+)`)

// askedCluster is the first cluster that the arguments or the environment name.
func (w *Work) askedCluster() string {
	if m := clusterArg.FindStringSubmatch(strings.Join(w.Args, "\n")); m != nil {
		return m[1]
	}
	first, _, _ := strings.Cut(cmp.Or(os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS")), ",")
	return first
}

var arrayLimits = regexp.MustCompile(`MaxArraySize\s*=\s*(\d+)|max_array_tasks=(\d+)`)

// arraySize is the most tasks that an array may have.
func arraySize(ctx context.Context, cluster string) int {
	config, _ := call(ctx, "scontrol", append(on(cluster), "show", "config")...) // without it, Slurm's default holds
	var limits []int
	for _, m := range arrayLimits.FindAllStringSubmatch(config, -1) {
		if n, _ := strconv.Atoi(m[1] + m[2]); n > 0 {
			limits = append(limits, n)
		}
	}
	if limits == nil {
		return 1001
	}
	return slices.Min(limits)
}

func call(ctx context.Context, program string, args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s", program, cmp.Or(strings.Join(strings.Fields(complaint.String()), " "), err.Error()))
	}
	return string(out), nil
}
