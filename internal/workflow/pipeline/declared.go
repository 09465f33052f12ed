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
	add(forAll, flags.Flag{
		Name: "resample-mask", Step: flags.Input, Value: &s.ResampleMask,
		Usage: "take a mask on another grid by nearest neighbour",
	})
	add(forAll, flags.Flag{
		Name: "hrf", Step: flags.Input, Value: &s.HRF,
		Usage:   "`NAME`: none, spm or glover; auto is spm for onsets, else none",
		Choices: []string{"auto", "none", "spm", "glover"},
	})
	add(forAll, flags.Flag{
		Name: "tr", Step: flags.Input, Value: (*flags.Positive)(&s.TR),
		Usage: "`SECONDS` between volumes", Shown: "the sidecar's, else the header's",
	})
	add(forAll, flags.Flag{
		Name: "chunk", Step: flags.Input, Value: &s.Chunk, Shown: "all",
		Usage: "use the volumes whose chunks value in the label file is `N`",
	})
	add(forAll, flags.Flag{
		Name: "volumes", Step: flags.Input, Value: &s.Volumes,
		Usage: "use the volumes `A:B`, counted from 0 and without B",
	})
	add(forAll, flags.Flag{
		Name: "skip", Step: flags.Input, Value: &s.Skip,
		Usage: "leave out the first `N` volumes",
	})
	add(forAll, flags.Flag{
		Name: "high-pass", Step: flags.Cleaning, Value: &s.HighPass,
		Usage: "remove drifts slower than `SECONDS`; 0 removes the mean only",
	})
	add(forAll, flags.Flag{
		Name: "scale", Step: flags.Cleaning, Value: &s.Scale,
		Usage:   "scale each voxel by `WHAT`: noise, variance or none",
		Choices: flags.Strings(clean.Noise, clean.Variance, clean.None),
	})
	add(forAll, flags.Flag{
		Name: "smooth", Step: flags.Cleaning, Value: &s.Smooth,
		Usage: "smooth within the mask, with this `FWHM` in mm",
	})
	add(forAll, flags.Flag{
		Name: "confound-columns", Step: flags.Cleaning, Value: (*flags.List)(&s.ConfoundColumns),
		Usage: "use only these `NAMES`, such as 'csf,trans_*'",
	})
	add(forAll, flags.Flag{
		Name: "components", Alias: "k", Step: flags.Method, Value: (*modelOrder)(&s.Components),
		Usage: "`K` components, or auto",
		Shown: strconv.Itoa(DefaultComponents), Choices: []string{"auto"},
	})
	add(forResults, flags.Flag{
		Name: "method", Step: flags.Method, Value: &s.Fit.Method,
		Usage:   "`NAME`: " + strings.Join(flags.Strings(command.Methods()...), ", "),
		Choices: flags.Strings(decomposition.Methods()...),
	})
	add(forResults, flags.Flag{
		Name: "alpha", Step: flags.Method, Value: (*alphaOf)(&s.Fit),
		Usage: "the `WEIGHT` of the ℓ1 penalty; rel:0.01 is relative to the data's scale",
	})
	add(forResults, flags.Flag{
		Name: "kappa", Step: flags.Method, Value: &s.Fit.Kappa,
		Usage: "the `SHARE` of the components that a voxel takes no part in",
	})
	add(forResults, flags.Flag{
		Name: "basis", Step: flags.Method, Value: &s.Fit.Basis, Choices: []string{"sparse", "pca"},
		Usage: "l1ica: sparsify in the `BASIS` sparse, or pca as published",
	})
	add(forAll, flags.Flag{
		Name: "penalty", Step: flags.Method, Value: &s.Fit.Penalty,
		Usage: "spatiotemporal, sparse-pca: the soft threshold, in `SDs` of the noise",
	})
	add(forAll, flags.Flag{
		Name: "seed", Step: flags.Method, Value: &s.Fit.Seed,
		Usage: "start the random numbers from `N`",
	})
	add(ForRun, flags.Flag{
		Name: "restarts", Step: flags.Method, Value: &s.Fit.Restarts,
		Usage: "keep the best of `N` starts, and measure each component's stability",
	})
	add(forResults, flags.Flag{
		Name: "threshold", Step: flags.Output, Value: &s.Threshold,
		Usage: "set z-scores of at most this `SIZE` to 0 in maps_thresh",
	})
	add(forResults, flags.Flag{
		Name: "melodic", Step: flags.Output, Value: &s.Melodic,
		Usage: "add the files that FSL's tools look for",
	})
	add(forAll, flags.Flag{
		Name: "no-report", Step: flags.Output, Value: &s.NoPage,
		Usage: "leave out report.html",
	})
	add(forAll, flags.Flag{
		Name: "decorrelation", Step: flags.Method, Value: &s.Fit.Decorrelation,
		Usage: "infomax: the `WEIGHT` against correlated time courses; 0 is plain Infomax",
	})
	add(forResults, flags.Flag{
		Name: "significance", Step: flags.Output, Value: (*significance)(&s.Significance),
		Usage:   "the `RULE` for maps_sig: fdr:Q, mixture:P, or none",
		Choices: []string{"fdr:0.05", "mixture:0.5", "none"},
	})
	add(forResults, flags.Flag{
		Name: "contrast", Step: flags.Output, Value: &s.Contrasts,
		Usage: "test a `SUM` of conditions, such as 'faces=face-house'; may be repeated",
	})
	add(forResults, flags.Flag{
		Name: "melodic-maps", Step: flags.Output, Value: &s.MelodicMaps,
		Usage:   "`WHICH` maps those files hold: z, or stat as FSL's tools assume; implies --melodic",
		Choices: []string{result.MelodicZ, result.MelodicStat},
	})
	add(forAll, flags.Flag{
		Name: "condition-column", Step: flags.Input, Value: &s.Reading.ConditionColumn,
		Usage: "take the conditions from the events' column `NAME`, instead of trial_type",
	})
	add(forAll, flags.Flag{
		Name: "onset-units", Step: flags.Input, Value: &s.Reading.OnsetUnits,
		Usage: "the `UNIT` of onsets and durations: seconds, ms or scans",
		Shown: events.Seconds, Choices: []string{"seconds", "ms", "scans"},
	})
	add(forAll, flags.Flag{
		Name: "overlap", Step: flags.Input, Value: &s.Reading.Overlap,
		Usage: "`HOW` a condition's overlapping events combine: merge or add",
		Shown: "merge; add with weights", Choices: []string{"merge", "add"},
	})
	add(forAll, flags.Flag{
		Name: "slice-time-ref", Step: flags.Input, Value: &s.SliceTimeRef,
		Usage: "a volume counts as sampled at this `SHARE` of its TR",
		Shown: "the sidecar's StartTime, else 0",
	})
	add(forResults, flags.Flag{
		Name: "motion-format", Step: flags.Input, Value: &s.MotionFormat,
		Usage: "the motion's order and units, by `NAME`: " + strings.Join(confounds.MotionFormats(), ", "),
		Shown: "told from the file", Choices: confounds.MotionFormats(),
	})
	add(forResults, flags.Flag{
		Name: "denoise", Step: flags.Output, Value: &s.Denoise,
		Usage: "also write the run without its confounds and the components that are labelled noise",
	})
	add(forResults, flags.Flag{
		Name: "keep-confounds", Step: flags.Output, Value: &s.KeepConfounds,
		Usage: "with --denoise: leave the confounds in the run",
	})
	add(forResults, flags.Flag{
		Name: "band", Step: flags.Output, Value: &s.Band,
		Usage: "with --denoise: keep only the frequencies `LOW:HIGH`, in Hz; either may be empty",
	})
	add(forResults, flags.Flag{
		Name: "censor-fd", Step: flags.Cleaning, Value: (*flags.Positive)(&s.CensorFD),
		Usage: "censor the volumes whose framewise displacement is above `MM`",
	})
	add(forResults, flags.Flag{
		Name: "head-radius", Step: flags.Input, Value: (*flags.Positive)(&s.HeadRadius),
		Usage: "for framewise displacement, rotations count as arcs at `MM` from the centre",
		Shown: "50; less for a small animal",
	})
	add(forResults, flags.Flag{
		Name: "subject-maps", Step: flags.Method, Value: &s.SubjectMaps,
		Usage:   "`HOW` a run gets its own version of a group's or given maps: dual or guided",
		Choices: []string{result.Dual, result.Guided},
	})
	add(ForGroup, flags.Flag{
		Name: "coverage", Step: flags.Method, Value: &s.Coverage,
		Usage: "keep the voxels that at least this `SHARE` of the runs have",
	})
	add(ForGroup, flags.Flag{
		Name: "run-files", Step: flags.Output, Value: &s.RunFiles,
		Usage:   "`WHICH` files each run keeps: all, or maps for only its raw maps, mask and tables",
		Choices: []string{result.AllFiles, result.MapsOnly},
	})
	add(forAll, flags.Flag{
		Name: "regions-in-rows", Step: flags.Input, Value: &s.RegionsInRows,
		Usage: "a table of regions has a row for each region, not for each volume",
	})
	add(forAll, flags.Flag{
		Name: "independence", Step: flags.Method, Value: &s.Fit.Independence,
		Usage: "spatiotemporal: the `WEIGHT` of independent time courses against sparse maps",
	})
	return all
}
