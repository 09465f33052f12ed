package pipeline

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/flags"
)

// Commands is a set of the commands that decompose.
type Commands int

// The commands that a setting can be for.
const (
	ForCompare Commands = 1 << iota
	ForRun              // decompose and batch
	ForGroup

	forResults = ForRun | ForGroup
	forAll     = ForCompare | forResults
)

// Methods lists those that a command offers. A group's reduced data have no time axis.
func (c Commands) Methods() []decomposition.Method {
	if c == ForGroup {
		return slices.DeleteFunc(decomposition.Methods(), decomposition.Method.Temporal)
	}
	return decomposition.Methods()
}

// Flags declares a command's settings. The fingerprints of released results hold them
// in this order, so a new one goes last.
func (s *Settings) Flags(command Commands) (all []flags.Flag) {
	add := func(commands Commands, f flags.Flag) {
		if commands&command != 0 {
			all = append(all, f)
		}
	}
	add(forAll, flags.Input.Flag("resample-mask", &s.ResampleMask,
		"take a mask on another grid by nearest neighbour"))
	add(forAll, flags.Input.Flag("hrf", &s.HRF,
		"convolve the design with the response `NAME`: none, spm or glover; auto is spm for onsets, and otherwise none").
		Offering("auto", "none", "spm", "glover"))
	add(forAll, flags.Input.Flag("tr", (*flags.Positive)(&s.TR), "the time between volumes, in `SECONDS`").
		Showing("the sidecar's, else the header's"))
	add(forAll, flags.Input.Flag("chunk", &s.Chunk,
		"use the volumes whose chunks value in the label file is `N`").Showing("all"))
	add(forAll, flags.Input.Flag("volumes", &s.Volumes,
		"use the volumes `A:B`, counted from 0 and without B; either end may be left out"))
	add(forAll, flags.Input.Flag("skip", &s.Skip, "leave out the first `N` volumes"))
	add(forAll, flags.Cleaning.Flag("high-pass", &s.HighPass,
		"remove drifts slower than `SECONDS`; 0 removes the mean only"))
	add(forAll, flags.Cleaning.Flag("scale", &s.Scale,
		"scale each voxel by `WHAT`: noise, variance or none").
		Offering(flags.Strings(clean.Noise, clean.Variance, clean.None)...))
	add(forAll, flags.Cleaning.Flag("smooth", &s.Smooth, "smooth within the mask, with this `FWHM` in mm"))
	add(forAll, flags.Cleaning.Flag("confound-columns", (*flags.List)(&s.ConfoundColumns),
		"regress out only the confounds with these `NAMES`, such as 'csf,trans_*'"))
	howMany := "find `K` components; auto estimates how many there are"
	if command == ForGroup {
		howMany = "find `K` components"
	}
	add(forAll, flags.Method.Flag("components k", (*modelOrder)(&s.Components), howMany).
		Showing(strconv.Itoa(DefaultComponents)).Offering("auto"))
	add(forResults, flags.Method.Flag("method", &s.Fit.Method,
		"the method's `NAME`: "+strings.Join(flags.Strings(command.Methods()...), ", ")).
		Offering(flags.Strings(decomposition.Methods()...)...))
	add(forResults, flags.Method.Flag("alpha", (*alphaOf)(&s.Fit),
		"l1ica, sparse-unmixing: the `WEIGHT` of the ℓ1 penalty; rel:0.01 is relative to the data's scale"))
	add(forResults, flags.Method.Flag("kappa", &s.Fit.Kappa,
		"l1ica, mod: the `SHARE` of the components that a voxel takes no part in"))
	add(forResults, flags.Method.Flag("basis", &s.Fit.Basis,
		"l1ica: the `BASIS` in which the maps are made sparse: sparse, or pca as in the paper").Offering("sparse", "pca"))
	add(forAll, flags.Method.Flag("penalty", &s.Fit.Penalty,
		"spatiotemporal, sparse-pca: the soft threshold, in `SDs` of the noise"))
	add(forAll, flags.Method.Flag("seed", &s.Fit.Seed, "start the random numbers from `N`"))
	add(ForRun, flags.Method.Flag("restarts", &s.Fit.Restarts,
		"keep the best of `N` starts, and measure each component's stability"))
	add(forResults, flags.Output.Flag("threshold", &s.Threshold,
		"set z-scores of at most this `SIZE` to 0 in maps_thresh"))
	add(forResults, flags.Output.Flag("melodic", &s.Melodic, "add the files of a MELODIC folder, which FSL's tools look for"))
	add(forAll, flags.Output.Flag("no-report", &s.NoPage, "leave out report.html"))
	add(forAll, flags.Method.Flag("decorrelation", &s.Fit.Decorrelation,
		"infomax: the `WEIGHT` against correlated time courses; 0 is plain Infomax"))
	add(forResults, flags.Output.Flag("significance", (*significance)(&s.Significance),
		"the `RULE` that thresholds maps_sig: fdr:Q, mixture:P, or none to leave those maps out").
		Offering("fdr:0.05", "mixture:0.5", "none"))
	add(forResults, flags.Output.Flag("contrast", &s.Contrasts,
		"test a `SUM` of conditions, such as 'faces=face-house'; may be repeated"))
	add(forResults, flags.Output.Flag("melodic-maps", &s.MelodicMaps,
		"as --melodic, with this `KIND` of maps: z, or stat as FSL's tools assume").
		Offering(result.MelodicZ, result.MelodicStat))
	add(forAll, flags.Input.Flag("condition-column", &s.Reading.ConditionColumn,
		"take the conditions from the events' column `NAME`, instead of trial_type"))
	add(forAll, flags.Input.Flag("onset-units", &s.Reading.OnsetUnits,
		"the `UNIT` of onsets and durations: seconds, ms or scans").Showing(events.Seconds).
		Offering("seconds", "ms", "scans"))
	add(forAll, flags.Input.Flag("overlap", &s.Reading.Overlap,
		"`HOW` a condition's overlapping events combine: merge or add").
		Showing("merge; add with weights").Offering("merge", "add"))
	add(forAll, flags.Input.Flag("slice-time-ref", &s.SliceTimeRef,
		"the `SHARE` of the TR, from 0 to 1, to which the slice timing was corrected").
		Showing("the sidecar's StartTime, else 0"))
	add(forResults, flags.Input.Flag("motion-format", &s.MotionFormat,
		"the motion's order and units, by `NAME`: "+strings.Join(confounds.MotionFormats(), ", ")).
		Showing("told from the file").Offering(confounds.MotionFormats()...))
	add(forResults, flags.Output.Flag("denoise", &s.Denoise,
		"also write the run without its confounds and the components that are labelled noise"))
	add(forResults, flags.Output.Flag("keep-confounds", &s.KeepConfounds,
		"with --denoise: leave the confounds in the run"))
	add(forResults, flags.Output.Flag("band", &s.Band,
		"with --denoise: keep only the frequencies `LOW:HIGH`, in Hz; either may be empty"))
	add(forResults, flags.Cleaning.Flag("censor-fd", (*flags.Positive)(&s.CensorFD),
		"censor the volumes whose framewise displacement is above `MM`"))
	add(forResults, flags.Input.Flag("head-radius", (*flags.Positive)(&s.HeadRadius),
		"for framewise displacement, rotations count as arcs at `MM` from the centre").
		Showing("50; less for a small animal"))
	add(forResults, flags.Method.Flag("subject-maps", &s.SubjectMaps,
		"`HOW` a run gets its own version of a group's or given maps: dual or guided").
		Offering(result.Dual, result.Guided))
	add(ForGroup, flags.Method.Flag("coverage", &s.Coverage,
		"keep the voxels that at least this `SHARE` of the runs have"))
	add(ForGroup, flags.Output.Flag("run-files", &s.RunFiles,
		"`WHICH` files each run keeps: all, or maps for only its raw maps, mask and tables, which is all that glm needs").
		Offering(result.AllFiles, result.MapsOnly))
	add(forAll, flags.Input.Flag("regions-in-rows", &s.RegionsInRows,
		"a table of regions has a row for each region, not for each volume"))
	add(forAll, flags.Method.Flag("independence", &s.Fit.Independence,
		"spatiotemporal: the `WEIGHT` of independent time courses against sparse maps"))
	add(forResults, flags.Output.Flag("min-cluster", &s.MinCluster,
		"list in peaks.tsv only the clusters of `N` voxels or more").Showing("10, or 1 region"))
	return all
}
