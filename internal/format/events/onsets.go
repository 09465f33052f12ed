package events

import (
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// untyped names the events of a table without trial_type.
const untyped = "task"

// readEvents reads a BIDS events table. What its other columns hold does not matter.
func (f *file) readEvents() error {
	var columns [4]int
	conditions := []string{"trial_type", "trialtype", "condition"}
	if f.ConditionColumn != "" {
		conditions = []string{f.ConditionColumn}
	}
	for i, names := range [][]string{{"onset", "onsets"}, {"duration", "durations"}, {"modulation"}, conditions} {
		var err error
		if columns[i], err = f.Column(names...); err != nil {
			return err
		}
		if i < 2 && columns[i] < 0 {
			return f.errorf("has no %s column; an events table needs onset and duration, in seconds", names[0])
		}
	}
	if f.ConditionColumn != "" && columns[3] < 0 {
		return f.errorf("has no column %q; give --condition-column from: %s", f.ConditionColumn, f.otherColumns(columns[:2]))
	}
	if columns[2] >= 0 && !f.Numeric(columns[2]) && len(f.Rows) > 0 {
		f.warnf("its modulation column holds no numbers, and is not used")
		columns[2] = -1
	}
	if err := f.Use(columns[:]...); err != nil {
		return err
	}
	nameOf := f.conditionOf(columns[3], columns[:3])
	if !slices.ContainsFunc(f.Rows, func(r table.Row) bool { return nameOf(r) != "" }) && len(f.Rows) > 0 {
		nameOf = func(table.Row) string { return untyped }
		if others := f.otherColumns(columns[:]); f.name == "" && others != "" {
			f.warnf("has no trial_type, so all its events are one condition, %q; to tell them apart, give --condition-column from: %s", untyped, others)
		} else if f.name == "" {
			f.warnf("has no trial_type, so all its events are one condition, %q; --design NAME=FILE names it", untyped)
		}
	}
	return f.readOnsets([3]int(columns[:3]), nameOf)
}

// conditionOf returns the function that gives a row's condition, or "". BIDS has
// only n/a for none, so NA is a name, unless the file writes it for a missing number too.
func (f *file) conditionOf(column int, numeric []int) func(table.Row) string {
	missing := map[string]bool{"n/a": true, "#n/a": true}
	for _, row := range f.Rows {
		for _, at := range numeric {
			if at >= 0 && table.Missing(row.Cells[at]) {
				missing[strings.ToLower(row.Cells[at])] = true
			}
		}
	}
	return func(row table.Row) string {
		if column < 0 || len(row.Cells[column]) <= 4 && missing[strings.ToLower(row.Cells[column])] {
			return ""
		}
		return row.Cells[column]
	}
}

// otherColumns names the columns but those used.
func (f *file) otherColumns(used []int) string {
	var others []int
	for column := range f.Width {
		if !slices.Contains(used, column) {
			others = append(others, column)
		}
	}
	return f.Names(others)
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
