package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/batch"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

const studyHeading = "0. Study"

func batchCommand() *cli.Command {
	return &cli.Command{
		Name: "batch", Usage: "decompose every run of a study", UsageText: "fmrica batch INPUT --out DIR [flags]\nfmrica batch INPUT OUT participant [flags]",
		Description: `INPUT is a BIDS or fMRIPrep folder, or a table with the columns id and bold, and
perhaps mask, design, confounds, motion, censor, subject, session, task, tr and chunk. A second call
does only what has changed or did not finish; with --overwrite it does everything again.

Examples:
  fmrica batch derivatives/fmriprep --raw . --out derivatives/fmrica --confound-columns 'trans_?,rot_?'
  fmrica batch runs.tsv --out results --slurm --slurm-arg=--time=10`,
		Flags:  slices.Concat(studyFlags(), jobFlags(), decomposeFlags("")),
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
		text(studyHeading, "seg", "", "take the tables of regions with this `NAME` after seg- or atlas-, instead of images"),
	}
}

func studyOptions(c *cli.Context) study.Options {
	return study.Options{
		Filter: bids.Filter{
			Participants: list(c, "participant-label"), Sessions: list(c, "session"), Tasks: list(c, "task"), Space: c.String("space"),
			Desc: c.String("desc"), Seg: c.String("seg"),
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
	if err != nil {
		return err
	}
	limit, err := useJobs(c)
	if err != nil {
		return err
	}
	if err := asBIDSApp(c); err != nil {
		return err
	}
	switch err := needsOut(c); {
	case err != nil:
		return err
	case c.NArg() != 1 && c.Args().Get(2) != participantLevel:
		return usagef(c, "batch takes one folder or manifest, not %d; put commas between the labels of a filter", c.NArg())
	}
	if file := c.String("classifier"); file != "" { // or each run would fail of it
		if _, err := classifier.Read(file); err != nil {
			return err
		}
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
		Command: commandLine(c), Warnings: log.Warnings, Redo: c.Bool("overwrite"), Partial: options.Filtered(), Limit: limit,
	}
	if c.Bool("dry-run") {
		printPlan(c.Context, plan)
		return plan.Check()
	}
	if c.Bool("slurm") {
		return submitBatch(c, plan)
	}
	if err := plan.Prepare(c.Context); err != nil {
		return err
	}
	var failures *jobs.Failures
	if err := pool(c, limit, watcher).Run(c.Context, plan); err != nil && !errors.As(err, &failures) {
		return err
	}
	done()
	printBatch(plan, &log)
	return plan.Failures()
}

func printBatch(plan *batch.Plan, log *pipeline.Log) {
	var decomposed, skipped, failed, old int
	for _, o := range plan.Outcomes {
		switch {
		case o.Err != nil:
			failed++
		case o.Skipped:
			skipped++
		default:
			decomposed++
		}
		if o.Old {
			old++
		}
	}
	warnings, notices := plan.Remarks()
	log.Add(warnings...)
	if old > 0 {
		log.Warnf("%d of the unchanged results are from fmrica 0.1.0, and have no significant maps, effects or labels; give --overwrite to add them", old)
	}
	fmt.Printf("%d runs: %d decomposed, %d skipped as unchanged, %d failed\n", len(plan.Runs), decomposed, skipped, failed)
	printLines(notices)
	fmt.Printf("Result: %s\nReport: %s\n", printable(plan.Dir), printable(filepath.Join(plan.Dir, "index.html")))
}

func submitBatch(c *cli.Context, plan *batch.Plan) error {
	slurm, err := cluster(c)
	if err != nil {
		return err
	}
	unlock, err := plan.LockQueue(c.Context)
	if err != nil {
		return err
	}
	defer unlock()
	if err := plan.Prepare(c.Context); err != nil {
		return err
	}
	sound, err := plan.Sound(c.Context)
	if err != nil {
		return err
	}
	s, err := slurm.Submit(c.Context, plan, [][]int{sound, {0}}, plan.Queue())
	if err != nil {
		return err
	}
	last := len(s.Jobs) - 1
	how := "job array " + cmp.Or(strings.Join(s.Jobs[:last], ", "), "(none)")
	if last == 0 && len(sound) > 0 {
		how = "job " + s.Jobs[last]
	}
	fmt.Printf("Submitted %d runs, with %v each, as %s\nJob %s then writes %s\nLogs: %s\n", len(sound), s.Memory,
		how, s.Jobs[last], printable(filepath.Join(plan.Dir, "index.html")), printable(s.Logs))
	printPacking(s)
	return plan.Failures()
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
