package pipeline

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// model is a run's design, ready to test time courses.
type model struct {
	linear    *firstlevel.LinearModel
	contrasts []string // that it has
	// Untested has why the design does not allow a contrast, by its text. See Settings.OptionalContrasts.
	Untested map[string]error
}

func newModel(ctx context.Context, im image, plan schedule, c cleaning, s Settings) (m model, err error) {
	names, regressors := plan.terms()
	m.linear, err = firstlevel.NewLinearModel(ctx, names, regressors, c.removed)
	if err != nil {
		return m, err
	}
	m.Untested = map[string]error{}
	for _, text := range s.Contrasts {
		switch err := m.linear.AddContrast(text); {
		case err == nil:
			m.contrasts = append(m.contrasts, text)
		case s.OptionalContrasts && firstlevel.Unsuited(err):
			m.Untested[text] = im.errorf("%w", err)
		default:
			return m, im.errorf("%w", err)
		}
	}
	return m, nil
}

// testTask gives a run its effects and its responses, and says what answers the design. It needs its correlations.
func (m model) testTask(ctx context.Context, out *result.Run, plan schedule, c cleaning) error {
	tests, err := m.linear.Test(ctx, out.Fit.TimeCourses)
	if err != nil {
		return err
	}
	out.Effects, out.Preferences, out.Joined = tests.Effects, tests.Preferences, c.Cleaning.Runs
	out.FindTask(tests, firstlevel.Tests{})
	if plan.paradigm != nil {
		out.Responses = firstlevel.Responses(out.Fit.TimeCourses, c.removed, plan.stimuli())
	}
	return nil
}

// TestEachCondition has the tests behind a result's correlations.
func (r *Run) TestEachCondition(courses *mat.Dense) (all []firstlevel.Effect) {
	null := firstlevel.NewNull(courses, r.removed)
	for _, c := range r.Design.Conditions {
		all = append(all, null.Test(c.Name, c.Regressor))
	}
	return all
}

// TestCourses tests time courses that no image has, such as a group's mean, as those of a run with
// that design and those drifts are. It passes over a contrast that the design does not allow.
func TestCourses(ctx context.Context, courses *mat.Dense, conditions []design.Condition,
	drifts clean.Settings, contrasts []string,
) (firstlevel.Tests, error) {
	c, err := cleaning{Cleaning: drifts}.censoredAs(courses)
	if err != nil {
		return firstlevel.Tests{}, err
	}
	names, regressors := schedule{Design: &design.Design{Conditions: conditions}}.terms()
	linear, err := firstlevel.NewLinearModel(ctx, names, regressors, c.removed)
	if err != nil {
		return firstlevel.Tests{}, err
	}
	for _, text := range contrasts {
		_ = linear.AddContrast(text)
	}
	return linear.Test(ctx, courses)
}
