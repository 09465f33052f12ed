package plot

import (
	"cmp"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
)

// isOfTask reports whether the figure is of effects or of responses.
func (c Call) isOfTask() bool { return c.What == view.EffectsFigure || c.What == view.ResponsesFigure }

func (d *drawing) checkTask(s *components) error {
	lacks := s.Effects == nil || d.What == view.ResponsesFigure && s.Responses == nil
	switch {
	case !lacks:
		return nil
	case s.Correlations == nil:
		return fmt.Errorf("%s: has no design, and so no %s; make it again with --design", d.Dir, d.What)
	case s.noResponses != nil:
		return fmt.Errorf("%w, and its release kept no %s; make the result again", s.noResponses, d.What)
	case s.Effects == nil:
		return fmt.Errorf("%s: has no %s, since its design has no condition but rest; draw --what courses", d.Dir, d.What)
	}
	return fmt.Errorf("%s: has no responses, which take a TR, conditions with onsets or labels, "+
		"and a run that is long enough for so many; draw --what effects", d.Dir)
}

// terms lists what --condition can name in this kind of figure.
func (d *drawing) terms(s *components) (names []string) {
	switch d.What {
	case view.ResponsesFigure:
		for _, r := range s.Responses {
			names = append(names, r.Condition)
		}
	case view.CoursesFigure:
		for _, shaded := range view.NewTimeline(s.run, view.Options{}).Shaded {
			names = append(names, shaded.Words)
		}
	default:
		for _, e := range s.Effects {
			if !e.IsF {
				names = append(names, e.Term)
			}
		}
	}
	return names
}

// chooseConditions holds --condition against those that there are.
func (d *drawing) chooseConditions(known []string) error {
	if d.What == view.MatrixFigure || d.What == view.CircleFigure {
		return nil
	}
	for _, name := range d.Conditions {
		at := slices.Index(known, name)
		if at < 0 {
			at = slices.IndexFunc(known, func(own string) bool { return events.Code(own) == events.Code(norm.NFC.String(name)) })
		}
		switch {
		case known == nil:
			return fmt.Errorf("%s: has no conditions for --what %s; drop --condition", d.Dir, d.What)
		case at < 0:
			return fmt.Errorf("%s: has no condition %.60q for --what %s; --condition takes %s", d.Dir, name, d.What, prose.Few(known, 12))
		}
		d.options.Conditions = append(d.options.Conditions, known[at])
	}
	return nil
}

// taskSelection narrows some components to those that a figure of the task is about. It is nil for any other figure.
func (d *drawing) taskSelection(s *components, among []int) (chosen []int, err error) {
	if !d.isOfTask() && (!d.isGallery() || d.Conditions == nil) {
		return nil, nil
	}
	for _, a := range s.Task {
		chosen = append(chosen, a.Component)
	}
	which := "answer the design"
	if d.isGallery() {
		chosen, which = passingIn(s, d.options.Conditions), "pass in "+prose.List(d.options.Conditions)
	}
	chosen = slices.DeleteFunc(chosen, func(i int) bool { return !slices.Contains(among, i) })
	switch {
	case len(chosen) > 0:
		d.log.Noticef("These are the components that %s; --select shows others", which)
		return chosen, nil
	case d.isGallery():
		return nil, fmt.Errorf("%s: has no components that %s; drop --condition, or see --what effects", d.Dir, which)
	}
	d.log.Noticef("No network answers the design")
	return nil, nil
}

// passingIn lists the components whose effect passes in any of some terms, the strongest first.
func passingIn(s *components, terms []string) []int {
	sizes := make([]float64, s.Len())
	for _, term := range terms {
		e := firstlevel.Find(s.Effects, term)
		for _, i := range s.Where(func(i int) bool { return e.P[i] < result.Alpha }) {
			sizes[i] = max(sizes[i], e.Size(i))
		}
	}
	passing := s.Where(func(i int) bool { return sizes[i] > 0 })
	slices.SortStableFunc(passing, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	return passing
}
