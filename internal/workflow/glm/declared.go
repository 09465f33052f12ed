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
	return []flags.Flag{{
		Name: "session", Step: flags.Input, Value: (*flags.List)(&s.Sessions),
		Usage: "take only the runs of these `SESSIONS`",
	}, {
		Name: "task", Step: flags.Input, Value: (*flags.List)(&s.Tasks),
		Usage: "take only the runs of these `TASKS`",
	}, {
		Name: "difference", Step: flags.Input, Value: &s.Difference,
		Usage: "take each subject's session or task `A-B`, instead of the mean of its runs",
	}, {
		Name: "measures", Step: flags.Input, Value: (*flags.List)(&s.Measures),
		Usage: "a `LIST` from " + strings.Join(measure.Names(), ", ") + "; all that apply if not given",
	}, {
		Name: "select", Step: flags.Input, Value: (*flags.Joined)(&s.Select),
		Usage: "a `LIST` of components, such as 1,4,7; all that are not labelled noise if not given",
	}, {
		Name: "keep-zeros", Step: flags.Input, Value: &s.KeepZeros,
		Usage: "take an exact 0 in an IMAGE as a value, not as a voxel that the subject lacks",
	}, {
		Name: "id-column", Step: ModelStep, Value: &s.IDColumn,
		Usage: "the column `NAME` that names the people; told by its name and its values if not given",
	}, {
		Name: "model", Step: ModelStep, Value: &s.Model,
		Usage: "`TERMS` joined by +, with a:b, a*b and factor(x); session and task give a row for each visit; only the mean if not given",
	}, {
		Name: "test", Step: TestStep, Value: &s.Questions,
		Usage: "a `TERM`, mean, or NAME=LEVEL-LEVEL; may be repeated; the first term if not given",
	}, {
		Name: "blocks", Step: TestStep, Value: &s.Blocks,
		Usage: "allow for the values of `COLUMN`, such as sites or matched sets, and permute only within them",
	}, {
		Name: "families", Step: TestStep, Value: &s.Families,
		Usage: "flip as one the people who share a value of `COLUMN`, such as siblings, or one person's several maps",
	}, {
		Name: "shuffle", Step: TestStep, Value: &s.Shuffle, Choices: []string{formula.Auto, formula.Permute, formula.Flip},
		Usage: "`HOW`: permute, flip, or auto for both and the larger p",
	}, {
		Name: "permutations", Step: TestStep, Value: &s.Permutations,
		Usage: "shuffle `N` times in each way",
	}, {
		Name: "seed", Step: TestStep, Value: &s.Seed,
		Usage: "start the random numbers from `N`",
	}, {
		Name: "statistic", Step: TestStep, Value: &s.Statistic, Choices: []string{TFCE, Voxel},
		Usage: "`WHICH`: tfce or voxel; tfce where voxels have neighbours if not given",
	}, {
		Name: "no-report", Step: flags.Output, Value: &s.NoReport,
		Usage: "leave out report.html",
	}}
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
