package main

import (
	"fmt"
	"strings"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/plot"
)

func plotCommand(c *call) command {
	const content, backdrop flags.Step = "1. What to show", "2. What to draw it on, if not on the result's own"
	p := plot.Defaults()
	const out = "write `FILE`, which ends in .png, .svg or .pdf"
	return command{
		name: "plot", summary: "draw a paper's figure of a run, a group or a test",
		synopsis:    "fmrica plot RESULT --out FILE [flags]",
		description: `RESULT is a folder that decompose, group, match or glm wrote. The figure's caption is printed.`,
		examples: []string{
			simulatedRun,
			"fmrica decompose sim/bold.nii.gz --design sim/events.tsv",
			"fmrica plot bold.fmrica --select 1-4 --out maps.pdf",
			"fmrica plot bold.fmrica --what glass --background white --out glass.png",
			"fmrica plot bold.fmrica --what responses --out responses.svg",
		},
		usual: strings.Fields("what select condition test underlay background width out overwrite"),
		flags: append([]flags.Flag{
			content.Flag("what", &p.What, "the `KIND` of figure: "+joined(view.Figures)).
				Offering(view.Figures...),
			content.Flag("select", (*flags.Joined)(&p.Select),
				"draw these `COMPONENTS` in this order, as in 1,4,7-9, or all").
				Showing("those that are not noise; for effects and responses, those that answer the design"),
			content.Flag("condition", &p.Conditions, "only the condition or contrast `NAME`; may be repeated"),
			content.Flag("cluster", &p.Cluster, "only the values of cluster `N` of a test"),
			content.Flag("min-cluster", &p.MinCluster, "hide the clusters of fewer than `N` voxels"),
			content.Flag("test", &p.Test, "draw the test of glm that has this `NAME`").Showing("the first"),
			content.Flag("measures", (*flags.List)(&p.Measures),
				"only these `MEASURES` of glm; connectivity or partial for a matrix or a circle"),
			content.Flag("threshold", &p.Threshold,
				"show what exceeds `SIZE`: z in maps, r in a circle, or t or F among what a test passed").
				Showing("the result's own"),
			content.Flag("z-scored", &p.ZScored,
				"show the z-scored maps instead of the significant ones"),
			content.Flag("slices", (*flags.Joined)(&p.Slices),
				"cut at these `PLANES`, in mm, as in z=-10,5,20 or x=0,z=10").Showing("three through each peak"),
			backdrop.Flag("underlay", &p.Underlay, "the anatomy in `FILE`, on any grid"),
			backdrop.Flag("surface", &p.Surfaces,
				"a GIFTI mesh in `FILE`, once for each side, perhaps inflated"),
			backdrop.Flag("parcels", &p.Parcels,
				"the label image in `FILE` that a table's regions came from"),
			backdrop.Flag("background", &p.Background, "the `COLOUR` around a brain: black or white").
				Offering(plot.Black, plot.White),
			flags.Output.Flag("width", &p.Width, "the figure's width in `MM`; one column of a journal is about 89"),
			flags.Output.Flag("dpi", &p.DPI, "`N` pixels an inch, of a PNG and of the brains in an SVG or a PDF"),
		}, c.outputFlags(out, "", "figure")...),
		run: func() error { return c.plot(p) },
	}
}

func (c *call) plot(p plot.Call) error {
	p.Dir, p.Out, p.Overwrite = c.Args().First(), c.out, c.overwrite
	switch err := p.Validate(); {
	case c.NArg() != 1:
		return c.usagef("plot takes one result's folder, as in `fmrica plot rest --out networks.pdf`")
	case p.Out == "":
		return c.usagef("plot needs --out FILE, such as figure.pdf, .svg or .png")
	case err != nil:
		return c.usage(err)
	}
	if _, err := c.useMachine(); err != nil {
		return err
	}
	f, err := plot.Write(c.ctx, p, c.log)
	if err != nil {
		return err
	}
	printLines(append(c.log.Notices, "Caption: "+f.Caption, "Figure: "+p.Out+" ("+sizeOf(f, p)+")"))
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
