package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func decomposeCommand() *cli.Command {
	return &cli.Command{
		Name: "decompose", Usage: "find the networks of one run, at rest or in a task", UsageText: "fmrica decompose BOLD... [flags]",
		Description: `BOLD is a 4D image, a run's 3D images, which are taken in natural order, or a table of volumes × regions.

Examples:
  fmrica decompose bold.nii.gz --mask mask.nii.gz --design events.tsv
  fmrica decompose bold.nii.gz -m mask.nii.gz -d events.tsv --method spatiotemporal
  fmrica decompose bold.nii.gz -m mask.nii.gz -d labels.txt --chunk 0
  fmrica decompose swf*.img --tr 2 --confounds rp.txt -k auto --restarts 5
  fmrica decompose rest.nii.gz --maps smith10.nii.gz --underlay mni.nii.gz`,
		Flags: decomposeFlags("<stem>.fmrica"),
		Action: func(c *cli.Context) error {
			s, err := settings(c, pipeline.ForRun)
			if err != nil {
				return err
			}
			watcher, done := watch(c)
			defer done()
			run, err := inspect(c, s, watcher)
			if err != nil {
				return err
			}
			dir := cmp.Or(c.String("out"), inputs.Stem(run.Name())+".fmrica")
			out, err := run.Save(c.Context, dir, folder.Options{Overwrite: c.Bool("overwrite")}, commandLine(c), nil)
			if err != nil {
				return err
			}
			done()
			printRun(c, run, out, dir)
			return nil
		},
	}
}

// inspect checks the single run that the command line names.
func inspect(c *cli.Context, s pipeline.Settings, w pipeline.Watcher) (*pipeline.Run, error) {
	in, err := runInputs(c)
	if err != nil {
		return nil, err
	}
	limit, err := useMachine(c)
	if err != nil {
		return nil, err
	}
	run, err := pipeline.Inspect(c.Context, in, s, limit, w)
	if err == nil && run.Memory() >= largeRun {
		collectAt(leastGarbage)
	}
	return run, err
}
