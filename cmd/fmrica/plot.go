package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/plot"
)

func plotCommand() *cli.Command {
	const content, backdrop = "1. What to show", "2. What to draw it on, if not on the result's own"
	d := plot.Defaults()
	threshold := number(content, "threshold", 0,
		"show what exceeds `SIZE`: z in maps, r in a circle, or t or F among what a test passed")
	threshold.DefaultText = "the result's own"
	return &cli.Command{
		Name: "plot", Usage: "draw a paper's figure of a run, a group or a test",
		UsageText: "fmrica plot RESULT --out FILE [flags]",
		Description: `RESULT is a folder that decompose, group or glm wrote. A caption is printed.

Examples:
  fmrica plot rest --select 1,4,7 --underlay mni_t1.nii.gz --out networks.pdf
  fmrica plot rest --what circle --out ring.png
  fmrica plot bold.fmrica --what courses --out courses.svg
  fmrica plot rest-by-group --what values --out scatter.svg`,
		Flags: []cli.Flag{
			text(content, "what", d.What, "the `KIND` of figure: "+joined(plot.Kinds)),
			texts(content, "select", "the `COMPONENTS`, as in 1,4,7-9, or all; without it, all that is not noise"),
			text(content, "test", "", "the `NAME` of a test of glm; the first if not given"),
			texts(content, "measures", "only these `MEASURES` of glm; connectivity or partial for a matrix or a circle"),
			threshold,
			toggle(content, "z-scored", "show the z-scored maps instead of the significant ones"),
			texts(content, "slices", "`PLANES` in mm, as in z=-10,5,20; without it, three through each peak"),
			text(backdrop, "underlay", "", "the anatomy in `FILE`, on any grid"),
			texts(backdrop, "surface", "a GIFTI mesh in `FILE`, once for each side, perhaps inflated"),
			text(backdrop, "parcels", "", "the label image in `FILE` that a table's regions came from"),
			text(outputHeading, "out", "", "write `FILE`, which ends in .png, .svg or .pdf", "o"),
			number(outputHeading, "width", d.Width, "the figure's width in `MM`"),
			whole(outputHeading, "dpi", d.DPI, "", "`N` pixels an inch, in a PNG and in the others' brains"),
			toggle(outputHeading, "overwrite", "replace an earlier figure"),
			quietFlag(), threadsFlag(),
		},
		Action: runPlot,
	}
}

func plotCall(c *cli.Context) (plot.Call, error) {
	call := plot.Call{
		Dir: c.Args().First(), Out: c.String("out"), What: c.String("what"), Test: c.String("test"),
		Select: strings.Join(c.StringSlice("select"), ","), Slices: strings.Join(c.StringSlice("slices"), ","),
		Measures: list(c, "measures"), ZScored: c.Bool("z-scored"),
		Underlay: c.String("underlay"), Parcels: c.String("parcels"),
		Surfaces: append([]string(nil), c.StringSlice("surface")...),
		Width:    c.Float64("width"), DPI: c.Int("dpi"), Overwrite: c.Bool("overwrite"),
	}
	if c.IsSet("threshold") {
		call.Threshold = new(c.Float64("threshold"))
	}
	switch {
	case c.NArg() != 1:
		return call, usagef(c, "plot takes one result's folder, as in `fmrica plot rest --out networks.pdf`")
	case call.Out == "":
		return call, usagef(c, "plot needs --out FILE, such as figure.pdf, .svg or .png")
	}
	return call, usage(c, call.Validate())
}

func runPlot(c *cli.Context) error {
	call, err := plotCall(c)
	if err != nil {
		return err
	}
	if _, err := useMachine(c); err != nil {
		return err
	}
	watcher, done := watch(c)
	defer done()
	log := &pipeline.Log{Watcher: watcher}
	f, err := plot.Write(c.Context, call, log)
	if err != nil {
		return err
	}
	printLines(append(log.Notices, "Caption: "+f.Caption, "Figure: "+call.Out+" ("+sizeOf(f, call)+")"))
	return nil
}

// sizeOf says how large a figure is on paper.
func sizeOf(f *figure.Figure, call plot.Call) string {
	if len(f.Pages) > 1 && call.Format() == sheet.PDF {
		return fmt.Sprintf("%d pages, %g mm wide", len(f.Pages), call.Width)
	}
	size := fmt.Sprintf("%g × %.0f mm", call.Width, sheet.Height(f.Pages)/sheet.MM)
	if len(f.Pages) > 1 {
		size += fmt.Sprintf("; a .pdf would have %d pages", len(f.Pages))
	}
	return size
}
