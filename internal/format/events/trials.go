package events

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// The values of Settings.OnsetUnits and Settings.Overlap.
const (
	Seconds      = "seconds"
	Milliseconds = "ms"
	Scans        = "scans"

	Merge = "merge"
	Add   = "add"
)

// unit is the seconds in one of the file's.
func (f *file) unit() float64 {
	switch f.OnsetUnits {
	case Milliseconds:
		return 1e-3
	case Scans:
		return f.TR
	}
	return 1
}

// addTrials makes a schedule for each condition of the trials. A trial without a condition has "" for it.
func (f *file) addTrials(trials []Trial) error {
	if f.onsets = true; f.TR == 0 {
		return f.errorf("onsets need the TR, which is unknown; give --tr")
	}
	if f.OnsetUnits == Scans && f.Times != nil {
		return f.errorf("the run's volumes are not evenly spaced, so scans are no unit of time; give the onsets in seconds")
	}
	timed := map[string]bool{} // the conditions that have a duration anywhere
	for i := range trials {
		t := &trials[i]
		if table.IsUnsaved(t.Condition) {
			return f.errorf("%s %d: %s", f.counted, t.line, table.UnsavedRemedy)
		}
		t.Condition = tidyName(t.Condition)
		if timed[t.Condition] = timed[t.Condition] || !math.IsNaN(t.Duration); len(timed) > maxConditions+1 {
			return f.checkCount(len(timed))
		}
	}
	byName, skipped := map[string][]event{}, []int{}
	var onsets, durations []float64
	for _, t := range trials {
		if !timed[t.Condition] {
			t.Duration = 0
		}
		switch {
		case math.IsNaN(t.Onset) || math.IsNaN(t.Duration) || math.IsNaN(t.Weight) || t.Condition == "":
			skipped = append(skipped, t.line)
			continue
		case t.Duration < 0:
			return f.errorf("%s %d: the duration %g is negative; give seconds from 0 up", f.counted, t.line, t.Duration)
		case max(math.Abs(t.Onset), t.Duration, math.Abs(t.Weight)) > 1e15:
			return f.errorf("%s %d: its numbers are too large to be seconds or a weight; mend it", f.counted, t.line)
		}
		onset, duration := t.Onset*f.unit(), t.Duration*f.unit()
		onsets, durations = append(onsets, onset), append(durations, duration)
		own := byName[t.Condition]
		if t.Weight != 0 {
			own = append(own, event{(onset - f.StartTime) / f.TR, duration / f.TR, t.Weight})
		}
		byName[t.Condition] = own
	}
	switch {
	case len(skipped) > 0 && len(onsets) == 0:
		return f.errorf("every row has n/a for its onset or condition; fill them in")
	case len(skipped) > 0:
		f.warnf("skipped %d of %d rows that have n/a or an empty cell, the first on %s %d", len(skipped), len(trials), f.counted, skipped[0])
	case len(onsets) == 0:
		return nil
	}
	f.add(byName)
	f.checkDurations(onsets, durations)
	return cmp.Or(f.checkEnd(onsets), f.settleOverlaps())
}

// settleOverlaps decides for each condition whether events that overlap add up.
func (f *file) settleOverlaps() error {
	var merged []string
	samples := 0.0
	for i := range f.schedules {
		c := &f.schedules[i]
		c.adds = f.Overlap == Add || f.Overlap == "" && slices.ContainsFunc(c.events, func(e event) bool { return e.weight != 1 })
		shown := c.shown()
		if f.Overlap == "" && !c.adds && c.name != Rest && overlapMatters(c.events, shown) {
			merged = append(merged, strconv.Quote(c.name[:min(len(c.name), maxName)]))
		}
		for _, e := range shown {
			samples += min(e.duration+responseLength/f.TR, float64(f.Volumes))
		}
	}
	if samples > maxSamples {
		return f.errorf("has too many events to be a run's design; check that it is the right file")
	}
	if merged != nil {
		f.warnf("events of %s overlap, and the condition is simply on there; give --overlap add to sum them, or --overlap merge", strings.Join(merged[:min(len(merged), 5)], ", "))
	}
	return nil
}

// overlapMatters reports whether merging has lost an event, or more than the slips at the ends of a film's annotations do.
func overlapMatters(events, merged []event) bool {
	const slight = 0.05 // of the time for which the condition is on
	return len(merged) < len(events) || lasting(merged) < (1-slight)*lasting(events)
}

func lasting(events []event) (sum float64) {
	for _, e := range events {
		sum += e.duration
	}
	return sum
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// checkDurations warns of durations that look like milliseconds beside onsets in seconds.
func (f *file) checkDurations(onsets, durations []float64) {
	const advice = "durations must be in the unit of the onsets, not milliseconds beside seconds"
	distinct := slices.Compact(slices.Sorted(slices.Values(onsets)))
	var gaps []float64
	for i := 1; i < len(distinct); i++ {
		gaps = append(gaps, distinct[i]-distinct[i-1])
	}
	switch longest, usual := slices.Max(durations), median(durations); {
	case longest > 10*f.length():
		f.warnf("an event of %g s is far longer than the run; %s", longest, advice)
	case len(gaps) > 0 && (usual > f.length() || usual >= 50 && usual > 5*median(gaps)):
		f.warnf("its events begin about %g s apart but last %g s; %s", median(gaps), usual, advice)
	}
}

func (f *file) checkEnd(onsets []float64) error {
	length := f.length()
	late := len(slices.DeleteFunc(slices.Clone(onsets), func(t float64) bool { return t-f.StartTime < length }))
	// In milliseconds, an event at 0 still falls inside the run.
	if late == len(onsets) || 2*late >= len(onsets) && slices.Max(onsets) > 20*length {
		return f.errorf("%d of its %d onsets fall after the end of the run at %g s; if they are in milliseconds, give --onset-units ms, and otherwise check --tr",
			late, len(onsets), length)
	}
	if late > 0 {
		f.warnf("%d of its %d onsets fall after the end of the run at %g s; check --tr and --onset-units", late, len(onsets), length)
	}
	return nil
}

// checkSpan warns of a design whose onsets, from all its files, end so early that they may be counted in scans or minutes.
func (p *Paradigm) checkSpan(files []*file) {
	const fewest = 3 // events
	last, end, events, whole := (*file)(nil), math.Inf(-1), 0, true
	for _, f := range files {
		for _, c := range f.schedules {
			for i := 0; f.onsets && i < len(c.events); i++ {
				onset := c.events[i].onset*p.TR + p.StartTime
				if events, whole = events+1, whole && math.Abs(onset-math.Round(onset)) < 1e-6; onset+c.events[i].duration*p.TR > end {
					last, end = f, onset+c.events[i].duration*p.TR
				}
			}
		}
	}
	share, fitsScans := end/p.length(), end <= float64(p.Volumes+1)
	if p.OnsetUnits == "" && events >= fewest && p.length()-end > 45 && (share < 0.4 || fitsScans && (share < 0.55 || whole && share < 0.8)) {
		p.Warnings = append(p.Warnings, last.errorf("the design ends at %g s of the run's %g s; if its times are in scans, give --onset-units scans, "+
			"and otherwise check --tr and give --onset-units seconds", math.Round(end), p.length()).Error())
	}
}
