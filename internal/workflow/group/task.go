package group

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/secondlevel"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// sample says whose the runs are.
func (p *Plan) sample() secondlevel.Sample {
	return secondlevel.NewSample(study.People(study.Identities(p.Runs)))
}

// taskRun is what the group's tests of the design need of a run.
type taskRun struct {
	firstlevel.Tests
	Responses []firstlevel.Response
	Scales    []float64 // turn the responses into the units of the run's noise
}

func newTaskRun(r *result.Run) taskRun {
	t := taskRun{Tests: firstlevel.Tests{Effects: r.Effects, Preferences: r.Preferences}, Responses: r.Responses}
	uncensored := float64(stats.Uncensored(r.Fit.TimeCourses)) / float64(r.Volumes)
	for _, amplitude := range r.Amplitudes {
		t.Scales = append(t.Scales, measure.Scale(amplitude, uncensored))
	}
	return t
}

// timeline is a run's design, and how its drifts were removed.
type timeline struct {
	Conditions []design.Condition
	Drifts     clean.Settings // without confounds, which are each run's own
	Contrasts  []string
}

func (t *timeline) same(other *timeline) bool {
	return math.Abs(t.Drifts.TR-other.Drifts.TR) <= 1e-3*t.Drifts.TR && secondlevel.SameTimeline(t.Conditions, other.Conditions)
}

// test tests time courses as those of one run are.
func (t *timeline) test(ctx context.Context, courses *mat.Dense) (firstlevel.Tests, error) {
	return pipeline.TestCourses(ctx, courses, t.Conditions, t.Drifts, t.Contrasts)
}

// testTask gives a group its effects and its responses, and says what answers the design.
// shared is the timeline of all runs, and is nil unless they have one. Only then are their courses asked for.
func testTask(ctx context.Context, out *result.Group, s secondlevel.Sample, runs []taskRun,
	shared *timeline, courses secondlevel.Courses,
) (err error) {
	var each []firstlevel.Tests
	var responses [][]firstlevel.Response
	var scales [][]float64
	for _, r := range runs {
		each, responses, scales = append(each, r.Tests), append(responses, r.Responses), append(scales, r.Scales)
	}
	tests, ofMean := s.Tests(each, out.Len()), firstlevel.Tests{}
	if shared != nil {
		var mean *mat.Dense
		if mean, out.ISC, err = s.Timeline(courses); err != nil {
			return err
		}
		if ofMean, err = shared.test(ctx, mean); err != nil {
			return err
		}
		addTimeline(tests.Effects, ofMean.Effects)
	}
	out.OnePerson, out.Effects, out.Responses = s.OnePerson, tests.Effects, s.Responses(responses, scales)
	out.FindTask(tests, ofMean)
	if tests.Effects != nil && !s.OnePerson { // whose table has a row for each term, and no other
		out.Effects = tests.Effects[:len(tests.Effects)-1]
	}
	return nil
}

func addTimeline(effects, ofMean []firstlevel.Effect) {
	for n, e := range effects {
		same := firstlevel.Find(ofMean, e.Term)
		if e.IsF {
			same = firstlevel.Whole(ofMean)
		}
		effects[n].PTimeline = cmp.Or(same, new(firstlevel.NewEffect(e.Term, len(e.P)))).P
	}
}

// testCorrelations asks of each component and condition whether the Fisher-transformed correlations differ from zero.
func testCorrelations(out *result.Group, members []member, s secondlevel.Sample) {
	var conditions []string
	for _, m := range out.Members {
		for _, c := range m.Correlations {
			if !slices.Contains(conditions, c.Condition) {
				conditions = append(conditions, c.Condition)
			}
		}
	}
	for _, name := range conditions {
		mean := design.Correlation{Condition: name}
		var t []float64
		for i := range out.Len() {
			r := func(run int) float64 { return out.Members[run].R(name, i) }
			test := s.Test(func(run int) float64 { return connectome.Fisher(r(run)) }, func(run int) float64 {
				if own := firstlevel.Find(members[run].EachCondition, name); own != nil {
					return own.Z(i)
				}
				return math.NaN()
			}, out.Len())
			mean.R, mean.P, t = append(mean.R, s.MeanCorrelation(r)), append(mean.P, test.P), append(t, test.T)
		}
		out.Correlations, out.T = append(out.Correlations, mean), append(out.T, t)
		out.Subjects = append(out.Subjects, len(s.Known(func(run int) float64 { return out.Members[run].R(name, 0) })))
	}
}

// testDesign does all that a new group does with its runs' designs.
func (p *Plan) testDesign(ctx context.Context, out *result.Group, members []member) error {
	testCorrelations(out, members, p.sample())
	var runs []taskRun
	for _, m := range members {
		runs = append(runs, m.Task)
	}
	var shared *timeline
	if p.OneTimeline {
		first, err := p.inspect(ctx, 0)
		if err != nil {
			return err
		}
		shared = timelineOf(first)
	}
	return testTask(ctx, out, p.sample(), runs, shared, func(i int) (*mat.Dense, error) {
		var m member
		if err := p.Scratch.Facts(p.output("regress", i), &m); err != nil {
			return nil, err
		}
		return m.onTimeline(), nil
	})
}

func timelineOf(run *pipeline.Run) *timeline {
	uncut := run.Uncut()
	drifts := clean.Settings{TR: run.TR, HighPass: run.Cleaning.HighPass, Runs: uncut.Runs}
	return &timeline{uncut.Conditions, drifts, run.Settings.Contrasts}
}

// onTimeline returns a run's time courses with 0 at the volumes that its pipeline cut out, as at censored ones.
func (m member) onTimeline() *mat.Dense {
	courses := m.timeCourses()
	if m.Used == nil {
		return courses
	}
	spread := mat.NewDense(len(m.Components), len(m.Used), nil)
	for t, at := range m.Used {
		if at >= 0 {
			spread.SetCol(t, mat.Col(nil, at, courses))
		}
	}
	return spread
}
