package group

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// bySubject lists the runs of each subject. A run without one is a subject of
// its own, and so is every run if all are of one subject, which alone then reports.
func bySubject(runs []study.Entry) (subjects [][]int, alone bool) {
	place := map[string]int{}
	for i, r := range runs {
		key := cmp.Or(r.Subject, "/"+r.ID)
		if _, seen := place[key]; !seen {
			place[key], subjects = len(subjects), append(subjects, nil)
		}
		subjects[place[key]] = append(subjects[place[key]], i)
	}
	if len(subjects) > 1 {
		return subjects, false
	}
	return slices.Collect(slices.Chunk(subjects[0], 1)), true
}

// acrossSubjects is a one-sample t-test of one of k components.
type acrossSubjects struct {
	stats.TTest // P is Bonferroni-corrected for k
	Mean        float64
	Subjects    int
}

// testAcross averages a value within each subject and tests it against zero. It is NaN for a run that has none.
func testAcross(subjects [][]int, k int, value func(run int) float64) acrossSubjects {
	var means []float64
	for _, runs := range subjects {
		var own []float64
		for _, run := range runs {
			if v := value(run); !math.IsNaN(v) {
				own = append(own, v)
			}
		}
		if own != nil {
			means = append(means, stat.Mean(own, nil))
		}
	}
	test := stats.OneSample(means, 0)
	test.P = min(1, float64(k)*test.P)
	return acrossSubjects{test, stat.Mean(means, nil), len(means)}
}

func fisher(r float64) float64 {
	const largest = 0.999999 // keeps it finite
	return math.Atanh(max(-largest, min(r, largest)))
}

// testCorrelations asks of each component and condition whether the Fisher-transformed correlations differ from zero.
func (g *Group) testCorrelations() {
	r := &g.Result
	var conditions []string
	for _, m := range r.Group.Members {
		for _, c := range m.Correlations {
			if !slices.Contains(conditions, c.Condition) {
				conditions = append(conditions, c.Condition)
			}
		}
	}
	for _, name := range conditions {
		mean, t, subjects := design.Correlation{Condition: name}, []float64{}, 0
		for component := range r.Len() {
			test := testAcross(g.subjects, r.Len(), func(run int) float64 {
				own := r.Group.Members[run].Correlations
				if at := slices.IndexFunc(own, func(c design.Correlation) bool { return c.Condition == name }); at >= 0 {
					return fisher(own[at].R[component])
				}
				return math.NaN()
			})
			mean.R, mean.P, t, subjects = append(mean.R, math.Tanh(test.Mean)), append(mean.P, test.P), append(t, test.T), test.Subjects
		}
		r.Correlations, r.Group.T, r.Group.Subjects = append(r.Correlations, mean), append(r.Group.T, t), append(r.Group.Subjects, subjects)
	}
}

// collect takes what the tests need from a run's own result. A subject's runs must come together.
func (g *Group) collect(run int, own *result.Result) {
	if g.effects[run] = own.Effects; g.Settings.Melodic {
		g.courses[run] = own.Fit.TimeCourses
	}
	if t := own.Timing; t != nil && t.Clear {
		g.Warnf("%s: the timing looks off by %+.1f s; see its own report", g.Runs[run].ID, t.Shift)
	}
	if g.Settings.Significance.Kind == stats.None {
		return
	}
	g.voxelwise.Add(own.Fit.Maps)
	if slices.ContainsFunc(g.subjects, func(runs []int) bool { return runs[len(runs)-1] == run }) {
		g.voxelwise.EndSubject()
	}
}

// testEffects tests the β of each condition and contrast across subjects.
func (g *Group) testEffects() {
	r := &g.Result
	isTerm := func(name string) func(stats.Effect) bool { return func(e stats.Effect) bool { return e.Term == name } }
	for _, own := range g.effects {
		for _, e := range own[:max(len(own)-1, 0)] { // the last is the F test
			if !slices.ContainsFunc(r.Effects, isTerm(e.Term)) {
				r.Effects = append(r.Effects, stats.NewEffect(e.Term, r.Len()))
			}
		}
	}
	for _, e := range r.Effects {
		for i := range r.Len() {
			across := func(measure func(stats.Effect) float64) acrossSubjects {
				return testAcross(g.subjects, r.Len(), func(run int) float64 {
					if at := slices.IndexFunc(g.effects[run], isTerm(e.Term)); at >= 0 {
						return measure(g.effects[run][at])
					}
					return math.NaN()
				})
			}
			test := across(func(own stats.Effect) float64 { return own.Beta[i] })
			e.Beta[i], e.T[i], e.Freedom[i], e.P[i] = test.Mean, test.T, test.Freedom, test.P
			e.PartialR[i] = math.Tanh(across(func(own stats.Effect) float64 { return fisher(own.PartialR[i]) }).Mean)
		}
	}
}

// testMaps tests each voxel of the subjects' own maps. The group's maps were
// fitted to these very subjects, which widens the background as in a single run.
func (g *Group) testMaps() {
	if g.Settings.Significance.Kind != stats.None {
		z := g.voxelwise.Z()
		g.Result.Stat = result.Significant(g.Result.Space, z, stats.ScaleToBackground(z), g.Settings.Significance)
	}
}
