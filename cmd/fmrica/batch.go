package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/batch"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

func batchCommand(shared *call) command {
	c := newRunsCall(shared, pipeline.ForRun)
	return command{
		name: "batch", summary: "decompose every run of a study",
		synopsis: "fmrica batch STUDY --out DIR [flags]\nfmrica batch STUDY DIR participant [flags]",
		description: `STUDY is a BIDS folder, a pipeline's such as fMRIPrep's, or a manifest: a table with the columns
			id and bold. A second call does only the runs that have changed or did not finish.`,
		details: `A manifest may also have the columns mask, design, confounds, motion, censor, surface, subject,
			session, task, tr and chunk. With --overwrite, every run is done again.`,
		examples: []string{
			simulatedPeople,
			"fmrica batch study --method infomax --denoise --out each-run",
		},
		usual: strings.Fields("task raw space participant-label method components confound-columns denoise slurm out overwrite"),
		flags: slices.Concat(c.studyFlags(), c.jobFlags(), c.runFlags("")),
		run:   c.batch,
	}
}

const participantLevel = "participant"

// asBIDSApp takes the call `batch STUDY DIR participant`.
func (c *call) asBIDSApp() error {
	switch level := c.Args().Get(2); {
	case c.NArg() == 3 && level == "group":
		return c.usagef("the group level is a command of its own: `fmrica group STUDY --out DIR`")
	case level != participantLevel:
		return nil
	case c.NArg() > 3 || c.IsSet("out"):
		return c.usagef("the BIDS-App call is `fmrica batch STUDY DIR participant`, without --out or more files")
	}
	c.out = c.Args().Get(1)
	return nil
}

func (c *runsCall) batch() error {
	if err := c.checkSettings(); err != nil {
		return err
	}
	limit, err := c.useJobs()
	if err != nil {
		return err
	}
	if err := c.asBIDSApp(); err != nil {
		return err
	}
	switch err := c.needsOut(); {
	case err != nil:
		return err
	case c.NArg() != 1 && c.Args().Get(2) != participantLevel:
		return c.usagef("batch takes one folder or manifest, not %d; put commas between the labels of a filter", c.NArg())
	}
	if file := c.given.Classifier; file != "" { // or each run would fail of it
		if _, err := classifier.Read(file); err != nil {
			return err
		}
	}
	options := c.studyOptions()
	runs, err := study.Read(c.ctx, c.Args().First(), options, c.log)
	if err != nil {
		return err
	}
	plan := &batch.Plan{
		Input: c.Args().First(), Dir: c.out, Runs: runs, Settings: c.settings,
		Command: c.commandLine(), Warnings: c.log.Warnings,
		Redo: c.overwrite, Partial: options.Filtered(), Limit: limit,
	}
	if c.dryRun || c.slurm {
		printLines(c.log.Notices)
	}
	if c.dryRun {
		plan.AllowForContrasts(c.ctx)
		printPlan(c.ctx, plan)
		return plan.Check()
	}
	if c.slurm {
		return c.submitBatch(plan)
	}
	if err := plan.Prepare(c.ctx); err != nil {
		return err
	}
	var failures *jobs.Failures
	if err := c.pool(limit).Run(c.ctx, plan); err != nil && !errors.As(err, &failures) {
		return err
	}
	c.console.clear()
	printBatch(plan, c.log)
	c.end(c.endingOfBatch(plan))
	return plan.Failures()
}

func printBatch(plan *batch.Plan, log *logs.Log) {
	var decomposed, skipped, failed int
	for _, o := range plan.Outcomes {
		switch {
		case o.Err != nil:
			failed++
		case o.Skipped:
			skipped++
		default:
			decomposed++
		}
	}
	warnings, notices := plan.Remarks()
	log.Add(warnings...)
	fmt.Printf("%d runs: %d decomposed, %d skipped as unchanged, %d failed\n", len(plan.Runs), decomposed, skipped, failed)
	printLines(slices.Concat(log.Notices, notices))
}

func (c *call) submitBatch(plan *batch.Plan) error {
	slurm, err := c.cluster()
	if err != nil {
		return err
	}
	unlock, err := plan.LockQueue(c.ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if err := plan.Prepare(c.ctx); err != nil {
		return err
	}
	sound, err := plan.Sound(c.ctx)
	if err != nil {
		return err
	}
	s, err := slurm.Submit(c.ctx, plan, [][]int{sound, {0}}, plan.Queue())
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
		if run, err := r.Inspect(ctx, plan.Settings, machine.Unlimited, logs.Watcher{}); err != nil {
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
