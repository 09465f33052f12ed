package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
)

func denoiseCommand(c *call) command {
	var d denoise.Call
	var confounds []string
	var band string
	const out = "write the run to `FILE`, with the noise's time courses and a sidecar beside it"
	return command{
		name: "denoise", summary: "write a run without its noise components, confounds and unwanted frequencies",
		synopsis: "fmrica denoise RESULT --out FILE [flags]",
		description: `RESULT is a folder that decompose wrote. Its labels.txt says what is noise. A rule or a
			classifier made those labels, so check them in its report, which can change them too.`,
		examples: []string{
			"fmrica simulate --artefacts --out moving    # a run to try it on",
			"fmrica decompose moving/bold.nii.gz -k 40 --method infomax --motion moving/motion.par",
			"fmrica denoise bold.fmrica --out clean.nii.gz",
			"fmrica denoise bold.fmrica --remove 2,5 --band 0.01:0.1 --out filtered.nii.gz",
		},
		usual: strings.Fields("remove confounds confound-columns band out overwrite"),
		flags: slices.Concat([]flags.Flag{
			flags.Input.Flag("bold", &d.Bold,
				"the run is `FILE`, if it has moved; repeat it for 3D images"),
			flags.Input.Flag("labels", &d.Labels,
				"take the labels from `FILE`, as the report, FIX, FSLeyes or ICA-AROMA write it"),
			flags.Input.Flag("remove", (*flags.Joined)(&d.Remove),
				"remove these `COMPONENTS`, such as 2,5, instead of those labelled noise"),
			flags.Cleaning.Flag("confounds", &confounds,
				"remove the columns of `FILE` too, as well as those that the decomposition regressed out"),
			flags.Cleaning.Flag("confound-columns", (*flags.List)(&d.ConfoundColumns),
				"remove only the confounds with these `NAMES`, such as 'csf,trans_*': of --confounds, or else of the decomposition's table"),
			flags.Cleaning.Flag("keep-confounds", &d.KeepConfounds,
				"leave the decomposition's confounds in the run"),
			flags.Cleaning.Flag("band", &band,
				"keep only the frequencies `LOW:HIGH`, in Hz; either may be empty"),
			flags.Method.Flag("aggressive", &d.Aggressive,
				"also remove what the noise has in common with the other components"),
		}, c.outputFlags(out, "", "output"), []flags.Flag{c.memoryFlag()}),
		run: func() error { return c.denoise(d, confounds, band) },
	}
}

func (c *call) denoise(d denoise.Call, confounds []string, band string) error {
	limit, err := c.useMachine()
	switch {
	case err != nil:
		return err
	case c.NArg() != 1:
		return c.usagef("denoise takes one result, as in `fmrica denoise bold.fmrica --out clean.nii.gz`")
	case c.out == "":
		return c.usagef("denoise needs --out FILE")
	case d.Labels != "" && d.Remove != "":
		return c.usagef("give --labels or --remove, not both")
	case len(confounds) > 1:
		return c.usagef("--confounds takes one file; join the tables first")
	}
	d.Band, err = denoise.ParseBand(band)
	if err != nil {
		return c.usage(err)
	}
	d.Dir, d.Out, d.Overwrite = c.Args().First(), c.out, c.overwrite
	d.Confounds, d.Limit, d.Log = cmp.Or(confounds...), limit, c.log
	removal, names, err := d.Do(c.ctx)
	if err != nil {
		return err
	}
	c.console.clear()
	printRemoved(removal)
	fmt.Println("Result:", printable(d.Out))
	beside := func(name string) string { return printable(filepath.Join(filepath.Dir(d.Out), name)) }
	if len(removal.Noise) > 0 {
		fmt.Println("Confounds:", beside(names.Table))
	}
	fmt.Println("Sidecar:", beside(names.Sidecar))
	c.suggest("decompose", asFile(d.Out))
	return nil
}

func printRemoved(r *denoise.Removal) {
	if len(r.Noise) == 0 {
		fmt.Printf("Removed none of %d components, since none is labelled noise\n", r.Result.Len())
	} else {
		fmt.Printf("Removed %d of %d components, with %.0f%% of the variance: %s\n",
			len(r.Noise), r.Result.Len(), 100*r.Result.VarianceOf(r.Noise), strings.Join(result.NamesOf(r.Noise), " "))
	}
	if names := r.ConfoundNames; names != nil {
		fmt.Printf("Removed %d confounds: %s\n", len(names), printable(prose.Few(names, 8)))
	}
	if r.ConfoundNames != nil && r.Band.Low == 0 {
		fmt.Println("Slow drifts stay, and can bring the head's jerks back through the confounds; --band 0.008: removes them too")
	}
	if r.Band != (denoise.Band{}) {
		fmt.Println("Removed the frequencies", r.Band)
	}
	if censored := r.Censored(); len(censored) > 0 && !r.IsZero() {
		fmt.Printf("%d censored volumes are set to the mean\n", len(censored))
	}
	fmt.Printf("%d degrees of freedom are left of %d volumes\n", r.Freedom(), r.Result.Volumes)
}
