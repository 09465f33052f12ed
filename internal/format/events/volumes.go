package events

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

func (f *file) checkLength() error {
	if len(f.Rows) != f.Volumes {
		return f.errorf("has %d rows, but the run has %d volumes, and it has no onset column; give a row for each volume of the whole file, or events with onset and duration",
			len(f.Rows), f.Volumes)
	}
	return nil
}

// readLabels reads a label for each volume.
func (f *file) readLabels() error {
	column, err := f.Column(append([]string{f.ConditionColumn}, labelColumns...)...)
	if err != nil {
		return err
	}
	if column < 0 {
		if column = 0; endInChunks(f.Rows) {
			return f.errorf("its labels all end in a rising number; if that is the run, add the header line `labels chunks`, and otherwise `labels`")
		}
		// A lone column's header can have any name, but one that no volume has.
		if len(f.Rows) == f.Volumes+1 && !slices.ContainsFunc(f.Rows[1:], func(r table.Row) bool { return r.Cells[0] == f.Rows[0].Cells[0] }) {
			f.Rows = f.Rows[1:]
		}
	}
	if err := f.checkLength(); err != nil {
		return err
	}
	byName, unlabelled := map[string][]event{}, 0
	for t, row := range f.Rows {
		if table.IsUnsaved(row.Cells[column]) {
			return f.Errorf(row, "%s", table.UnsavedRemedy)
		}
		name := tidyName(row.Cells[column])
		if table.Missing(name) {
			unlabelled++
			continue
		}
		byName[name] = append(byName[name], f.wholeVolume(t, 1))
		if err := f.checkCount(len(byName)); err != nil {
			return err
		}
	}
	if unlabelled > 0 {
		f.warnf("%d volumes have n/a or no label, and count as rest", unlabelled)
	}
	f.add(byName)
	_, err = f.readChunks()
	return err
}

// endInChunks reports whether rows look like a table of labels and chunks that has lost its header.
func endInChunks(rows []table.Row) bool {
	last := 0
	for _, row := range rows {
		_, end, _ := strings.Cut(tidyName(row.Cells[0]), " ")
		n, err := strconv.Atoi(end)
		if err != nil || n < last {
			return false
		}
		last = n
	}
	return true
}

// readChunks reads the chunks column, and returns its place or -1.
func (f *file) readChunks() (int, error) {
	column, err := f.Column("chunks", "chunk")
	if column < 0 {
		return column, err
	}
	values, err := f.Numbers(column)
	for t, v := range values {
		if v != math.Trunc(v) || math.Abs(v) > math.MaxInt32 {
			return column, f.Errorf(f.Rows[t], "the chunk %q is not a whole number; number each volume's run", f.Rows[t].Cells[column])
		}
		f.chunks = append(f.chunks, int(v))
	}
	return column, err
}

// readRegressors reads columns of numbers, with a row for each volume.
func (f *file) readRegressors() error {
	if err := f.checkLength(); err != nil {
		return err
	}
	chunks, err := f.readChunks()
	if err := cmp.Or(err, f.checkCount(f.Width)); err != nil {
		return err
	}
	for column := range f.Width {
		if column == chunks {
			continue
		}
		name := f.Name(column)
		if f.Header == nil {
			name = f.numbered(column, f.Width)
		}
		if f.Width > 1 && !f.Numeric(column) {
			f.warnf("column %s holds no numbers, and is not used", f.Name(column))
			continue
		}
		values, err := f.Numbers(column)
		if err != nil {
			return err
		}
		for t, v := range values {
			if !(math.Abs(v) < 1e100) {
				return f.Errorf(f.Rows[t], "column %s has no usable value; give a number for every volume", f.Name(column))
			}
		}
		f.addRegressor(name, values)
	}
	return nil
}
