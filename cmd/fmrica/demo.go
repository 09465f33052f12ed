package main

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/shell"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

const demoFolder, studyDemoFolder = "fmrica-demo", "fmrica-demo-study"

func demoCommand(c *call) command {
	var study bool
	return command{
		name: "demo", summary: "simulate a task run, decompose it and write the report; or a whole study",
		synopsis:    "fmrica demo [--study] [--out DIR]",
		description: `The simulated data and their truth are kept in DIR/input.`,
		examples: []string{
			"fmrica demo --out my-demo",
			"fmrica demo --study",
		},
		usual: strings.Fields("study out overwrite"),
		flags: append(c.folderFlags(demoFolder+", or "+studyDemoFolder), flags.Input.Flag("study", &study,
			"simulate a study of two groups, and run group and glm on it")),
		run: func() error { return c.demo(study) },
	}
}

func (c *call) demo(study bool) error {
	limit, err := c.useMachine()
	if err := cmp.Or(err, c.noFiles()); err != nil {
		return err
	}
	if study {
		return c.demoStudy()
	}
	dir := cmp.Or(c.out, demoFolder)
	stage, err := folder.Begin(dir, folder.Options{Kind: "demo", Overwrite: c.overwrite})
	if err != nil {
		return err
	}
	defer stage.Close()

	// The run is simulated inside the unfinished result, so that the two appear together.
	input := filepath.Join(stage.Dir(), "input")
	if err := os.Mkdir(input, 0o777); err != nil {
		return stage.Explain(err)
	}
	if err := simulate.New(simulate.Defaults()).Write(c.ctx, input, c.log.Step("simulate")); err != nil {
		return stage.Explain(err)
	}
	run, err := pipeline.Inspect(c.ctx, pipeline.Inputs{
		Bold: []string{filepath.Join(input, simulate.BoldFile)}, Mask: filepath.Join(input, simulate.MaskFile),
		Designs: []string{filepath.Join(input, simulate.EventsFile)},
	}, pipeline.Defaults(), limit, c.log.Watcher)
	if err != nil {
		return err
	}
	out, err := run.Decompose(c.ctx, dir, c.commandLine())
	if err != nil {
		return err
	}
	final := func(name string) string { return filepath.Join(dir, "input", name) }
	out.Title, out.Inputs.Mask = "A simulated task run", new(final(simulate.MaskFile))
	out.Inputs.Bold, out.Inputs.Design = []string{final(simulate.BoldFile)}, []string{final(simulate.EventsFile)}
	if err := run.Write(c.ctx, stage, out); err != nil {
		return err
	}
	c.console.clear()
	printRun(c, run, out, dir)
	return nil
}

// demoStudy gives the three calls that a user would, each with a folder of its own under one.
func (c *call) demoStudy() error {
	dir := cmp.Or(c.out, studyDemoFolder)
	entries, _ := os.ReadDir(dir) // the first call says what is wrong with it
	if _, err := os.Stat(filepath.Join(dir, "input", "truth_differences.tsv")); err != nil &&
		slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }) {
		return fmt.Errorf("%s: is not empty and is not the folder of an earlier `fmrica demo --study`; give another --out", dir)
	}
	in := func(name string) string { return asFile(dir) + string(filepath.Separator) + name }
	var shared []string
	for _, name := range []string{"overwrite", "quiet"} {
		if c.Bool(name) {
			shared = append(shared, "--"+name)
		}
	}
	calls := [][]string{
		{"simulate", "--subjects", "24", "--no-task", "--shape", "28x36x30", "--sources", "8", "--out", in("input")},
		{"group", in("input"), "--method", "infomax", "-k", "8", "--run-files", "maps", "--out", in("group")},
		{"glm", in("group"), "--model", "group + age + sex", "--permutations", "1000", "--out", in("glm")},
	}
	for n, call := range calls {
		fmt.Println("$", printable(shell.Join(append([]string{c.App.Name}, call...)...)))
		if err := run(context.WithValue(c.ctx, goesOn{}, n < len(calls)-1), append(call, shared...)); err != nil {
			return err
		}
	}
	return nil
}
