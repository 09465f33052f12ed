package main

import (
	"cmp"
	"strings"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func decomposeCommand(shared *call) command {
	c := newRunsCall(shared, pipeline.ForRun)
	return command{
		name: "decompose", summary: "find the networks of one run, at rest or in a task",
		synopsis: "fmrica decompose BOLD... [flags]",
		description: `BOLD is a 4D NIfTI image, a run's 3D images, a CIFTI or GIFTI series, or a table of regions.
			For a whole brain, --method spatiotemporal is the best choice.`,
		details: `3D images are taken in natural order, so vol2 comes before vol10. Designs and confounds
			describe the whole file, and are cut with it. With --chunk, --volumes and --skip count within that chunk.`,
		examples: []string{
			simulatedRun,
			"fmrica decompose sim/bold.nii.gz --mask sim/mask.nii.gz",
			"fmrica decompose sim/bold.nii.gz -d sim/events.tsv --method spatiotemporal --out task",
		},
		usual: strings.Fields("mask design components method confounds confound-columns smooth tr skip out overwrite"),
		flags: c.runFlags("<stem>.fmrica"),
		run:   c.decompose,
	}
}

func (c *runsCall) decompose() error {
	if err := c.checkSettings(); err != nil {
		return err
	}
	run, err := c.inspect()
	if err != nil {
		return err
	}
	dir := cmp.Or(c.out, inputs.Stem(run.Name())+".fmrica")
	out, err := run.Save(c.ctx, dir, folder.Options{Overwrite: c.overwrite}, c.commandLine(), nil)
	if err != nil {
		return err
	}
	c.console.clear()
	printRun(c.call, run, out, dir)
	return nil
}
