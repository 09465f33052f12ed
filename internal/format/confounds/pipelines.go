package confounds

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
)

// The columns in which pipelines give the framewise displacement. XCP-D's filtered one is without breathing.
const (
	filteredDisplacement = "framewise_displacement_filtered"
	plainDisplacement    = "framewise_displacement"
)

// ReadDisplacement returns the framewise displacement of each row of a pipeline's table, with NaN where that is unknown.
// It takes the filtered column, else the six parameters, else the plain column, which may be the only one and have no name.
// It is nil for a table without any of those. Only the format and the radius of the options count.
func ReadDisplacement(path string, o MotionOptions) ([]float64, error) {
	t, err := readTable(path, append([]string{plainDisplacement}, headerNames...)...)
	if err != nil || len(t.Rows) < 2 {
		return nil, err
	}
	if column, _ := t.Column(filteredDisplacement); column >= 0 {
		return displacementIn(t, column)
	}
	named, _ := t.Column(plainDisplacement, "FramewiseDisplacement")
	if t.Header != nil {
		o.Format = ""
	}
	switch {
	case readHeader(t).columns != nil || t.Header == nil && t.Width%6 == 0:
		m, err := motionIn(t, MotionOptions{Format: o.Format, Radius: o.Radius, Certain: o.Format == ""})
		if m == nil {
			return nil, err
		}
		return m.Displacement(), nil
	case named >= 0:
		return displacementIn(t, named)
	case t.Header == nil && t.Width == 1:
		return displacementIn(t, 0)
	}
	return nil, nil
}

func displacementIn(t *table.Table, column int) ([]float64, error) {
	fd, err := usedNumbers(t, column)
	if err != nil {
		return nil, err
	}
	if at := slices.IndexFunc(fd, func(v float64) bool { return v < 0 || v > 1e6 }); at >= 0 {
		return nil, t.Errorf(t.Rows[at], "%.20q is no displacement in millimetres", t.Rows[at].Cells[column])
	}
	fd[0] = math.NaN() // which pipelines write as 0
	return fd, nil
}

func usedNumbers(t *table.Table, column int) ([]float64, error) {
	if err := t.Use(column); err != nil {
		return nil, err
	}
	return t.Numbers(column)
}

// ReadOutliers marks the volumes that have a 1 in XCP-D's outliers.tsv. Its other columns are not about the series.
func ReadOutliers(path string) (marked []bool, err error) {
	t, err := readTable(path, plainDisplacement)
	if err != nil {
		return nil, err
	}
	column, err := t.Column(plainDisplacement)
	if column < 0 || len(t.Rows) == 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s: has no column %s with a row for each volume", path, plainDisplacement))
	}
	values, err := usedNumbers(t, column)
	for row, v := range values {
		if v != 0 && v != 1 {
			return nil, t.Errorf(t.Rows[row], "%.20q is neither 0 nor 1", t.Rows[row].Cells[column])
		}
		marked = append(marked, v == 1)
	}
	return marked, err
}
