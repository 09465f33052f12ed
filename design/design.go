// Package design turns events, labels and regressors into a value for each
// volume, and correlates time courses with them.
package design

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Rest names the condition that holds whenever no other does.
const Rest = "rest"

// Design is the conditions of a run.
type Design struct {
	Conditions []Condition
	// Chunks is each volume's run, from a label file's chunks column, or nil.
	Chunks   []int
	Warnings []string
}

// Condition has two values for each volume.
type Condition struct {
	Name string
	// Regressor is what time courses are correlated with.
	Regressor []float64
	// Stimulus is the condition before any HRF: for onsets and labels, the share of
	// the volume's time in which it is on.
	Stimulus []float64
}

// Settings describes the run that a design belongs to.
type Settings struct {
	Volumes int
	// TR is in seconds. It may be 0 if there are no onsets and no HRF.
	TR float64
	// StartTime is when, on the clock of the onsets, the first volume was sampled.
	StartTime float64
	HRF       HRF
}

// Validate checks the settings.
func (s Settings) Validate() error {
	switch {
	case !slices.Contains([]HRF{Auto, NoHRF, SPM, Glover}, s.HRF):
		return fmt.Errorf("the HRF must be auto, none, spm or glover, not %q", s.HRF)
	case s.Volumes < 1:
		return fmt.Errorf("a run cannot have %d volumes", s.Volumes)
	case !(s.TR >= 0) || !(s.TR+math.Abs(s.StartTime) <= math.MaxFloat64):
		return fmt.Errorf("a TR of %g s with a start time of %g s cannot be right", s.TR, s.StartTime)
	}
	return nil
}

// Read combines design files: BIDS events, FSL three-column files, and tables
// with a label or numbers for each volume. Onsets and labels give a condition
// each, in alphabetical order within a file, and Rest. A condition that never
// varies is left out with a warning. Every error names the file.
func Read(paths []string, s Settings) (*Design, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	d := &Design{}
	var all []schedule
	for _, path := range paths {
		f, err := readFile(path, s)
		if err != nil {
			return nil, err
		}
		for _, c := range f.schedules {
			if slices.ContainsFunc(all, func(other schedule) bool { return other.name == c.name }) {
				return nil, fmt.Errorf("%s: the condition %q is given twice; rename one of them", path, c.name)
			}
			if c.hrf = s.HRF.resolve(f.onsets); s.TR == 0 && c.hrf != NoHRF {
				return nil, fmt.Errorf("%s: an HRF needs the TR, which is unknown; give --tr", path)
			}
			all = append(all, c)
		}
		if d.Chunks != nil && f.chunks != nil && !slices.Equal(d.Chunks, f.chunks) {
			return nil, fmt.Errorf("%s: its chunks differ from those of an earlier file; give one label file", path)
		}
		if f.chunks != nil {
			d.Chunks = f.chunks
		}
		d.Warnings = append(d.Warnings, f.Warnings...)
	}
	for _, c := range withRest(all) {
		d.Conditions = append(d.Conditions, c.sample(s, d.Chunks))
	}
	return d.Select(slices.Repeat([]bool{true}, s.Volumes)), nil
}

// withRest replaces any condition called rest by the complement of the others.
func withRest(all []schedule) []schedule {
	rest := schedule{name: Rest, complement: true, hrf: NoHRF}
	var kept []schedule
	wanted := false
	for _, c := range all {
		named := c.name == Rest
		if named && c.regressor {
			return all
		}
		if named {
			continue
		}
		if kept = append(kept, c); !c.regressor {
			for _, e := range c.events {
				rest.events = append(rest.events, event{e.onset, e.duration, 1})
			}
			if wanted = true; c.hrf != NoHRF {
				rest.hrf = c.hrf
			}
		}
	}
	if !wanted {
		return all
	}
	return append(kept, rest)
}

// Select returns the design of the volumes that keep marks, without the
// conditions that never vary among them. keep has an entry for each volume.
func (d *Design) Select(keep []bool) *Design {
	cut := &Design{Chunks: marked(d.Chunks, keep), Warnings: slices.Clone(d.Warnings)}
	flat := func(v []float64) bool {
		return len(v) == 0 || floats.Max(v)-floats.Min(v) <= 1e-9*floats.Norm(v, math.Inf(1))
	}
	for _, c := range d.Conditions {
		c.Regressor, c.Stimulus = marked(c.Regressor, keep), marked(c.Stimulus, keep)
		if flat(c.Regressor) || flat(c.Stimulus) {
			cut.Warnings = append(cut.Warnings, fmt.Sprintf("the condition %q never varies in the volumes used, and is left out", c.Name))
		} else {
			cut.Conditions = append(cut.Conditions, c)
		}
	}
	return cut
}

func marked[T any](values []T, keep []bool) []T {
	var kept []T
	for i, v := range values {
		if keep[i] {
			kept = append(kept, v)
		}
	}
	return kept
}
