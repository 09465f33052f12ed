package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/batch"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

func groupCommand(shared *call) command {
	c := newRunsCall(shared, pipeline.ForGroup)
	return command{
		name: "group", summary: "find the networks common to a study's resting or task runs, and each run's own",
		synopsis: "fmrica group STUDY --out DIR [flags]",
		description: `STUDY is a BIDS folder, a pipeline's such as fMRIPrep's, a manifest table, or the runs themselves.
			All runs must be on one grid. Use --method infomax.`,
		details: `With the runs themselves, give --design, --confounds, --motion and --censor once for all, or once for
			each run in the same order. After a kill or a failure, the same command goes on where it stopped.`,
		examples: []string{
			simulatedPeople,
			"fmrica group study --task rest --method infomax --components 12 --out rest",
		},
		usual: strings.Fields("task raw space method components smooth confound-columns contrast networks out overwrite"),
		flags: slices.Concat(c.studyFlags(), c.jobFlags(), c.runFlags("")),
		run:   c.group,
	}
}

func (c *runsCall) group() error {
	plan, err := c.planGroup()
	if err != nil {
		return err
	}
	if err := plan.Check(c.ctx); err != nil {
		return err
	}
	c.log.Add(plan.Warnings...)
	if c.dryRun {
		printGroupPlan(plan)
		return folder.Check(plan.Dir, folder.Options{Kind: "group", Overwrite: plan.Overwrite, Inputs: plan.Files})
	}
	collectLazily(machine.Bytes(c.pool(0).Jobs) * max(plan.RunMemory, plan.GroupMemory))
	if err := plan.Claim(); err != nil {
		return err
	}
	defer plan.Release()
	finished, err := c.runStages(plan, plan.Scratch, plan.Limit)
	if !finished {
		return err
	}
	c.console.clear()
	if n := plan.Resumed.Load(); n > 0 {
		fmt.Printf("Resumed: an earlier call had read %d of the %d runs\n", n, len(plan.Runs))
	}
	printGroup(c.call, plan.Result, plan.Dir)
	return nil
}

func (c *runsCall) planGroup() (*group.Plan, error) {
	if err := c.checkSettings(); err != nil {
		return nil, err
	}
	s := c.settings
	limit, err := c.useJobs()
	switch {
	case err != nil:
		return nil, err
	case c.out == "":
		return nil, c.needsOut()
	case !slices.Contains(c.kind.Methods(), s.Fit.Method):
		return nil, c.usagef("--method %s needs one time axis, which a group lacks; use %s", s.Fit.Method, joined(c.kind.Methods()))
	case s.Components == pipeline.Auto:
		return nil, c.usagef("--components auto is for one run; give a number")
	case c.NArg() == 0:
		return nil, c.usagef("name the runs, a BIDS folder or a manifest")
	}
	runs, err := c.groupRuns()
	if err != nil {
		return nil, err
	}
	runs = study.WithoutJoined(c.ctx, runs, c.log)
	if err := study.CheckDistinct(runs, c.log); err != nil {
		return nil, err
	}
	plan := &group.Plan{
		Runs: runs, Settings: s, Templates: c.given.Templates, Dir: c.out, Overwrite: c.overwrite,
		Limit: limit, Command: c.commandLine(), Log: c.log,
		Messages:     logs.Messages{Warnings: slices.Clone(c.log.Warnings), Notices: slices.Clone(c.log.Notices)},
		Participants: study.Participants(c.Args().First(), c.study.Raw, runs), Study: study.Folders(c.study.Raw, runs),
	}
	plan.Files = []string{c.Args().First()}
	return plan, nil
}

func printGroupPlan(plan *group.Plan) {
	rows := [][]string{{"run", "bold", "mask"}}
	for _, r := range plan.Runs {
		rows = append(rows, []string{r.ID, r.Inputs.Bold[0], cmp.Or(r.Inputs.Mask, "none given")})
	}
	printTable(rows...)
	printLines(plan.Notices)
	printTable(
		[]string{"Memory:", fmt.Sprintf("%v for each run at a time, and %v for the group", plan.RunMemory, plan.GroupMemory)},
		[]string{"Scratch space:", fmt.Sprintf("about %v beside the result, until that is done", plan.ScratchSize)},
		[]string{"Result size:", fmt.Sprintf("about %v", plan.Size)})
	fmt.Printf("%d runs; nothing was written\n", len(plan.Runs))
}

func (c *runsCall) groupRuns() ([]study.Entry, error) {
	options, paths := c.studyOptions(), c.Args().Slice()
	options.Given.Templates = result.Templates{} // the group brings them onto its own mask
	for _, table := range c.perRunTables(&c.given) {
		if n := len(table.files); n > 1 && n != len(paths) {
			return nil, c.usagef("give --%s once, or once for each of the %d runs", table.flag, len(paths))
		}
	}
	switch {
	case len(paths) == 1 && study.IsList(paths[0]):
		if err := batch.CheckDenoised(paths[0], c.log); err != nil {
			return nil, err
		}
		return study.Read(c.ctx, paths[0], options, c.log)
	case options.Filtered():
		return nil, c.usagef("the filters are for a BIDS folder, not for files")
	}
	runs, err := study.Files(paths, options, c.log)
	for i := range runs {
		in := &runs[i].Inputs
		if designs := c.given.Designs; len(designs) == len(runs) {
			in.Designs = designs[i : i+1]
		}
		for _, table := range c.perRunTables(in) {
			if len(table.files) == len(runs) {
				*table.input = table.files[i]
			}
		}
	}
	return runs, err
}
