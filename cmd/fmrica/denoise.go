package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
)

func denoiseCommand() *cli.Command {
	return &cli.Command{
		Name: "denoise", Usage: "write a run without the components that are labelled noise", UsageText: "fmrica denoise RESULT --out FILE [flags]",
		Description: `RESULT is a folder that decompose wrote. Its labels.txt says what is noise. Those
labels are made by a rule: check them in its report, which can change them too.

Examples:
  fmrica decompose bold.nii.gz -k 40 --method infomax --motion motion.par
  fmrica denoise bold.fmrica --out clean.nii.gz
  fmrica denoise bold.fmrica --out clean.nii.gz --remove 2,5`,
		Flags: []cli.Flag{
			texts(inputHeading, "bold", "the run is `FILE`, if it has moved; repeat it for 3D images"),
			text(inputHeading, "labels", "", "take the labels from `FILE`, as the report, FIX, FSLeyes or ICA-AROMA write it"),
			texts(inputHeading, "remove", "remove these `COMPONENTS` instead, such as 2,5"),
			toggle(methodHeading, "aggressive", "also remove what the noise has in common with the other components"),
			text(outputHeading, "out", "", "write the run to `FILE`, and the noise's time courses beside it", "o"),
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
	}
	watcher, done := watch(c)
	defer done()
	call := denoise.Call{
		Dir: c.Args().First(), Out: c.String("out"), Bold: c.StringSlice("bold"), Labels: c.String("labels"),
		Aggressive: c.Bool("aggressive"), Overwrite: c.Bool("overwrite"), Limit: limit, Step: watcher.Step,
	}
	if c.IsSet("remove") {
		call.Remove = new(strings.Join(c.StringSlice("remove"), ","))
	}
	removal, err := call.Do(c.Context)
	if err != nil {
		return err
	}
	done()
	printRemoved(removal.Result, removal.Noise)
	if fmt.Println("Result:", printable(call.Out)); len(removal.Noise) > 0 {
		fmt.Println("Confounds:", printable(denoise.TableOf(call.Out)))
	}
	return nil
}

func printRemoved(r *result.Result, noise []int) {
	if len(noise) == 0 {
		fmt.Printf("Removed none of %d components, since none is labelled noise\n", r.Len())
		return
	}
	fmt.Printf("Removed %d of %d components, with %.0f%% of the variance: %s\n", len(noise), r.Len(), 100*r.VarianceOf(noise), strings.Join(result.NamesOf(noise), " "))
}
