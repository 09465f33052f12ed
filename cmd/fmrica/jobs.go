package main

import (
	"cmp"
	"fmt"
	"os"
	"runtime"

	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/slurm"
	"github.com/fmrica/fmrica/internal/workflow/batch"
	"github.com/fmrica/fmrica/internal/workflow/glm"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

const slurmTask = "slurm-task"

// jobOptions say where the commands that go through the job runner do their work.
type jobOptions struct {
	dryRun, slurm    bool
	jobs, slurmTasks int
	slurmArgs        []string
}

func (o *jobOptions) jobFlags() []flags.Flag {
	o.slurmTasks = jobs.DefaultTasks
	return []flags.Flag{
		flags.Machine.Flag("dry-run", &o.dryRun, "print the plan and do nothing"),
		flags.Machine.Flag("jobs", &o.jobs, "do `N` tasks at a time, within --max-memory").
			Showing("one a processor"),
		flags.Machine.Flag("slurm", &o.slurm, "submit the work as job arrays"),
		flags.Machine.Flag("slurm-arg", &o.slurmArgs,
			"pass `ARG` to sbatch, as in --slurm-arg=--partition=short; may be repeated"),
		flags.Machine.Flag("slurm-tasks", &o.slurmTasks,
			"queue at most `N` tasks in all, with several runs in each if need be"),
	}
}

// useJobs checks jobFlags, and is useMachine for the machine that will do the work.
func (c *call) useJobs() (machine.Bytes, error) {
	switch {
	case c.IsSet("jobs") && c.jobs < 1:
		return 0, c.usagef("--jobs must be 1 or more")
	case c.IsSet("slurm-arg") && !c.slurm:
		return 0, c.usagef("--slurm-arg needs --slurm")
	case c.IsSet("slurm-tasks") && !c.slurm:
		return 0, c.usagef("--slurm-tasks needs --slurm")
	case c.slurmTasks < 1:
		return 0, c.usagef("--slurm-tasks must be 1 or more")
	}
	limit, err := c.useMachine()
	if c.slurm && !c.IsSet("max-memory") { // this machine's memory says nothing of the nodes'
		limit = machine.Unlimited
	}
	return limit, err
}

func (c *call) pool(limit machine.Bytes) jobs.Pool {
	return jobs.Pool{Jobs: cmp.Or(c.jobs, runtime.GOMAXPROCS(0)), Limit: limit, Progress: c.log.Progress}
}

func (c *call) cluster() (jobs.Cluster, error) {
	self, err := os.Executable()
	if err != nil {
		return jobs.Cluster{}, err
	}
	work := slurm.Work{Command: []string{self, slurmTask}, CPUs: max(1, c.threads), AtOnce: c.jobs, Args: c.slurmArgs}
	return jobs.Cluster{Work: work, Kind: c.Command.Name, MostTasks: c.slurmTasks}, slurm.Available()
}

// runStages does what is left of some work whose output folder is claimed: here, or on Slurm. It reports whether the work is done.
func (c *call) runStages(work jobs.Work, scratch *jobs.Scratch, limit machine.Bytes) (done bool, err error) {
	queue := jobs.Queue{Dir: scratch.Dir, Target: c.out}
	if err := queue.CheckIdle(c.ctx); err != nil {
		return false, err
	}
	if !c.slurm {
		err := c.pool(limit).Run(c.ctx, work)
		return err == nil, err
	}
	slurm, err := c.cluster()
	if err != nil {
		return false, err
	}
	pending, err := jobs.Pending(c.ctx, work.Stages())
	if err != nil {
		return false, err
	}
	s, err := slurm.Submit(c.ctx, work, pending, queue)
	if err != nil {
		return false, err
	}
	fmt.Printf("Submitted %s, with at most %v each, as the jobs %s\nJob %s writes %s; if one fails, the same command goes on from there\nLogs, until then: %s\n",
		prose.Count(s.Tasks, "task"), s.Memory, prose.Few(s.Jobs, 8), s.Jobs[len(s.Jobs)-1], printable(c.out), printable(s.Logs))
	printPacking(s)
	return false, nil
}

// printPacking tells what a time limit has to allow for.
func printPacking(s *jobs.Submitted) {
	if s.Packed > 0 {
		fmt.Printf("A task does up to %d %s in turn; allow the time for that, or raise --slurm-tasks\n", s.Packed, s.Noun)
	}
}

// slurmTaskCommand is what the submitted scripts call. It is not for users.
func slurmTaskCommand(c *call) command {
	return command{
		name: slurmTask,
		run: func() error {
			collectSeldom(machine.Unlimited)
			kinds := map[string]jobs.Work{"batch": &batch.Plan{}, "group": &group.Plan{}, "glm": &glm.Plan{}}
			return jobs.RunSubmitted(c.ctx, c.Args().Get(0), c.Args().Get(1), c.Args().Get(2), kinds)
		},
	}
}
