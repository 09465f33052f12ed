package main

import (
	"cmp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

var defaults = pipeline.Defaults()

// The headings of the help.
const (
	inputHeading    = "1. Input"
	cleaningHeading = "2. Cleaning"
	methodHeading   = "3. Method"
	templateHeading = "4. Known networks"
	outputHeading   = "5. Output"
	machineHeading  = "6. Machine"
)

func text(heading, name, value, usage string, aliases ...string) *cli.StringFlag {
	return &cli.StringFlag{Category: heading, Name: name, Value: value, DefaultText: value, Usage: usage, Aliases: aliases}
}

func texts(heading, name, usage string, aliases ...string) *cli.StringSliceFlag {
	return &cli.StringSliceFlag{Category: heading, Name: name, Usage: usage, Aliases: aliases, KeepSpace: true}
}

func number(heading, name string, value float64, usage string) *cli.Float64Flag {
	return &cli.Float64Flag{Category: heading, Name: name, Value: value, Usage: usage}
}

// whole reads base 10, so that a script's 08 is eight. shown replaces the default in the help.
func whole(heading, name string, value int, shown, usage string) *cli.IntFlag {
	return &cli.IntFlag{Category: heading, Name: name, Value: value, DefaultText: shown, Usage: usage, Base: 10}
}

func toggle(heading, name, usage string, aliases ...string) *cli.BoolFlag {
	return &cli.BoolFlag{Category: heading, Name: name, Usage: usage, Aliases: aliases, DisableDefaultText: true}
}

func joined[T ~string](names []T) string {
	var words []string
	for _, name := range names {
		words = append(words, string(name))
	}
	return strings.Join(words, ", ")
}

// folderFlags are those of every command that writes a folder. out is the default's description.
func folderFlags(out string) []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Category: outputHeading, Name: "out", Aliases: []string{"o"}, Usage: "write into `DIR`", DefaultText: out},
		toggle(outputHeading, "overwrite", "replace an earlier result"),
		quietFlag(), threadsFlag(),
	}
}

func quietFlag() cli.Flag {
	return toggle(outputHeading, "quiet", "show no progress and no warnings", "q")
}

func threadsFlag() cli.Flag {
	return whole(machineHeading, "threads", 0, "all", "use `N` processors; results do not depend on it")
}

func memoryFlag() cli.Flag {
	return &cli.StringFlag{
		Category: machineHeading, Name: "max-memory", DefaultText: "the machine's, its cgroup's, or ulimit -v",
		Usage: "refuse work that needs more than `SIZE`, such as 8G",
	}
}

// runFlags are those of every command that reads and decomposes runs, but for the settings.
func runFlags(out string) []cli.Flag {
	return append(folderFlags(out), memoryFlag(),
		text(inputHeading, "mask", "", "use the nonzero voxels of `FILE`; without one, or with auto, one is computed; brain leaves out the scalp too", "m"),
		texts(inputHeading, "design", "`FILE` of BIDS events, a label or number a volume, or a design of FSL, SPM or AFNI; NAME=FILE names it; may be repeated", "d"),
		texts(inputHeading, "sidecar", "read the JSON `FILE` before the image's own sidecars; may be repeated"),
		texts(cleaningHeading, "confounds", "regress out the columns of `FILE`"),
		texts(cleaningHeading, "censor", "take out of the fit the volumes that have a 0, not a 1, in `FILE`"),
	)
}

// resultFlags name the further files of the commands that write maps.
func resultFlags() []cli.Flag {
	return []cli.Flag{
		surfaceFlag(), parcelsFlag(), atlasFlag(), underlayFlag(),
		texts(templateHeading, "maps", "take the maps in `FILE` instead of finding any: a 4D image, a label image or a result's folder; FILE,NAMES gives their names; may be repeated"),
		texts(templateHeading, "networks", "name each component after the maps or labels in `FILE`, or FILE,NAMES"),
		texts(inputHeading, "motion", "label components by the six motion parameters in `FILE`, without regressing them out"),
	}
}

func atlasFlag() cli.Flag {
	return texts(templateHeading, "atlas", "name each cluster after the label image in `FILE`, or FILE,NAMES")
}

func underlayFlag() cli.Flag {
	return text(templateHeading, "underlay", "", "draw the report's maps over the anatomy in `FILE`, on any grid")
}

// givenTemplates reads the flags that name templates.
func givenTemplates(c *cli.Context) result.Templates {
	each := func(name string) []string { return append([]string(nil), c.StringSlice(name)...) }
	return result.Templates{Maps: each("maps"), Networks: each("networks"), Atlas: each("atlas"), Underlay: c.String("underlay")}
}

func parcelsFlag() cli.Flag {
	return text(inputHeading, "parcels", "", "the label image in `FILE`, or FILE,NAMES, that a table's regions came from: for pictures and templates")
}

func surfaceFlag() cli.Flag {
	return texts(inputHeading, "surface", "a GIFTI mesh in `FILE`, once for each side of a CIFTI or GIFTI run: for clusters, smoothing and pictures")
}

func decomposeFlags(out string) []cli.Flag {
	flags := slices.Concat(runFlags(out), resultFlags(), settingFlags(pipeline.ForRun, decomposition.Methods()))
	return append(flags, classifierFlag())
}

func classifierFlag() cli.Flag {
	return text(methodHeading, "classifier", "", "label the noise by the classifier in `FILE`, which fmrica train wrote")
}

// perRunFiles has the flags that group takes once for each run, and the other commands once.
func perRunFiles(in *pipeline.Inputs) map[string]*string {
	return map[string]*string{"confounds": &in.Confounds, "motion": &in.Motion, "censor": &in.Censor}
}

// givenInputs reads the flags that name files.
func givenInputs(c *cli.Context) pipeline.Inputs {
	in := pipeline.Inputs{Sidecars: append([]string(nil), c.StringSlice("sidecar")...), Templates: givenTemplates(c)}
	for name, file := range perRunFiles(&in) {
		*file = cmp.Or(c.StringSlice(name)...)
	}
	in.SetMask(c.String("mask"), c.String("mask"))
	in.Parcels, in.Classifier = c.String("parcels"), c.String("classifier")
	in.Surfaces = append(in.Surfaces, c.StringSlice("surface")...)
	in.Designs = append(in.Designs, c.StringSlice("design")...)
	return in
}

// runInputs reads the files of a single run.
func runInputs(c *cli.Context) (pipeline.Inputs, error) {
	in := givenInputs(c)
	switch in.Bold = c.Args().Slice(); {
	case len(in.Bold) == 0:
		return in, usagef(c, "name the run's image, as in `%s bold.nii.gz`", c.Command.HelpName)
	case c.IsSet("confound-columns") && in.Confounds == "":
		return in, usagef(c, "--confound-columns needs --confounds")
	}
	return in, nil
}

// useMachine applies --threads, and returns --max-memory.
func useMachine(c *cli.Context) (machine.Bytes, error) {
	if threads := c.Int("threads"); threads < 0 {
		return 0, usagef(c, "--threads must be 1 or more, or 0 for all, not %d", threads)
	} else if threads > 0 {
		runtime.GOMAXPROCS(min(threads, 1024))
	}
	limit := machine.Memory()
	if c.IsSet("max-memory") {
		var err error
		if limit, err = machine.ParseBytes(c.String("max-memory")); err != nil {
			return 0, usagef(c, "--max-memory: %w", err)
		}
	}
	limit = machine.Limit(limit)
	debug.SetMemoryLimit(int64(limit))
	if slices.Contains([]string{"batch", "group", "glm"}, c.Command.Name) {
		collectSeldom(limit)
	}
	return limit, nil
}
