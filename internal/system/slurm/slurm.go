// Package slurm submits work through sbatch: steps of tasks, each waiting for the one before.
package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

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

// grace is how long sbatch gets to answer after an interruption: a job whose number is lost cannot be cancelled.
const grace = 5 * time.Second

var submitting atomic.Bool

// Submitting reports whether a submission is under way. An interrupted one takes its jobs back, which is worth waiting for.
func Submitting() bool { return submitting.Load() }

// Submit returns the jobs' numbers, the last one last. It tells record of all so far after each, with
// the cluster that took them if sbatch named one. After any failure, it cancels them.
func (w *Work) Submit(ctx context.Context, steps []Step, record func(cluster string, jobs []string) error) ([]string, error) {
	submitting.Store(true)
	defer submitting.Store(false)
	jobs, err := w.submitSteps(ctx, steps, record)
	if err == nil || jobs == nil {
		return jobs, err
	}
	if failed := cancel(context.WithoutCancel(ctx), w.cluster, jobs); failed != nil {
		return nil, fmt.Errorf("%w; some jobs were submitted and could not be cancelled (%w), so `%s`", err, failed, CancelCommand(w.cluster, jobs))
	}
	return nil, fmt.Errorf("%w; nothing is left queued", err)
}

func (w *Work) submitSteps(ctx context.Context, steps []Step, record func(string, []string) error) (jobs []string, err error) {
	patient, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, stop) })()
	size := arraySize(ctx, w.askedCluster())
	var before []string
	for _, step := range steps {
		begun := len(jobs)
		for first := 0; first < step.Tasks && ctx.Err() == nil; first += size {
			job, err := w.submitPart(patient, step, first, min(size, step.Tasks-first), step.after(before))
			if err != nil {
				return jobs, err
			}
			jobs = append(jobs, job)
			if err := record(w.cluster, jobs); err != nil {
				return jobs, err
			}
		}
		if len(jobs) > begun {
			before = jobs[begun:]
		}
	}
	return jobs, ctx.Err()
}

// after returns the arguments that make a step wait for some jobs.
func (s Step) after(jobs []string) []string {
	switch {
	case jobs == nil:
		return nil
	case s.Regardless:
		return []string{"--dependency=afterany:" + strings.Join(jobs, ":")}
	}
	return []string{"--dependency=afterok:" + strings.Join(jobs, ":"), "--kill-on-invalid-dep=yes"}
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

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

// tooMany matches the reasons such as AssocMaxSubmitJobLimit, QOSMaxSubmitJobPerUserLimit and AssocGrpSubmitJobsLimit.
var tooMany = regexp.MustCompile(`(Max|Grp)SubmitJob`)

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
	switch {
	case err != nil && tooMany.MatchString(err.Error()):
		return "", fmt.Errorf("%w; the cluster takes no more jobs, so give a smaller --slurm-tasks", err)
	case err != nil:
		return "", fmt.Errorf("%w; pass what your cluster needs with --slurm-arg", err)
	}
	number := jobNumber.FindStringSubmatch(out)
	if number == nil {
		return "", fmt.Errorf("sbatch: answered %q instead of a job's number; check --slurm-arg", out)
	}
	w.cluster = number[2] // a dependency holds only within a cluster, so all jobs follow the first
	return number[1], nil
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
