package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/slurm"
	"github.com/fmrica/fmrica/internal/workflow/batch"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

const (
	studyHeading = "0. Study"
	slurmTask    = "slurm-task"
)

func batchCommand() *cli.Command {
	return &cli.Command{
		Name: "batch", Usage: "decompose every run of a study", UsageText: "fmrica batch INPUT --out DIR [flags]\nfmrica batch INPUT OUT participant [flags]",
		Description: `INPUT is a BIDS or fMRIPrep folder, or a table with the columns id and bold, and
perhaps mask, design, confounds, motion, censor, tr and chunk. A second call does only what has
changed or did not finish; with --overwrite it does everything again.

Examples:
  fmrica batch derivatives/fmriprep --raw . --out derivatives/fmrica --confound-columns 'trans_?,rot_?'
  fmrica batch runs.tsv --out results --slurm --slurm-arg=--time=10`,
		Flags: slices.Concat(studyFlags(), []cli.Flag{
			toggle(studyHeading, "dry-run", "print the plan and do nothing"),
			whole(machineHeading, "jobs", 0, "one a processor", "process `N` runs at a time, within --max-memory"),
			toggle(machineHeading, "slurm", "submit the runs as a job array"),
			texts(machineHeading, "slurm-arg", "pass `ARG` to sbatch, as in --slurm-arg=--partition=short; may be repeated"),
		}, decomposeFlags("")),
		Action: runBatch,
	}
}

func studyFlags() []cli.Flag {
	return []cli.Flag{
		text(studyHeading, "raw", "", "look for events and sidecars in the raw data set `DIR` too"),
		texts(studyHeading, "participant-label", "take only these `SUBJECTS`, such as 01 02", "participant_label"),
		texts(studyHeading, "session", "take only these `SESSIONS`"),
		texts(studyHeading, "task", "take only these `TASKS`"),
		text(studyHeading, "space", "", "take the runs in this `SPACE`, such as T1w or MNI152NLin2009cAsym:res-2 or fsLR"),
		text(studyHeading, "desc", "", "take the series with this `NAME` after desc-, instead of preproc"),
	}
}

func studyOptions(c *cli.Context) study.Options {
	return study.Options{
		Filter: bids.Filter{
			Participants: list(c, "participant-label"), Sessions: list(c, "session"), Tasks: list(c, "task"), Space: c.String("space"),
			Desc: c.String("desc"),
		},
		Raw: c.String("raw"), Given: givenInputs(c), ComputeMask: c.String("mask") == pipeline.ComputedMask, Confounds: c.IsSet("confound-columns"),
	}
}

const participantLevel = "participant"

// asBIDSApp takes the call `batch INPUT OUT participant`.
func asBIDSApp(c *cli.Context) error {
	switch level := c.Args().Get(2); {
	case c.NArg() == 3 && level == "group":
		return usagef(c, "the group level is a command of its own: `fmrica group INPUT --out DIR`")
	case level != participantLevel:
		return nil
	case c.NArg() > 3 || c.IsSet("out"):
		return usagef(c, "the BIDS-App call is `fmrica batch INPUT OUT participant`, without --out or more files")
	}
	return c.Set("out", c.Args().Get(1))
}

