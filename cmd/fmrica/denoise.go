package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

func denoiseCommand() *cli.Command {
	return &cli.Command{
		Name: "denoise", Usage: "write a run without its noise components, confounds and unwanted frequencies", UsageText: "fmrica denoise RESULT --out FILE [flags]",
		Description: `RESULT is a folder that decompose wrote. Its labels.txt says what is noise. Those
labels are made by a rule or a classifier: check them in its report, which can change them too.

Examples:
  fmrica decompose bold.nii.gz -k 40 --method infomax --motion motion.par
  fmrica denoise bold.fmrica --out clean.nii.gz
  fmrica denoise bold.fmrica --out clean.nii.gz --remove 2,5
  fmrica denoise bold.fmrica --out clean.nii.gz --confounds confounds.tsv --confound-columns csf,white_matter --band 0.01:0.1`,
		Flags: []cli.Flag{
			texts(inputHeading, "bold", "the run is `FILE`, if it has moved; repeat it for 3D images"),
			text(inputHeading, "labels", "", "take the labels from `FILE`, as the report, FIX, FSLeyes or ICA-AROMA write it"),
			texts(inputHeading, "remove", "remove these `COMPONENTS` instead, such as 2,5"),
			texts(cleaningHeading, "confounds", "remove the columns of `FILE` too, as well as those that the decomposition regressed out"),
			texts(cleaningHeading, "confound-columns", "of that file, or else of the decomposition's own, only these `NAMES`, such as 'csf,trans_*'"),
			toggle(cleaningHeading, "keep-confounds", "leave the decomposition's confounds in the run"),
			text(cleaningHeading, "band", "", "keep only the frequencies `LOW:HIGH`, in Hz; either may be empty"),
			toggle(methodHeading, "aggressive", "also remove what the noise has in common with the other components"),
			text(outputHeading, "out", "", "write the run to `FILE`, with the noise's time courses and a sidecar beside it", "o"),
			toggle(outputHeading, "overwrite", "replace an earlier output"),
			quietFlag(), threadsFlag(), memoryFlag(),
		},
		Action: runDenoise,
	}
}

func runDenoise(c *cli.Context) error {
	limit, err := useMachine(c)
	switch {
	case err != nil:
		return err
	case c.NArg() != 1:
		return usagef(c, "denoise takes one result, as in `fmrica denoise bold.fmrica --out clean.nii.gz`")
	case !c.IsSet("out"):
		return usagef(c, "denoise needs --out FILE")
	case c.IsSet("labels") && c.IsSet("remove"):
		return usagef(c, "give --labels or --remove, not both")
	case len(c.StringSlice("confounds")) > 1:
		return usagef(c, "--confounds takes one file; join the tables first")
	}
	band, err := denoise.ParseBand(c.String("band"))
	if err != nil {
		return usage(c, err)
	}
	watcher, done := watch(c)
	defer done()
	call := denoise.Call{
		Dir: c.Args().First(), Out: c.String("out"), Bold: c.StringSlice("bold"), Labels: c.String("labels"),
		Aggressive: c.Bool("aggressive"), Overwrite: c.Bool("overwrite"), Limit: limit, Step: watcher.Step,
		Confounds: cmp.Or(c.StringSlice("confounds")...), ConfoundColumns: list(c, "confound-columns"),
		KeepConfounds: c.Bool("keep-confounds"), Band: band, Warn: (&pipeline.Log{Watcher: watcher}).Add,
	}
	if c.IsSet("remove") {
		call.Remove = new(strings.Join(c.StringSlice("remove"), ","))
	}
	removal, names, err := call.Do(c.Context)
	if err != nil {
		return err
	}
	done()
	printRemoved(removal)
	fmt.Println("Result:", printable(call.Out))
	beside := func(name string) string { return printable(filepath.Join(filepath.Dir(call.Out), name)) }
	if len(removal.Noise) > 0 {
		fmt.Println("Confounds:", beside(names.Table))
	}
	fmt.Println("Sidecar:", beside(names.Sidecar))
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
