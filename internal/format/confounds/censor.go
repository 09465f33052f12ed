package confounds

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
)

// ReadCensor reads a 1 or a 0 for each volume, down a column or along one line, and marks the volumes that have 0.
func ReadCensor(path string, volumes int) (censored []bool, warnings []string, err error) {
	t, err := table.Read(path)
	if err != nil {
		return nil, nil, err
	}
	if len(t.Rows) > 1 && t.Width > 1 {
		return nil, nil, fmt.Errorf("%s: has %d columns, and a censor file has one; give a column for each outlier to --confounds instead", path, t.Width)
	}
	if n := len(t.Rows) * t.Width; n != volumes {
		return nil, nil, fmt.Errorf("%s: has %d values, but the run has %d volumes; give a 1 or a 0 for each volume of the whole file", path, n, volumes)
	}
	zeros := 0
	for column := range t.Width {
		values, err := t.Numbers(column)
		if err != nil {
			return nil, nil, err
		}
		for row, v := range values {
			if v != 0 && v != 1 {
				return nil, nil, t.Errorf(t.Rows[row], "%.20q is neither 1, which keeps a volume, nor 0, which censors it", t.Rows[row].Cells[column])
			}
			if censored = append(censored, v == 0); v == 0 {
				zeros++
			}
		}
	}
	if warnings = t.Warnings; 2*zeros > volumes {
		warnings = append(warnings, fmt.Sprintf("%s: censors %d of %d volumes; it is a 0 that censors one, so check that the file is not the other way round", path, zeros, volumes))
	}
	return censored, warnings, nil
}

// looksCensoring reports whether a column is mostly 1, with several 0s. As a confound it would remove only their mean.
func looksCensoring(values []float64) bool {
	others := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == 1 })
	return len(others) > 1 && 2*len(others) < len(values) && !slices.ContainsFunc(others, func(v float64) bool { return v != 0 })
}
