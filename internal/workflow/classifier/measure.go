package classifier

import (
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// Measured is the features of a run's components. It is small, unlike the run's maps.
type Measured struct {
	TR float64

	courses   []artefact.Course
	values    map[string][]float64 // of each feature that some component has, with NaN for the others
	rhythmic  []bool
	filtering result.Filtering
}

// Measure takes a run that has a TR. It needs only the time courses, and uses whatever else is there.
func Measure(r *result.Run) *Measured {
	m := &Measured{
		TR: r.TR, courses: artefact.NewCourses(r.Fit.TimeCourses, r.TR),
		values: map[string][]float64{}, filtering: r.Filtering,
	}
	components := describe(r, m.courses)
	m.rhythmic = findRhythms(r, components)
	for _, f := range features {
		values := slices.Repeat([]float64{math.NaN()}, len(components))
		for i := range components {
			if v := f.measure(&components[i]); !math.IsNaN(v) && !math.IsInf(v, 0) && !m.Flat(i) {
				values[i], m.values[f.name] = v, values
			}
		}
	}
	return m
}

func describe(r *result.Run, courses []artefact.Course) []component {
	unmeasured := artefact.Unmeasured()
	scored := r.Components
	if r.Space != nil {
		scored.Stat = result.ZScored(r.Space, r.Fit.Maps, threshold.DefaultSigma, nil)
	}
	scored.Judge(func(int) artefact.Evidence { return artefact.Evidence{Features: unmeasured} })

	acquisition := artefact.Acquisition{TR: r.TR}
	components := make([]component, len(courses))
	for i, course := range courses {
		c := component{Course: course, kept: unmeasured, scored: scored.Verdicts[i].Features}
		c.inTime = acquisition.Measure(course.Values, course.Plain.Power)
		if r.Verdicts != nil {
			c.kept = r.Verdicts[i].Features
		}
		c.extent, c.peak = math.NaN(), math.NaN()
		if r.Stat != nil {
			m := r.Stat.ByRule(i)
			c.extent, c.peak = float64(m.Voxels+1)/float64(r.Space.Len()), math.Abs(m.Peak.Z)
		}
		components[i] = c
	}
	return components
}

// findRhythms marks the components that have one slow rhythm, but not those whose map is weak or that
// the rule calls noise: pulsation can alias to such a rhythm, and ICA carves one out of smooth noise.
func findRhythms(r *result.Run, components []component) []bool {
	ruled := r.Components
	ruled.Judge(func(i int) artefact.Evidence {
		f := components[i].inTime
		f.Motion, f.DVARS = components[i].kept.Motion, components[i].kept.DVARS
		return artefact.Evidence{Features: f, TR: r.TR, Volumes: r.Volumes}
	})
	rhythmic := make([]bool, len(components))
	for i, c := range components {
		rhythmic[i] = c.Rhythmic() && ruled.Verdicts[i].Label != artefact.Noise && !evidence(r, i).Weak()
	}
	return rhythmic
}

// Flat reports whether a component's time course is constant, so that it has no feature.
func (m *Measured) Flat(i int) bool { return m.courses[i].Flat }

// Rhythmic reports whether a component could be the response to a block design, and so is never noise.
func (m *Measured) Rhythmic(i int) bool { return m.rhythmic[i] }

// Has reports whether any component has a feature.
func (m *Measured) Has(name string) bool { return m.values[name] != nil }

// Row returns a component's values of some features that the run has.
func (m *Measured) Row(i int, names []string) []float64 {
	row := make([]float64, len(names))
	for j, name := range names {
		row[j] = m.values[name][i]
	}
	return row
}

// Shared names the features to train on, which are those that every run has, and the ones that only some have.
func Shared(runs []*Measured) (all, some []string) {
	for _, f := range features {
		has := func(m *Measured) bool { return m.Has(f.name) }
		lacks := func(m *Measured) bool { return !m.Has(f.name) }
		original := strings.TrimPrefix(f.name, standIn) // the feature itself, if it is no stand-in
		switch {
		case slices.Contains(all, original):
		case !slices.ContainsFunc(runs, lacks):
			all = append(all, f.name)
		case slices.ContainsFunc(runs, has) && !slices.Contains(some, original):
			some = append(some, f.name)
		}
	}
	return all, some
}
