// Package events reads what happened in a run from the files of any package,
// and samples it at the run's volumes.
package events

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Rest names the condition that holds whenever no other does.
const Rest = "rest"

// Settings describes the run, and how to read its design.
type Settings struct {
	Volumes   int
	TR        float64 // seconds, or 0 if unknown
	StartTime float64 // when, on the clock of the onsets, the first volume was sampled
	// Times has when each volume was sampled, in rising seconds from the first, if they are not TR apart.
	Times []float64
	Skip  int // volumes that will be left out at the start

	HRF HRF
	Options
}

// Options are the choices in reading a design. Each may be empty.
type Options struct {
	ConditionColumn string
	OnsetUnits      string // Seconds, Milliseconds or Scans
	Overlap         string // Merge or Add
	// Codes are conditions that are to have this spelling, where a file writes them as floats. See Code.
	Codes []string `json:",omitempty"`
}

// Validate checks the options.
func (o Options) Validate() error {
	switch {
	case !slices.Contains([]string{"", Seconds, Milliseconds, Scans}, o.OnsetUnits):
		return fmt.Errorf("--onset-units must be seconds, ms or scans, not %q", o.OnsetUnits)
	case !slices.Contains([]string{"", Merge, Add}, o.Overlap):
		return fmt.Errorf("--overlap must be merge or add, not %q", o.Overlap)
	}
	return nil
}

// Paradigm is when each condition is on.
type Paradigm struct {
	Settings
	Chunks   []int  // each volume's run, or nil
	Censored []bool // the volumes that a design file has no values for, or nil
	Timed    bool   // some condition is given by onsets
	Warnings []string

	schedules []schedule
}

// Condition is a condition's values at each volume. See design.Condition.
type Condition struct {
	Name                string
	Regressor, Stimulus []float64
}

// Read combines design files, named as for ParseSource. Every error names the file.
func Read(sources []string, s Settings) (*Paradigm, error) {
	p := &Paradigm{Settings: s}
	var files []*file
	for _, source := range sources {
		f, err := readFile(ParseSource(source, asGiven), s)
		if err != nil {
			return nil, err
		}
		if p.Chunks != nil && f.chunks != nil && !slices.Equal(p.Chunks, f.chunks) {
			return nil, f.errorf("its chunks differ from those of an earlier file; give one label file")
		}
		if files, f.Rows = append(files, f), nil; f.chunks != nil {
			p.Chunks = f.chunks
		}
	}
	for _, f := range files {
		if f.runs != nil {
			if err := f.placeRuns(p.Chunks); err != nil {
				return nil, err
			}
		}
		if err := p.add(f); err != nil {
			return nil, err
		}
	}
	p.checkSpan(files)
	p.schedules = withRest(p.schedules)
	return p, nil
}

// Trial is an event, in the units of its file.
type Trial struct {
	Condition               string
	Onset, Duration, Weight float64
	line                    int
}

// FromTrials is Read for events in memory.
func FromTrials(trials []Trial, s Settings) (*Paradigm, error) {
	f := &file{Table: &table.Table{Path: "the events"}, Settings: s, counted: "number"}
	for i, t := range trials {
		if trials[i].line = i + 1; tidyName(t.Condition) == "" || math.IsNaN(t.Onset) || math.IsNaN(t.Duration) {
			return nil, f.errorf("number %d lacks a condition, an onset or a duration", i+1)
		}
	}
	p := &Paradigm{Settings: s}
	if err := f.addTrials(trials); err != nil {
		return nil, err
	}
	err := p.add(f)
	p.schedules = withRest(p.schedules)
	return p, err
}

func (p *Paradigm) add(f *file) error {
	if err := f.finish(); err != nil {
		return err
	}
	for _, c := range f.schedules {
		if slices.ContainsFunc(p.schedules, func(other schedule) bool { return other.name == c.name }) {
			return f.errorf("the condition %q is given twice; rename one of them, as in --design NAME=FILE", c.name)
		}
		if c.hrf = p.HRF.resolve(f.onsets); f.convolved {
			c.hrf = NoHRF
		}
		if p.TR == 0 && c.hrf != NoHRF {
			return f.errorf("an HRF needs the TR, which is unknown; give --tr")
		}
		p.schedules = append(p.schedules, c)
	}
	if f.convolved && p.HRF != Auto && p.HRF != NoHRF {
		f.warnf("its regressors have their HRF already, so --hrf does not apply to them")
	}
	if p.Timed = p.Timed || f.onsets; f.censored != nil {
		p.Censored = f.censored
	}
	p.Warnings = append(p.Warnings, f.Warnings...)
	if len(p.schedules)*p.Volumes > maxSamples {
		return f.checkCount(len(p.schedules))
	}
	return nil
}

// Sample gives every condition's values, with its events later by shift seconds.
func (p *Paradigm) Sample(shift float64) []Condition {
	var all []Condition
	for _, c := range p.schedules {
		all = append(all, c.sample(p.Settings, p.Chunks, shift))
	}
	return all
}

// Event is a stretch in which a condition is on. It is timed in volumes from the first of the file.
type Event struct{ Onset, Duration, Weight float64 }

// Events returns a condition's, in their order. Those of one weight that follow each
// other without a gap count as one. Rest and regressors have none.
func (p *Paradigm) Events(name string) (all []Event) {
	for _, c := range p.schedules {
		if c.name != name || c.regressor || c.complement {
			continue
		}
		byOnset := func(a, b event) int { return cmp.Compare(a.onset, b.onset) }
		var last event
		for _, e := range slices.SortedStableFunc(slices.Values(c.shown()), byOnset) {
			if all != nil && last.duration > 0 && e.weight == last.weight && math.Abs(e.onset-last.onset-last.duration) <= slack {
				all[len(all)-1].Duration += e.duration
			} else {
				t := p.during(e.onset)
				all = append(all, Event{float64(t) + (e.onset-p.at(t))/(p.at(t+1)-p.at(t)), e.duration, e.weight})
			}
			last = e
		}
	}
	return all
}

// HRFOf returns the response that a condition is convolved with.
func (p *Paradigm) HRFOf(name string) HRF {
	for _, c := range p.schedules {
		if c.name == name {
			return c.hrf
		}
	}
	return NoHRF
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
