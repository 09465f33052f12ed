package pipeline

import (
	"slices"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/events"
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
	paradigm *events.Paradigm // of the whole scan
	cuts     cuts             // which lead from its volumes to the file's
}

// sampled marks the volumes that are used among the paradigm's.
func (s schedule) sampled() []bool { return s.cuts.inScan(s.keep) }

// readParadigm reads a design over the whole scan where the file lacks some of that, unless the design
// has a row for each of the file's volumes. It returns the cuts that it has allowed for.
func readParadigm(im image, designs []string, times timing, c cuts, s Settings, log *logs.Log) (*events.Paradigm, cuts, error) {
	how := events.Settings{
		Volumes: im.frames(), TR: times.TR, StartTime: times.start, Times: times.uneven,
		Skip: s.First(), HRF: events.HRF(s.HRF), Options: s.Reading,
	}
	ofFile, err := events.Read(designs, how)
	if c.present == nil || times.uneven != nil || err == nil && !ofFile.Timed {
		return ofFile, cuts{}, err
	}
	how.Volumes = len(c.present)
	if ofScan, err := events.Read(designs, how); err == nil {
		c.tellOfPlacing(im, log)
		return ofScan, c, nil
	}
	if err == nil {
		log.Warnf("%s: onsets do not fit it, since by %s it has %d of the scan's %d volumes; to have them placed, "+
			"give the design's other files a row for each volume of the scan", im.Name(), c.by, im.frames(), len(c.present))
	}
	return ofFile, cuts{}, err
}

// readSchedule reads the design, chooses the volumes, and cuts it with them.
func readSchedule(im image, designs []string, times timing, c cuts, s Settings, log *logs.Log) (plan schedule, err error) {
	plan.paradigm, plan.cuts, err = readParadigm(im, designs, times, c, s, log)
	if err != nil {
		return schedule{}, err
	}
	if plan.paradigm.Timed && times.doubt != "" {
		log.Add(times.doubt)
	}
	whole := plan.whole()
	plan.keep, err = s.Choose(im.frames(), inFile(plan.cuts, whole.Chunks, im.frames()))
	if err != nil {
		return schedule{}, im.errorf("%w", err)
	}
	plan.Volumes, plan.Design = count(plan.keep), whole.Select(plan.sampled())
	if err := im.checkVolumes(plan.Volumes); err != nil {
		return schedule{}, err
	}
	log.Add(plan.Design.Warnings...)
	return plan, nil
}

// whole is the design at every volume of the paradigm.
func (s schedule) whole() *design.Design {
	d := &design.Design{Chunks: s.paradigm.Chunks, Warnings: s.paradigm.Warnings}
	for _, c := range s.paradigm.Sample(0) {
		d.Conditions = append(d.Conditions, design.Condition(c))
	}
	return d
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
	out := firstlevel.Schedule{TR: s.paradigm.TR, Keep: s.sampled(), Chunks: s.paradigm.Chunks}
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
