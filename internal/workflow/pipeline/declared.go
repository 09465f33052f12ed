package pipeline

import (
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/events"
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

// Step is the part of the work that a setting steers.
type Step int

// The steps, in the order in which data pass through them.
const (
	InputStep Step = iota
	CleaningStep
	MethodStep
	OutputStep
)

// Setting declares a field of Settings. Its flag, its help, its key in summary.json
// and its words in a result's command all follow from this.
type Setting struct {
	Flag  string
	Alias string
	Step  Step
	For   Commands
	Usage string
	Shown string // the default in the help, if the value would not say enough

	field    func(s *Settings) any // returns a pointer
	optional bool                  // its zero value is null in summary.json
	later    bool                  // release 0.1.0 lacked it
}

// Declared lists every setting. The fingerprints of released results hold the
// later ones in this order, so a new one goes last.
var Declared = []Setting{
	{
		Flag: "resample-mask", Step: InputStep, For: forAll,
		Usage: "take a mask on another grid by nearest neighbour",
		field: func(s *Settings) any { return &s.ResampleMask },
	}, {
		Flag: "hrf", Step: InputStep, For: forAll,
		Usage: "`NAME`: none, spm or glover; auto is spm for onsets, else none",
		field: func(s *Settings) any { return &s.HRF },
	}, {
		Flag: "tr", Step: InputStep, For: forAll, optional: true,
		Usage: "`SECONDS` between volumes", Shown: "the sidecar's, else the header's",
		field: func(s *Settings) any { return (*positive)(&s.TR) },
	}, {
		Flag: "chunk", Step: InputStep, For: forAll, Shown: "all",
		Usage: "use the volumes whose chunks value in the label file is `N`",
		field: func(s *Settings) any { return &s.Chunk },
	}, {
		Flag: "volumes", Step: InputStep, For: forAll, optional: true,
		Usage: "use the volumes `A:B`, counted from 0 and without B",
		field: func(s *Settings) any { return &s.Volumes },
	}, {
		Flag: "skip", Step: InputStep, For: forAll,
		Usage: "leave out the first `N` volumes",
		field: func(s *Settings) any { return &s.Skip },
	}, {
		Flag: "high-pass", Step: CleaningStep, For: forAll,
		Usage: "remove drifts slower than `SECONDS`; 0 removes the mean only",
		field: func(s *Settings) any { return &s.HighPass },
	}, {
		Flag: "scale", Step: CleaningStep, For: forAll,
		Usage: "scale each voxel by `WHAT`: noise, variance or none",
		field: func(s *Settings) any { return &s.Scale },
	}, {
		Flag: "smooth", Step: CleaningStep, For: forAll,
		Usage: "smooth within the mask, with this `FWHM` in mm",
		field: func(s *Settings) any { return &s.Smooth },
	}, {
		Flag: "confound-columns", Step: CleaningStep, For: forAll,
		Usage: "use only these `NAMES`, such as 'csf,trans_*'",
		field: func(s *Settings) any { return (*commaList)(&s.ConfoundColumns) },
	}, {
		Flag: "components", Alias: "k", Step: MethodStep, For: forAll,
		Usage: "`K` components, or auto", Shown: strconv.Itoa(DefaultComponents),
		field: func(s *Settings) any { return (*order)(&s.Components) },
	}, {
		Flag: "method", Step: MethodStep, For: forResults,
		Usage: "`NAME`: ", // the command adds those that it offers
		field: func(s *Settings) any { return &s.Fit.Method },
	}, {
		Flag: "alpha", Step: MethodStep, For: forResults,
		Usage: "the `WEIGHT` of the ℓ1 penalty; rel:0.01 is relative to the data's scale",
		field: func(s *Settings) any { return (*alphaOf)(&s.Fit) },
	}, {
		Flag: "kappa", Step: MethodStep, For: forResults,
		Usage: "the `SHARE` of the components that a voxel takes no part in",
		field: func(s *Settings) any { return &s.Fit.Kappa },
	}, {
		Flag: "basis", Step: MethodStep, For: forResults,
		Usage: "l1ica: sparsify in the `BASIS` sparse, or pca as published",
		field: func(s *Settings) any { return &s.Fit.Basis },
	}, {
		Flag: "penalty", Step: MethodStep, For: forAll,
		Usage: "spatiotemporal, sparse-pca: the soft threshold, in `SDs` of the noise",
		field: func(s *Settings) any { return &s.Fit.Penalty },
	}, {
		Flag: "seed", Step: MethodStep, For: forAll,
		Usage: "start the random numbers from `N`",
		field: func(s *Settings) any { return &s.Fit.Seed },
	}, {
		Flag: "restarts", Step: MethodStep, For: ForRun,
		Usage: "keep the best of `N` starts, and measure each component's stability",
		field: func(s *Settings) any { return &s.Fit.Restarts },
	}, {
		Flag: "threshold", Step: OutputStep, For: forResults,
		Usage: "set z-scores of at most this `SIZE` to 0 in maps_thresh",
		field: func(s *Settings) any { return &s.Threshold },
	}, {
		Flag: "melodic", Step: OutputStep, For: forResults,
		Usage: "add the files that FSL's tools look for",
		field: func(s *Settings) any { return &s.Melodic },
	}, {
		Flag: "no-report", Step: OutputStep, For: forAll,
		Usage: "leave out report.html",
		field: func(s *Settings) any { return &s.NoPage },
	}, {
		Flag: "decorrelation", Step: MethodStep, For: forAll, later: true,
		Usage: "infomax: the `WEIGHT` against correlated time courses; 0 is plain Infomax",
		field: func(s *Settings) any { return &s.Fit.Decorrelation },
	}, {
		Flag: "significance", Step: OutputStep, For: forResults, later: true,
		Usage: "the `RULE` for maps_sig: fdr:Q, mixture:P, or none",
		field: func(s *Settings) any { return (*significance)(&s.Significance) },
	}, {
		Flag: "contrast", Step: OutputStep, For: forResults, later: true,
		Usage: "test a `SUM` of conditions, such as 'faces=face-house'; may be repeated",
		field: func(s *Settings) any { return &s.Contrasts },
	}, {
		Flag: "melodic-maps", Step: OutputStep, For: forResults, later: true,
		Usage: "`WHICH` maps those files hold: z, or stat as FSL's tools assume; implies --melodic",
		field: func(s *Settings) any { return &s.MelodicMaps },
	}, {
		Flag: "condition-column", Step: InputStep, For: forAll, later: true, optional: true,
		Usage: "take the conditions from the events' column `NAME`, instead of trial_type",
		field: func(s *Settings) any { return &s.Reading.ConditionColumn },
	}, {
		Flag: "onset-units", Step: InputStep, For: forAll, later: true, optional: true,
		Usage: "the `UNIT` of onsets and durations: seconds, ms or scans", Shown: events.Seconds,
		field: func(s *Settings) any { return &s.Reading.OnsetUnits },
	}, {
		Flag: "overlap", Step: InputStep, For: forAll, later: true, optional: true,
		Usage: "`HOW` a condition's overlapping events combine: merge or add",
		Shown: "merge; add with weights",
		field: func(s *Settings) any { return &s.Reading.Overlap },
	}, {
		Flag: "slice-time-ref", Step: InputStep, For: forAll, later: true,
		Usage: "a volume counts as sampled at this `SHARE` of its TR",
		Shown: "the sidecar's StartTime, else 0",
		field: func(s *Settings) any { return &s.SliceTimeRef },
	}, {
		Flag: "motion-format", Step: InputStep, For: forResults, later: true, optional: true,
		Usage: "the motion's order and units, by `NAME`: " + strings.Join(confounds.MotionFormats(), ", "),
		Shown: "told from the file",
		field: func(s *Settings) any { return &s.MotionFormat },
	}, {
		Flag: "denoise", Step: OutputStep, For: forResults, later: true,
		Usage: "also write the run without its confounds and the components that are labelled noise",
		field: func(s *Settings) any { return &s.Denoise },
	}, {
		Flag: "keep-confounds", Step: OutputStep, For: forResults, later: true,
		Usage: "with --denoise: leave the confounds in the run",
		field: func(s *Settings) any { return &s.KeepConfounds },
	}, {
		Flag: "band", Step: OutputStep, For: forResults, later: true, optional: true,
		Usage: "with --denoise: keep only the frequencies `LOW:HIGH`, in Hz; either may be empty",
		field: func(s *Settings) any { return &s.Band },
	}, {
		Flag: "censor-fd", Step: CleaningStep, For: forResults, later: true, optional: true,
		Usage: "censor the volumes whose framewise displacement is above `MM`",
		field: func(s *Settings) any { return (*positive)(&s.CensorFD) },
	}, {
		Flag: "head-radius", Step: InputStep, For: forResults, later: true, optional: true,
		Usage: "for framewise displacement, rotations count as arcs at `MM` from the centre",
		Shown: "50; less for a small animal",
		field: func(s *Settings) any { return (*positive)(&s.HeadRadius) },
	}, {
		Flag: "subject-maps", Step: MethodStep, For: forResults, later: true,
		Usage: "`HOW` a run gets its own version of a group's or given maps: dual or guided",
		field: func(s *Settings) any { return &s.SubjectMaps },
	}, {
		Flag: "coverage", Step: MethodStep, For: ForGroup, later: true,
		Usage: "keep the voxels that at least this `SHARE` of the runs have",
		field: func(s *Settings) any { return &s.Coverage },
	}, {
		Flag: "run-files", Step: OutputStep, For: ForGroup, later: true,
		Usage: "`WHICH` files each run keeps: all, or maps for only its raw maps, mask and tables",
		field: func(s *Settings) any { return &s.RunFiles },
	}, {
		Flag: "regions-in-rows", Step: InputStep, For: forAll, later: true,
		Usage: "a table of regions has a row for each region, not for each volume",
		field: func(s *Settings) any { return &s.RegionsInRows },
	}, {
		Flag: "independence", Step: MethodStep, For: forAll, later: true,
		Usage: "spatiotemporal: the `WEIGHT` of independent time courses against sparse maps",
		field: func(s *Settings) any { return &s.Fit.Independence },
	},
}
