package main

import (
	"cmp"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func decomposeCommand(shared *call) command {
	c := newRunsCall(shared, pipeline.ForRun)
	return command{
		name: "decompose", summary: "find the networks of one run, at rest or in a task",
		synopsis: "fmrica decompose BOLD... [flags]",
		description: `BOLD is a 4D image, a run's 3D images, which are taken in natural order, or a table of volumes × regions.

Examples:
  fmrica decompose bold.nii.gz --mask mask.nii.gz --design events.tsv
  fmrica decompose bold.nii.gz -m mask.nii.gz -d events.tsv --method spatiotemporal
  fmrica decompose bold.nii.gz -m mask.nii.gz -d labels.txt --chunk 0
  fmrica decompose swf*.img --tr 2 --confounds rp.txt -k auto --restarts 5
  fmrica decompose rest.nii.gz --maps smith10.nii.gz --underlay mni.nii.gz`,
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
