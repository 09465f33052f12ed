// Package design turns events, labels and regressors into a value for each
// volume, and correlates time courses with them.
package design

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/stats"
)

// Rest names the condition that holds whenever no other does.
const Rest = events.Rest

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

// HRF is a haemodynamic response function.
type HRF string

// The response functions. Each is scaled so that a long block reaches 1.
const (
	// Auto is SPM for onsets, and NoHRF for a value a volume.
	Auto  HRF = "auto"
	NoHRF HRF = "none"
	// SPM is that package's canonical double gamma.
	SPM HRF = "spm"
	// Glover is the double gamma of Glover (1999).
	Glover HRF = "glover"
)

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

// Read combines design files: BIDS events, those of FSL, SPM and AFNI, and tables
// with a label or numbers for each volume. Onsets and labels give a condition
// each, in alphabetical order within a file, and Rest. A condition that never
// varies is left out with a warning. Every error names the file.
func Read(paths []string, s Settings) (*Design, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return sample(events.Read(paths, s.forEvents()))
}

// Event is a stretch of time in which a condition is on.
type Event struct {
	Condition string
	// Onset and Duration are in seconds. A duration of 0 is an impulse with the effect of one second.
	Onset, Duration float64
}

// FromEvents is Read for events in memory. It fails if the TR is 0, if an event
// has no condition, a time that is not finite or a negative duration, or if all
// begin after the end of the run.
func FromEvents(list []Event, s Settings) (*Design, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	var trials []events.Trial
	for _, e := range list {
		trials = append(trials, events.Trial{Condition: e.Condition, Onset: e.Onset, Duration: e.Duration, Weight: 1})
	}
	return sample(events.FromTrials(trials, s.forEvents()))
}

func (s Settings) forEvents() events.Settings {
	return events.Settings{Volumes: s.Volumes, TR: s.TR, StartTime: s.StartTime, HRF: events.HRF(s.HRF)}
}

func sample(p *events.Paradigm, err error) (*Design, error) {
	if err != nil {
		return nil, err
	}
	d := &Design{Chunks: p.Chunks, Warnings: p.Warnings}
	for _, c := range p.Sample(0) {
		d.Conditions = append(d.Conditions, Condition(c))
	}
	return d.Select(slices.Repeat([]bool{true}, p.Volumes)), nil
}

// Select returns the design of the volumes that keep marks, without the
// conditions that never vary among them. It panics if keep has fewer entries
// than there are volumes.
func (d *Design) Select(keep []bool) *Design {
	cut := &Design{Chunks: stats.Marked(d.Chunks, keep), Warnings: slices.Clone(d.Warnings)}
	flat := func(v []float64) bool {
		return len(v) == 0 || floats.Max(v)-floats.Min(v) <= 1e-9*floats.Norm(v, math.Inf(1))
	}
	for _, c := range d.Conditions {
		c.Regressor, c.Stimulus = stats.Marked(c.Regressor, keep), stats.Marked(c.Stimulus, keep)
		if flat(c.Regressor) || flat(c.Stimulus) {
			cut.Warnings = append(cut.Warnings, fmt.Sprintf("the condition %q never varies in the volumes used, and is left out", c.Name))
		} else {
			cut.Conditions = append(cut.Conditions, c)
		}
	}
	return cut
}
