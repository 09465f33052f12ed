package design

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/table"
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
	if f.onsets = true; f.TR == 0 {
		return f.errorf("onsets need the TR, which is unknown; give --tr")
	}
	values := [3][]float64{2: slices.Repeat([]float64{1}, len(f.Rows))}
	for i, column := range columns {
		var err error
		if column >= 0 {
			if values[i], err = f.Numbers(column); err != nil {
				return err
			}
		}
	}
	byName := map[string][]event{}
	var skipped []int
	var onsets []float64
	long := false
	for i, row := range f.Rows {
		onset, duration, weight, name := values[0][i], values[1][i], values[2][i], nameOf(row)
		switch {
		case math.IsNaN(onset) || math.IsNaN(duration) || math.IsNaN(weight) || table.Missing(name):
			skipped = append(skipped, row.Line)
			continue
		case duration < 0:
			return f.Errorf(row, "the duration %g is negative; give seconds from 0 up", duration)
		case max(math.Abs(onset), duration, math.Abs(weight)) > 1e15:
			return f.Errorf(row, "its numbers are too large to be seconds or a weight; mend that line")
		}
		if duration > 10*float64(f.Volumes)*f.TR && !long {
			long = true
			f.warnf("line %d: an event of %g s is far longer than the run; durations must be in seconds, not milliseconds", row.Line, duration)
		}
		onsets = append(onsets, onset)
		if _, ok := byName[name]; !ok {
			byName[name] = nil
		}
		if weight != 0 {
			byName[name] = append(byName[name], event{(onset - f.StartTime) / f.TR, duration / f.TR, weight})
		}
	}
	switch {
	case len(skipped) > 0 && len(onsets) == 0:
		return f.errorf("every row has n/a for its onset, duration or condition; fill them in (a brief event has duration 0)")
	case len(skipped) > 0:
		f.warnf("skipped %d of %d rows that have n/a or an empty cell, the first on line %d", len(skipped), len(f.Rows), skipped[0])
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
