package glm

import (
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// The steps that only glm has.
const (
	ModelStep flags.Step = "2. Model"
	TestStep  flags.Step = "3. Test"
)

// steps are in the order in which values pass through them.
var steps = []flags.Step{flags.Input, ModelStep, TestStep, flags.Output}

// Flags declares the settings. A flag's step decides which work is done again after it has changed.
func (s *Settings) Flags() []flags.Flag {
	return []flags.Flag{
		flags.Input.Flag("session", (*flags.List)(&s.Sessions),
			"take only the runs of these `SESSIONS`"),
		flags.Input.Flag("task", (*flags.List)(&s.Tasks), "take only the runs of these `TASKS`"),
		flags.Input.Flag("difference", &s.Difference,
			"take each subject's session or task `A-B`, instead of the mean of its runs"),
		flags.Input.Flag("measures", (*flags.List)(&s.Measures),
			"compare people on a `LIST` of these: "+strings.Join(measure.Names(), ", ")).Showing("all that apply"),
		flags.Input.Flag("select", (*flags.Joined)(&s.Select),
			"test only a `LIST` of components, such as 1,4,7").Showing("all that are not labelled noise"),
		flags.Input.Flag("keep-zeros", &s.KeepZeros,
			"take an exact 0 in an IMAGE as a value, not as a voxel that the subject lacks"),
		ModelStep.Flag("id-column", &s.IDColumn,
			"the `NAME` of the column that identifies the people").Showing("told by its name and its values"),
		ModelStep.Flag("model", &s.Model,
			"the table's columns as `TERMS`, joined by + as in R, with a:b, a*b and factor(x); "+
				"mean_fd, session and task need no column").Showing("only the mean"),
		TestStep.Flag("test", &s.Questions,
			"test this `TERM`, or mean, or two levels as in worse=patient-control; may be repeated").
			Showing("the first term"),
		TestStep.Flag("blocks", &s.Blocks,
			"allow for the values of `COLUMN`, such as sites or matched sets, and permute only within them"),
		TestStep.Flag("families", &s.Families,
			"people who share a value of `COLUMN` are not independent, such as siblings"),
		TestStep.Flag("shuffle", &s.Shuffle,
			"`HOW` to shuffle: permute, flip signs, or auto, which does both and takes the larger p").
			Offering(formula.Auto, formula.Permute, formula.Flip),
		TestStep.Flag("permutations", &s.Permutations, "shuffle `N` times in each way, or in every possible way if those are fewer"),
		TestStep.Flag("seed", &s.Seed, "start the random numbers from `N`"),
		TestStep.Flag("statistic", &s.Statistic,
			"the `KIND` of statistic for maps: tfce or voxel").Showing("tfce where voxels have neighbours").
			Offering(TFCE, Voxel),
		flags.Output.Flag("min-cluster", &s.MinCluster,
			"list in peaks.tsv only the clusters of `N` voxels or more").Showing("all that passed"),
		flags.Output.Flag("no-report", &s.NoReport, "leave out report.html"),
	}
}

// fingerprint stands for the settings of a step and of those before it, and for what else that step works from.
func (s Settings) fingerprint(step flags.Step, inputs ...any) string {
	values := map[string]any{}
	for _, f := range s.Flags() {
		if slices.Index(steps, f.Step) <= slices.Index(steps, step) {
			values[f.Name] = f.Value
		}
	}
	return jobs.Fingerprint(values, inputs)
}
