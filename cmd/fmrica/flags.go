package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

var defaults = pipeline.Defaults()

// The headings of the help.
const (
	inputHeading    = "1. Input"
	cleaningHeading = "2. Cleaning"
	methodHeading   = "3. Method"
	outputHeading   = "4. Output"
	machineHeading  = "5. Machine"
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

// runFlags say how to read and clean a run, and how many components it has.
func runFlags() []cli.Flag {
	return []cli.Flag{
		text(inputHeading, "mask", "", "use the nonzero voxels of `FILE`; without one, or with auto, one is computed; brain leaves out the scalp too", "m"),
		toggle(inputHeading, "resample-mask", "take a mask on another grid by nearest neighbour"),
		texts(inputHeading, "design", "`FILE` of BIDS events, a label or number a volume, or a design of FSL, SPM or AFNI; NAME=FILE names it; may be repeated", "d"),
		text(inputHeading, "condition-column", "", "take the conditions from the events' column `NAME`, instead of trial_type"),
		&cli.StringFlag{Category: inputHeading, Name: "onset-units", DefaultText: events.Seconds, Usage: "the `UNIT` of onsets and durations: seconds, ms or scans"},
		&cli.StringFlag{Category: inputHeading, Name: "overlap", DefaultText: "merge; add with weights", Usage: "`HOW` a condition's overlapping events combine: merge or add"},
		&cli.Float64Flag{Category: inputHeading, Name: "slice-time-ref", DefaultText: "the sidecar's StartTime, else 0", Usage: "a volume counts as sampled at this `SHARE` of its TR"},
		texts(inputHeading, "sidecar", "read the JSON `FILE` before the image's own sidecars; may be repeated"),
		text(inputHeading, "hrf", string(defaults.HRF), "`NAME`: none, spm or glover; auto is spm for onsets, else none"),
		&cli.Float64Flag{Category: inputHeading, Name: "tr", Usage: "`SECONDS` between volumes", DefaultText: "the sidecar's, else the header's"},
		whole(inputHeading, "chunk", 0, "all", "use the volumes whose chunks value in the label file is `N`"),
		text(inputHeading, "volumes", "", "use the volumes `A:B`, counted from 0 and without B"),
		whole(inputHeading, "skip", 0, "", "leave out the first `N` volumes"),
		number(cleaningHeading, "high-pass", defaults.HighPass, "remove drifts slower than `SECONDS`; 0 removes the mean only"),
		text(cleaningHeading, "scale", string(defaults.Scale), "scale each voxel by `WHAT`: noise, variance or none"),
		number(cleaningHeading, "smooth", 0, "smooth within the mask, with this `FWHM` in mm"),
		texts(cleaningHeading, "confounds", "regress out the columns of `FILE`"),
		texts(cleaningHeading, "censor", "take out of the fit the volumes that have a 0, not a 1, in `FILE`"),
		texts(cleaningHeading, "confound-columns", "use only these `NAMES`, such as 'csf,trans_*'"),
		text(methodHeading, "components", strconv.Itoa(pipeline.DefaultComponents), "`K` components, or auto", "k"),
		number(methodHeading, "penalty", defaults.Fit.Penalty, "sparse-pca: the soft threshold, in `SDs` of the noise"),
		number(methodHeading, "decorrelation", defaults.Fit.Decorrelation, "infomax: the `WEIGHT` against correlated time courses; 0 is plain Infomax"),
		whole(methodHeading, "seed", 0, "", "start the random numbers from `N`"),
	}
}

// fitFlags choose one method and its settings.
func fitFlags(all []decomposition.Method) []cli.Flag {
	f := defaults.Fit
	return []cli.Flag{
		text(methodHeading, "method", string(f.Method), "`NAME`: "+joined(all)),
		text(methodHeading, "alpha", fmt.Sprint(f.Alpha), "the `WEIGHT` of the ℓ1 penalty; rel:0.01 is relative to the data's scale"),
		number(methodHeading, "kappa", f.Kappa, "the `SHARE` of the components that a voxel takes no part in"),
		text(methodHeading, "basis", string(f.Basis), "l1ica: sparsify in the `BASIS` sparse, or pca as published"),
	}
}

func joined[T ~string](names []T) string {
	var words []string
	for _, name := range names {
		words = append(words, string(name))
	}
	return strings.Join(words, ", ")
}

func restartsFlag() cli.Flag {
	return whole(methodHeading, "restarts", defaults.Fit.Restarts, "", "keep the best of `N` starts, and measure each component's stability")
}

func mapFlags() []cli.Flag {
	return []cli.Flag{
		texts(inputHeading, "surface", "a GIFTI mesh in `FILE`, once for each side of a CIFTI or GIFTI run: for clusters, smoothing and pictures"),
		texts(inputHeading, "motion", "label components by the six motion parameters in `FILE`, without regressing them out"),
		text(inputHeading, "motion-format", "", "their order and units, by `NAME`: "+joined(confounds.MotionFormats())+"; told from the file if not given"),
		toggle(outputHeading, "denoise", "also write the run without the components that are labelled noise"),
		number(outputHeading, "threshold", defaults.Threshold, "set z-scores of at most this `SIZE` to 0 in maps_thresh"),
		text(outputHeading, "significance", defaults.Significance.String(), "the `RULE` for maps_sig: fdr:Q, mixture:P, or none"),
		texts(outputHeading, "contrast", "test a `SUM` of conditions, such as 'faces=face-house'; may be repeated"),
		toggle(outputHeading, "melodic", "add the files that FSL's tools look for"),
		text(outputHeading, "melodic-maps", defaults.MelodicMaps, "`WHICH` maps those files hold: z, or stat as FSL's tools assume; implies --melodic"),
	}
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

// resultFlags are those of every command that decomposes.
func resultFlags(out string) []cli.Flag {
	return append(folderFlags(out), toggle(outputHeading, "no-report", "leave out report.html"), memoryFlag())
}

func decomposeFlags(out string) []cli.Flag {
	return slices.Concat(runFlags(), fitFlags(decomposition.Methods()), []cli.Flag{restartsFlag()}, mapFlags(), resultFlags(out))
}

// perRunFiles has the flags that group takes once for each run, and the other commands once.
func perRunFiles(in *pipeline.Inputs) map[string]*string {
	return map[string]*string{"confounds": &in.Confounds, "motion": &in.Motion, "censor": &in.Censor}
}

// runSettings reads runFlags and resultFlags.
func runSettings(c *cli.Context) (pipeline.Settings, error) {
	s := defaults
	s.ResampleMask, s.HRF, s.TR = c.Bool("resample-mask"), design.HRF(c.String("hrf")), c.Float64("tr")
	s.Volumes, s.Skip, s.Smooth = c.String("volumes"), c.Int("skip"), c.Float64("smooth")
	s.HighPass, s.Scale, s.ConfoundColumns = c.Float64("high-pass"), clean.Scale(c.String("scale")), list(c, "confound-columns")
	s.Fit.Penalty, s.Fit.Seed, s.NoPage = c.Float64("penalty"), int64(c.Int("seed")), c.Bool("no-report")
	s.Fit.Decorrelation = c.Float64("decorrelation")
	for name := range perRunFiles(&pipeline.Inputs{}) {
		if len(c.StringSlice(name)) > 1 && c.Command.Name != "group" {
			return s, usagef(c, "--%s takes one file; join the tables first", name)
		}
	}
	s.Reading = events.Options{ConditionColumn: c.String("condition-column"), OnsetUnits: c.String("onset-units"), Overlap: c.String("overlap")}
	if c.IsSet("slice-time-ref") {
		s.SliceTimeRef = new(c.Float64("slice-time-ref"))
	}
	if c.IsSet("chunk") {
		s.Chunk = new(c.Int("chunk"))
	}
	if c.IsSet("tr") && !(s.TR > 0) {
		return s, usagef(c, "--tr must be above 0 seconds, not %g", s.TR)
	}
	if given := c.String("components"); given == "auto" {
		s.Components = pipeline.Auto
	} else if c.IsSet("components") {
		var err error
		if s.Components, err = strconv.Atoi(given); err != nil || s.Components < 1 {
			return s, usagef(c, "--components must be auto or a whole number from 1, not %q", given)
		}
	}
	return s, usage(c, s.Validate())
}

// settings reads fitFlags and mapFlags too.
func settings(c *cli.Context) (pipeline.Settings, error) {
	s, err := runSettings(c)
	if err != nil {
		return s, err
	}
	s.Fit.Method, s.Fit.Kappa, s.Fit.Basis = decomposition.Method(c.String("method")), c.Float64("kappa"), decomposition.Basis(c.String("basis"))
	s.Threshold, s.Melodic = c.Float64("threshold"), c.Bool("melodic") || c.IsSet("melodic-maps")
	s.Contrasts, s.MelodicMaps = append(s.Contrasts, c.StringSlice("contrast")...), c.String("melodic-maps")
	s.MotionFormat, s.Denoise = c.String("motion-format"), c.Bool("denoise")
	if s.Significance, err = stats.ParseSignificance(c.String("significance")); err != nil {
		return s, usage(c, err)
	}
	if c.IsSet("restarts") {
		s.Fit.Restarts = c.Int("restarts")
	}
	if s.Fit.Alpha, s.Fit.RelativeAlpha, err = parseAlpha(c.String("alpha")); err != nil {
		return s, usage(c, err)
	}
	return s, cmp.Or(usage(c, s.Validate()), checkApplies(c, s.Fit.Method))
}

func parseAlpha(text string) (alpha float64, relative bool, err error) {
	value, relative := strings.CutPrefix(text, "rel:")
	if alpha, err = strconv.ParseFloat(value, 64); err != nil {
		err = fmt.Errorf("--alpha must be a number, or rel: and a number, not %q", text)
	}
	return alpha, relative, err
}

// checkApplies refuses a flag that none of the methods would read.
func checkApplies(c *cli.Context, methods ...decomposition.Method) error {
	for _, name := range pipeline.MethodSettings {
		uses := func(m decomposition.Method) bool { return m.Uses(name) }
		if c.IsSet(name) && !slices.ContainsFunc(methods, uses) {
			users := slices.DeleteFunc(decomposition.Methods(), func(m decomposition.Method) bool { return !uses(m) })
			return usagef(c, "--%s does not apply to --method %s; it is for %s", name, joined(methods), joined(users))
		}
	}
	return nil
}

// givenInputs reads the flags that name files.
func givenInputs(c *cli.Context) pipeline.Inputs {
	in := pipeline.Inputs{Sidecars: append([]string(nil), c.StringSlice("sidecar")...)}
	for name, file := range perRunFiles(&in) {
		*file = cmp.Or(c.StringSlice(name)...)
	}
	in.SetMask(c.String("mask"), c.String("mask"))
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
	limit = min(limit, machine.AddressSpace())
	debug.SetMemoryLimit(int64(limit))
	if c.Command.Name == "batch" || c.Command.Name == "group" {
		collectSeldom(limit)
	}
	return limit, nil
}
