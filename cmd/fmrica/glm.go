package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/batch"
	"github.com/fmrica/fmrica/internal/workflow/glm"
)

func glmCommand(c *call) command {
	g := glm.Call{Settings: glm.Defaults()}
	var tables []string
	return command{
		name: "glm", summary: "test which networks differ between people",
		synopsis: "fmrica glm GROUP --participants FILE --model TERMS --out DIR [flags]\n" +
			"fmrica glm IMAGE... --participants FILE --model TERMS --out DIR [flags]",
		description: `GROUP is a folder that fmrica group wrote. An IMAGE has a map for each person, or is one person's.
			p is two-sided, and corrected over all voxels and all components.`,
		details: `For an IMAGE, --fsl-design and --fsl-contrasts may stand in for --participants and --model.
			After a kill, the same command goes on where it stopped.`,
		examples: []string{
			simulatedPeople,
			"fmrica group study --method infomax --components 12 --out rest",
			"fmrica glm rest --model 'group + age' --out rest-by-group",
			"fmrica glm rest --model 'group * age' --test group:age --measures amplitude --out slopes",
		},
		usual: strings.Fields("participants model test measures blocks families mask out overwrite"),
		flags: slices.Concat(c.folderFlags(""), c.jobFlags(), g.Flags(), []flags.Flag{
			flags.Input.Flag("participants", &tables,
				"a table in `FILE` with a row for each person or session; may be repeated").
				Showing("the study's own"),
			flags.Input.Flag("mask m", &g.Mask, "test an IMAGE within the nonzero voxels of `FILE`"),
		}, anatomyFlags(&g.Surfaces, &g.Parcels, &g.Templates), []flags.Flag{
			glm.ModelStep.Flag("fsl-design", &g.FSLDesign,
				"FSL's design.mat, or PALM's design.csv, in `FILE`, for an IMAGE"),
			glm.ModelStep.Flag("fsl-contrasts", &g.FSLContrasts, "FSL's design.con in `FILE`"),
			glm.ModelStep.Flag("fsl-ftests", &g.FSLFTests,
				"FSL's design.fts in `FILE`, for F tests of those contrasts"),
			glm.TestStep.Flag("fsl-blocks", &g.FSLBlocks, "the blocks of FSL's design.grp in `FILE`"), c.memoryFlag()}),
		run: func() error { return c.glm(g, tables) },
	}
}

func (c *call) glm(g glm.Call, tables []string) error {
	limit, err := c.useJobs()
	switch {
	case err != nil:
		return err
	case c.NArg() == 0:
		return c.usagef("glm takes a group's folder or the subjects' maps, " +
			"as in `fmrica glm rest --model 'group + age' --out rest-by-group`")
	case c.out == "":
		return c.needsOut()
	}
	g.Source, g.Dir, g.Overwrite = c.Args().First(), c.out, c.overwrite
	g.Limit, g.Command = limit, c.commandLine()
	g.SetTables(tables)
	if c.NArg() > 1 {
		g.Images = c.Args().Slice()
	}
	if err := g.Validate(); err != nil {
		return c.usage(err)
	}
	if _, _, isBatch := batch.Finished(g.Source); isBatch {
		return fmt.Errorf("%s: is the folder of `fmrica batch`, whose runs each have components of their own; "+
			"glm tests those that they share, so run `fmrica group` on the study, and give its folder", g.Source)
	}
	plan, err := glm.NewPlan(c.ctx, g)
	if err != nil {
		return err
	}
	c.log.Add(plan.Warnings...)
	if c.dryRun {
		printGLMPlan(plan)
		return folder.Check(g.Dir, plan.FolderOptions())
	}
	if err := plan.Claim(); err != nil {
		return err
	}
	defer plan.Release()
	finished, err := c.runStages(plan, plan.Scratch, limit)
	if !finished {
		return err
	}
	c.console.clear()
	c.log.Add(plan.Result.Warnings...)
	if n := plan.Resumed.Load(); n > 0 {
		fmt.Printf("Resumed: an earlier call had done %s of the shuffles\n", prose.Count(int(n), "part"))
	}
	printTests(plan.Result)
	c.end(endingOfTests(plan.Result, g.Dir))
	return nil
}
