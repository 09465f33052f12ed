package main

import (
	"cmp"
	"fmt"
	"os"
	"runtime"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/slurm"
	"github.com/fmrica/fmrica/internal/workflow/batch"
	"github.com/fmrica/fmrica/internal/workflow/glm"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

const slurmTask = "slurm-task"

// jobFlags are those of the commands that go through the job runner.
func jobFlags() []cli.Flag {
	return []cli.Flag{
		toggle(machineHeading, "dry-run", "print the plan and do nothing"),
		whole(machineHeading, "jobs", 0, "one a processor", "do `N` tasks at a time, within --max-memory"),
		toggle(machineHeading, "slurm", "submit the work as job arrays"),
		texts(machineHeading, "slurm-arg", "pass `ARG` to sbatch, as in --slurm-arg=--partition=short; may be repeated"),
		whole(machineHeading, "slurm-tasks", jobs.DefaultTasks, "", "queue at most `N` tasks in all, with several runs in each if need be"),
	}
}

// useJobs checks jobFlags, and is useMachine for the machine that will do the work.
func useJobs(c *cli.Context) (machine.Bytes, error) {
	switch {
	case c.IsSet("jobs") && c.Int("jobs") < 1:
		return 0, usagef(c, "--jobs must be 1 or more")
	case c.IsSet("slurm-arg") && !c.Bool("slurm"):
		return 0, usagef(c, "--slurm-arg needs --slurm")
	case c.IsSet("slurm-tasks") && !c.Bool("slurm"):
		return 0, usagef(c, "--slurm-tasks needs --slurm")
	case c.Int("slurm-tasks") < 1:
		return 0, usagef(c, "--slurm-tasks must be 1 or more")
	}
	limit, err := useMachine(c)
	if c.Bool("slurm") && !c.IsSet("max-memory") { // this machine's memory says nothing of the nodes'
		limit = machine.Unlimited
	}
	return limit, err
}

func pool(c *cli.Context, limit machine.Bytes, w pipeline.Watcher) jobs.Pool {
	return jobs.Pool{Jobs: cmp.Or(c.Int("jobs"), runtime.GOMAXPROCS(0)), Limit: limit, Progress: w.Progress}
}

func cluster(c *cli.Context) (jobs.Cluster, error) {
	self, err := os.Executable()
	if err != nil {
		return jobs.Cluster{}, err
	}
	work := slurm.Work{Command: []string{self, slurmTask}, CPUs: max(1, c.Int("threads")), AtOnce: c.Int("jobs"), Args: c.StringSlice("slurm-arg")}
	return jobs.Cluster{Work: work, Kind: c.Command.Name, MostTasks: c.Int("slurm-tasks")}, slurm.Available()
}

// runStages does what is left of some work whose output folder is claimed: here, or on Slurm. It reports whether the work is done.
func runStages(c *cli.Context, work jobs.Work, scratch *jobs.Scratch, limit machine.Bytes, w pipeline.Watcher) (done bool, err error) {
	queue := jobs.Queue{Dir: scratch.Dir, Target: c.String("out")}
	if err := queue.CheckIdle(c.Context); err != nil {
		return false, err
	}
	if !c.Bool("slurm") {
		err := pool(c, limit, w).Run(c.Context, work)
		return err == nil, err
	}
	slurm, err := cluster(c)
	if err != nil {
		return false, err
	}
	pending, err := jobs.Pending(c.Context, work.Stages())
	if err != nil {
		return false, err
	}
	s, err := slurm.Submit(c.Context, work, pending, queue)
	if err != nil {
		return false, err
	}
	fmt.Printf("Submitted %s, with at most %v each, as the jobs %s\nJob %s writes %s; if one fails, the same command goes on from there\nLogs, until then: %s\n",
		prose.Count(s.Tasks, "task"), s.Memory, prose.Few(s.Jobs, 8), s.Jobs[len(s.Jobs)-1], printable(c.String("out")), printable(s.Logs))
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
func slurmTaskCommand() *cli.Command {
	return &cli.Command{
		Name: slurmTask, Hidden: true,
		Action: func(c *cli.Context) error {
			collectSeldom(machine.Unlimited)
			kinds := map[string]jobs.Work{"batch": &batch.Plan{}, "group": &group.Plan{}, "glm": &glm.Plan{}}
			return jobs.RunSubmitted(c.Context, c.Args().Get(0), c.Args().Get(1), c.Args().Get(2), kinds)
		},
	}
}
