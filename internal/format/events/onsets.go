package events

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
)

// untyped names the events of a table without trial_type.
const untyped = "task"

// readEvents reads a BIDS events table.
func (f *file) readEvents() error {
	var columns [4]int
	for i, names := range [][]string{{"onset", "onsets"}, {"duration", "durations"}, {"modulation"}, {"trial_type", "trialtype", "condition"}} {
		var err error
		if columns[i], err = f.Column(names...); err != nil {
			return err
		}
		if i < 2 && columns[i] < 0 {
			return f.errorf("has no %s column; an events table needs onset and duration, in seconds", names[0])
		}
	}
	if columns[3] >= 0 && !slices.ContainsFunc(f.Rows, func(r table.Row) bool { return !table.Missing(r.Cells[columns[3]]) }) {
		columns[3] = -1
	}
	if columns[3] < 0 && len(f.Rows) > 0 {
		f.warnf("has no trial_type, so all its events are one condition, %q", untyped)
	}
	return f.readOnsets([3]int(columns[:3]), func(row table.Row) string {
		if columns[3] < 0 {
			return untyped
		}
		return tidyName(row.Cells[columns[3]])
	})
}

// readThreeColumns reads FSL's onset, duration and weight.
func (f *file) readThreeColumns() error {
	distinct := map[string]bool{}
	for _, row := range f.Rows {
		distinct[row.Cells[0]] = true
	}
	if 2*len(distinct) < len(f.Rows) { // these are no onsets, but regressors of the wrong length
		return f.checkLength()
	}
	return f.readOnsets([3]int{0, 1, 2}, func(table.Row) string { return f.stem() })
}

// onsetsRise tells three columns of events from three regressors, when there
// happens to be a row for each volume.
func (f *file) onsetsRise() bool {
	onsets, err := f.Numbers(0)
	durations, _ := f.Numbers(1)
	return err == nil && durations != nil && slices.Min(durations) >= 0 &&
		slices.IsSorted(onsets) && len(slices.Compact(onsets)) == len(f.Rows)
}

// readOnsets takes the columns of onset, duration and weight; the last may be -1.
func (f *file) readOnsets(columns [3]int, nameOf func(table.Row) string) error {
	values := [3][]float64{2: slices.Repeat([]float64{1}, len(f.Rows))}
	for i, column := range columns {
		var err error
		if column >= 0 {
			if values[i], err = f.Numbers(column); err != nil {
				return err
			}
		}
	}
	trials := make([]Trial, len(f.Rows))
	for i, row := range f.Rows {
		trials[i] = Trial{nameOf(row), values[0][i], values[1][i], values[2][i], row.Line}
	}
	return f.addTrials(trials)
}

// addTrials makes a schedule for each condition of the trials.
func (f *file) addTrials(trials []Trial) error {
	if f.onsets = true; f.TR == 0 {
		return f.errorf("onsets need the TR, which is unknown; give --tr")
	}
	byName := map[string][]event{}
	var skipped []int
	var onsets []float64
	long := false
	for _, t := range trials {
		name := tidyName(t.Condition)
		switch {
		case math.IsNaN(t.Onset+t.Duration+t.Weight) || table.Missing(name):
			skipped = append(skipped, t.line)
			continue
		case t.Duration < 0:
			return f.errorf("line %d: the duration %g is negative; give seconds from 0 up", t.line, t.Duration)
		case max(math.Abs(t.Onset), t.Duration, math.Abs(t.Weight)) > 1e15:
			return f.errorf("line %d: its numbers are too large to be seconds or a weight; mend that line", t.line)
		}
		if t.Duration > 10*float64(f.Volumes)*f.TR && !long {
			long = true
			f.warnf("line %d: an event of %g s is far longer than the run; durations must be in seconds, not milliseconds", t.line, t.Duration)
		}
		onsets = append(onsets, t.Onset)
		if _, ok := byName[name]; !ok {
			byName[name] = nil
		}
		if t.Weight != 0 {
			byName[name] = append(byName[name], event{(t.Onset - f.StartTime) / f.TR, t.Duration / f.TR, t.Weight})
		}
	}
	switch {
	case len(skipped) > 0 && len(onsets) == 0:
		return f.errorf("every row has n/a for its onset, duration or condition; fill them in (a brief event has duration 0)")
	case len(skipped) > 0:
		f.warnf("skipped %d of %d rows that have n/a or an empty cell, the first on line %d", len(skipped), len(trials), skipped[0])
	case len(onsets) == 0:
		return nil
	}
	f.add(byName)
	return f.checkEnd(onsets)
}

func (f *file) checkEnd(onsets []float64) error {
	length := float64(f.Volumes) * f.TR
	late := len(slices.DeleteFunc(slices.Clone(onsets), func(t float64) bool { return t-f.StartTime < length }))
	// In milliseconds, an event at 0 still falls inside the run.
	if late == len(onsets) || 2*late >= len(onsets) && slices.Max(onsets) > 20*length {
		return f.errorf("%d of its %d onsets fall after the end of the run at %g s; if they are in milliseconds, divide them by 1000, and otherwise check --tr",
			late, len(onsets), length)
	}
	if late > 0 {
		f.warnf("%d of its %d onsets fall after the end of the run at %g s", late, len(onsets), length)
	}
	return nil
}
