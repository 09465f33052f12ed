package main

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

const demoFolder = "fmrica-demo"

func demoCommand() *cli.Command {
	return &cli.Command{
		Name: "demo", Usage: "simulate a task run, decompose it and write the report", UsageText: "fmrica demo [--out DIR]",
		Description: `The simulated run and its truth are kept in DIR/input.

Example:
  fmrica demo --out my-demo`,
		Flags:  folderFlags(demoFolder),
		Action: demo,
	}
}

func demo(c *cli.Context) error {
	limit, err := useMachine(c)
	if err := cmp.Or(err, noFiles(c)); err != nil {
		return err
	}
	dir := cmp.Or(c.String("out"), demoFolder)
	stage, err := folder.Begin(dir, folder.Options{Kind: "demo", Overwrite: c.Bool("overwrite")})
	if err != nil {
		return err
	}
	defer stage.Close()
	watcher, done := watch(c)
	defer done()

	// The run is simulated inside the unfinished result, so that the two appear together.
	input := filepath.Join(stage.Dir(), "input")
	if err := os.Mkdir(input, 0o777); err != nil {
		return stage.Explain(err)
	}
	if err := simulate.New(simulate.Defaults()).Write(c.Context, input, watcher.Step("simulate")); err != nil {
		return stage.Explain(err)
	}
	run, err := pipeline.Inspect(c.Context, pipeline.Inputs{
		Bold: []string{filepath.Join(input, simulate.BoldFile)}, Mask: filepath.Join(input, simulate.MaskFile),
		Designs: []string{filepath.Join(input, simulate.EventsFile)},
	}, defaults, limit, watcher)
	if err != nil {
		return err
	}
	out, err := run.Decompose(c.Context, dir, commandLine(c))
	if err != nil {
		return err
	}
	final := func(name string) string { return filepath.Join(dir, "input", name) }
	out.Title, out.Inputs.Mask = "A simulated task run", new(final(simulate.MaskFile))
	out.Inputs.Bold, out.Inputs.Design = []string{final(simulate.BoldFile)}, []string{final(simulate.EventsFile)}
	if err := run.Write(c.Context, stage, out); err != nil {
		return err
	}
	done()
	printRun(c, run, out, dir)
	return nil
}
