package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

func groupCommand() *cli.Command {
	return &cli.Command{
		Name: "group", Usage: "find the maps common to several runs, and each run's own", UsageText: "fmrica group BOLD... --out DIR [flags]",
		Description: `Each BOLD is a 4D run, and all are on one grid. A folder or manifest as for batch
may stand in their place. Give --design, --confounds, --motion and --censor once for each
run, in the same order, or once for all.

Examples:
  fmrica group a.nii.gz b.nii.gz -d a.tsv -d b.tsv --mask mask.nii.gz --out both
  fmrica group derivatives/fmriprep --raw . --task faces --smooth 6 --out faces`,
		Flags:  slices.Concat(studyFlags(), runFlags(""), resultFlags(), settingFlags(pipeline.ForGroup, group.Methods())),
		Action: runGroup,
	}
}

func runGroup(c *cli.Context) error {
	s, err := settings(c, pipeline.ForGroup)
	limit, badMachine := useMachine(c)
	switch err := cmp.Or(err, badMachine, needsOut(c)); {
	case err != nil:
		return err
	case !slices.Contains(group.Methods(), s.Fit.Method):
		return usagef(c, "--method %s needs one time axis, which a group lacks; use %s", s.Fit.Method, joined(group.Methods()))
	case s.Components == pipeline.Auto:
		return usagef(c, "--components auto is for one run; give a number")
	case c.NArg() == 0:
		return usagef(c, "name the runs, a BIDS folder or a manifest")
	}
	watcher, done := watch(c)
	defer done()
	g := &group.Group{Log: pipeline.Log{Watcher: watcher}, Settings: s, Limit: limit, Command: commandLine(c)}
	if g.Runs, err = groupRuns(c, &g.Log); err != nil {
		return err
	}
	if err := g.Check(c.Context); err != nil {
		return err
	}
	stage, err := folder.Begin(c.String("out"), folder.Options{
		Kind: "group", Overwrite: c.Bool("overwrite"), Inputs: append(g.Files, c.Args().First()),
	})
	if err != nil {
		return err
	}
	defer stage.Close()
	if err := g.Analyse(c.Context, stage, c.String("out")); err != nil {
		return stage.Explain(err)
	}
	if err := g.Write(c.Context, stage); err != nil {
		return err
	}
	done()
	printSize(&g.Result, fmt.Sprint(len(g.Runs), " runs"))
	printDesign(&g.Result)
	printWhere(c, c.String("out"), "report.html")
	return nil
}

func groupRuns(c *cli.Context, log *pipeline.Log) ([]study.Entry, error) {
	options, paths := studyOptions(c), c.Args().Slice()
	for name := range perRunFiles(&pipeline.Inputs{}) {
		if n := len(c.StringSlice(name)); n > 1 && n != len(paths) {
			return nil, usagef(c, "give --%s once, or once for each of the %d runs", name, len(paths))
		}
	}
	switch {
	case len(paths) == 1 && study.IsList(paths[0]):
		return study.Read(paths[0], options, log)
	case options.Filtered():
		return nil, usagef(c, "the filters are for a BIDS folder, not for files")
	}
	runs, err := study.Files(paths, options, log)
	for i := range runs {
		in := &runs[i].Inputs
		if designs := c.StringSlice("design"); len(designs) == len(runs) {
			in.Designs = designs[i : i+1]
		}
		for name, file := range perRunFiles(in) {
			if given := c.StringSlice(name); len(given) == len(runs) {
				*file = given[i]
			}
		}
	}
	return runs, err
}
