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
			"a `LIST` from "+strings.Join(measure.Names(), ", ")+"; all that apply if not given"),
		flags.Input.Flag("select", (*flags.Joined)(&s.Select),
			"a `LIST` of components, such as 1,4,7; all that are not labelled noise if not given"),
		flags.Input.Flag("keep-zeros", &s.KeepZeros,
			"take an exact 0 in an IMAGE as a value, not as a voxel that the subject lacks"),
		ModelStep.Flag("id-column", &s.IDColumn,
			"the column `NAME` that names the people; told by its name and its values if not given"),
		ModelStep.Flag("model", &s.Model,
			"`TERMS` joined by +, with a:b, a*b and factor(x); "+
				"session and task give a row for each visit; only the mean if not given"),
		TestStep.Flag("test", &s.Questions,
			"a `TERM`, mean, or NAME=LEVEL-LEVEL; may be repeated; the first term if not given"),
		TestStep.Flag("blocks", &s.Blocks,
			"allow for the values of `COLUMN`, such as sites or matched sets, and permute only within them"),
		TestStep.Flag("families", &s.Families,
			"flip as one the people who share a value of `COLUMN`, such as siblings, or one person's several maps"),
		TestStep.Flag("shuffle", &s.Shuffle,
			"`HOW`: permute, flip, or auto for both and the larger p").
			Offering(formula.Auto, formula.Permute, formula.Flip),
		TestStep.Flag("permutations", &s.Permutations, "shuffle `N` times in each way"),
		TestStep.Flag("seed", &s.Seed, "start the random numbers from `N`"),
		TestStep.Flag("statistic", &s.Statistic,
			"`WHICH`: tfce or voxel; tfce where voxels have neighbours if not given").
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