func runBatch(c *cli.Context) error {
	s, err := settings(c, pipeline.ForRun)
	limit, badMachine := useMachine(c)
	if err := cmp.Or(err, badMachine, asBIDSApp(c)); err != nil {
		return err
	}
	switch err := needsOut(c); {
	case err != nil:
		return err
	case c.NArg() != 1 && c.Args().Get(2) != participantLevel:
		return usagef(c, "batch takes one folder or manifest, not %d; put commas between the labels of a filter", c.NArg())
	case c.IsSet("jobs") && c.Int("jobs") < 1:
		return usagef(c, "--jobs must be 1 or more")
	case c.IsSet("slurm-arg") && !c.Bool("slurm"):
		return usagef(c, "--slurm-arg needs --slurm")
	}
	watcher, done := watch(c)
	defer done()
	log, options := pipeline.Log{Watcher: watcher}, studyOptions(c)
	runs, err := study.Read(c.Args().First(), options, &log)
	if err != nil {
		return err
	}
	plan := &batch.Plan{
		Input: c.Args().First(), Dir: c.String("out"), Runs: runs, Settings: s,
		Command: commandLine(c), Warnings: log.Warnings, Redo: c.Bool("overwrite"), Partial: options.Filtered(),
	}
	if c.Bool("dry-run") {
		printPlan(c.Context, plan)
		return plan.Check()
	}
	if c.Bool("slurm") {
		return submit(c, plan, limit)
	}
	if err := plan.Prepare(c.Context); err != nil {
		return err
	}
	outcomes := plan.ProcessAll(c.Context, cmp.Or(c.Int("jobs"), runtime.GOMAXPROCS(0)), limit, watcher.Step("runs"))
	if err := cmp.Or(plan.WriteIndex(c.Context), c.Err()); err != nil {
		return err
	}
	done()
	count := func(test func(batch.Outcome) bool) int {
		return len(slices.DeleteFunc(slices.Clone(outcomes), func(o batch.Outcome) bool { return !test(o) }))
	}
	if n := count(func(o batch.Outcome) bool { return o.Warnings > 0 }); n > 0 {
		log.Warnf("there are warnings in %d of %d runs; each run's report and summary.json list them", n, len(runs))
	}
	if n := count(func(o batch.Outcome) bool { return o.Old }); n > 0 {
		log.Warnf("%d of the unchanged results are from fmrica 0.1.0, and have no significant maps, effects or labels; give --overwrite to add them", n)
	}
	fmt.Printf("%d runs: %d decomposed, %d skipped as unchanged, %d failed\nResult: %s\nReport: %s\n", len(runs),
		count(func(o batch.Outcome) bool { return o.Err == nil && !o.Skipped }), count(func(o batch.Outcome) bool { return o.Err == nil && o.Skipped }),
		count(func(o batch.Outcome) bool { return o.Err != nil }), printable(plan.Dir), printable(filepath.Join(plan.Dir, "index.html")))
	return nameFailures(plan, outcomes)
}

func nameFailures(plan *batch.Plan, outcomes []batch.Outcome) error {
	failures := 0
	for i, o := range outcomes {
		if o.Err != nil {
			failures++
			fmt.Fprintln(os.Stderr, printable(fmt.Sprintf("failed: %s: %v", plan.Runs[i].ID, o.Err)))
		}
	}
	if failures > 0 {
		return fmt.Errorf("%d of %d runs failed; mend them and give the same command again", failures, len(outcomes))
	}
	return nil
}

func printPlan(ctx context.Context, plan *batch.Plan) {
	for _, r := range plan.Runs {
		fmt.Println(printable(r.ID))
		rows := [][]string{
			{"  bold", r.Inputs.Bold[0]}, {"  mask", cmp.Or(r.Inputs.Mask, "computed")},
			{"  design", cmp.Or(strings.Join(r.Inputs.Designs, ", "), "none")}, {"  confounds", cmp.Or(r.Inputs.Confounds, "none")},
			{"  result", filepath.Join(plan.Dir, r.Folder)},
		}
		if run, err := r.Inspect(ctx, plan.Settings, machine.Unlimited, pipeline.Watcher{}); err != nil {
			rows = append(rows, []string{"  will fail", err.Error()})
		} else {
			if r.Inputs.Mask == "" && run.Mask != nil {
				rows[1][1] = "not needed"
			}
			rows = append(rows, []string{"  needs", fmt.Sprintf("%v for %d volumes, TR %g s", run.Memory(), run.Volumes, run.TR)})
		}
		printTable(rows...)
	}
	fmt.Printf("%d runs; nothing was written\n", len(plan.Runs))
}

func submit(c *cli.Context, plan *batch.Plan, limit machine.Bytes) error {
	self, err := os.Executable()
	if err := cmp.Or(err, slurm.Available()); err != nil {
		return err
	}
	if err := plan.Prepare(c.Context); err != nil {
		return err
	}
	if !c.IsSet("max-memory") { // this machine's memory says nothing of the nodes'
		limit = machine.Unlimited
	}
	s, err := plan.Submit(c.Context, slurm.Work{
		Command: []string{self, slurmTask}, CPUs: max(1, c.Int("threads")), AtOnce: c.Int("jobs"), Args: c.StringSlice("slurm-arg"),
	}, limit)
	if err != nil {
		return err
	}
	last := len(s.Jobs) - 1
	fmt.Printf("Submitted %d runs, with %v each, as job array %s\nJob %s then writes %s\nLogs: %s\n", s.Tasks, s.Memory,
		cmp.Or(strings.Join(s.Jobs[:last], ", "), "(none)"), s.Jobs[last], printable(filepath.Join(plan.Dir, "index.html")), printable(s.Logs))
	return nameFailures(plan, s.Outcomes)
}

// slurmTaskCommand is what the submitted scripts call. It is not for users.
func slurmTaskCommand() *cli.Command {
	return &cli.Command{
		Name: slurmTask, Hidden: true,
		Action: func(c *cli.Context) error { return batch.RunTask(c.Context, c.Args().Get(0), c.Args().Get(1)) },
	}
}
