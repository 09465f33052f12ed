package pipeline

import (
	"slices"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// fewestVolumes is the shortest run that is decomposed.
const fewestVolumes = 5

// schedule is the volumes that are used, and what happened in them.
type schedule struct {
	Volumes int            // how many are used
	Design  *design.Design // of those

	keep     []bool           // marks them among the file's
	paradigm *events.Paradigm // of the whole file
}

// readSchedule reads the design of the whole file, chooses the volumes, and cuts it with them.
func readSchedule(im image, designs []string, times timing, s Settings, log *logs.Log) (schedule, error) {
	paradigm, err := events.Read(designs, events.Settings{
		Volumes: im.frames(), TR: times.TR, StartTime: times.start, Times: times.uneven,
		Skip: s.First(), HRF: events.HRF(s.HRF), Options: s.Reading,
	})
	if err != nil {
		return schedule{}, err
	}
	if paradigm.Timed && times.doubt != "" {
		log.Add(times.doubt)
	}
	whole := &design.Design{Chunks: paradigm.Chunks, Warnings: paradigm.Warnings}
	for _, c := range paradigm.Sample(0) {
		whole.Conditions = append(whole.Conditions, design.Condition(c))
	}
	keep, err := s.Choose(im.frames(), whole.Chunks)
	if err != nil {
		return schedule{}, im.errorf("%w", err)
	}
	plan := schedule{Volumes: len(stats.Marked(keep, keep)), Design: whole.Select(keep), keep: keep, paradigm: paradigm}
	if err := im.checkVolumes(plan.Volumes); err != nil {
		return schedule{}, err
	}
	log.Add(plan.Design.Warnings...)
	return plan, nil
}

func (im image) checkVolumes(chosen int) error {
	switch {
	case chosen >= fewestVolumes:
		return nil
	case chosen == im.frames():
		return im.errorf("has too few volumes: %d, and at least %d are needed; give the whole run", chosen, fewestVolumes)
	}
	return im.errorf("too few volumes are chosen: %d, and at least %d are needed; check --skip, --volumes and --chunk",
		chosen, fewestVolumes)
}

// terms returns the design's conditions but rest, which is the baseline.
func (s schedule) terms() (names []string, regressors [][]float64) {
	for _, c := range s.Design.Conditions {
		if c.Name != design.Rest {
			names, regressors = append(names, c.Name), append(regressors, c.Regressor)
		}
	}
	return names, regressors
}

// stimuli has the events of the terms.
func (s schedule) stimuli() firstlevel.Schedule {
	out := firstlevel.Schedule{TR: s.paradigm.TR, Keep: s.keep, Chunks: s.paradigm.Chunks}
	names, regressors := s.terms()
	for n, name := range names {
		out.Conditions = append(out.Conditions,
			firstlevel.Stimulus{Name: name, Events: s.paradigm.Events(name), Regressor: regressors[n]})
	}
	return out
}

// inFile is the number in the whole file, from 0, of a volume that is used.
func (s schedule) inFile(used int) int {
	for t, kept := range s.keep {
		if kept && used == 0 {
			return t
		} else if kept {
			used--
		}
	}
	return len(s.keep)
}

// HasEvents reports whether some condition has onsets, and so a response.
func (s schedule) HasEvents() bool {
	return slices.ContainsFunc(s.stimuli().Conditions, func(c firstlevel.Stimulus) bool { return c.Events != nil })
}
