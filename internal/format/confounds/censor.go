package confounds

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// Headers under which a 1 marks a volume to leave out, and one to keep.
var (
	outlierName = regexp.MustCompile(`outlier|framewise_displacement|^fd|spike|scrub|exclu|reject|^bad|^drop|censored|non_steady_state`)
	keeperName  = regexp.MustCompile(`keep|kept|includ|retain|valid|good|tmask|sample_mask|^not_|^non_?outlier|uncensored`)
)

func marksOutliers(name string) bool {
	key := table.Key(name)
	return outlierName.MatchString(key) && !keeperName.MatchString(key)
}

// ReadCensor marks the volumes that a file leaves out. It has a 1 or a 0 for each, down a column or along one line,
// and the 0 censors, as in AFNI. The 1 does under a header that names outliers, and where each outlier has a column of its own.
func ReadCensor(path string, volumes int, log *logs.Log) (censored []bool, err error) {
	t, err := readTable(path)
	if err != nil {
		return nil, err
	}
	if len(t.Rows) > 1 && t.Width > 1 {
		censored, err = readOutlierColumns(t)
	} else {
		censored, err = readMarks(t)
	}
	if err != nil {
		return nil, err
	}
	if len(censored) != volumes {
		return nil, fmt.Errorf("%s: has %d values, but the run has %d volumes; give a 1 or a 0 for each volume of the whole file", path, len(censored), volumes)
	}
	count := len(slices.DeleteFunc(slices.Clone(censored), func(is bool) bool { return !is }))
	told := len(t.Rows) > 1 && (t.Width > 1 || marksOutliers(t.Name(0)) || keeperName.MatchString(table.Key(t.Name(0))))
	misnamed := strings.Contains(strings.ToLower(filepath.Base(path)), "outlier")
	log.Add(t.Warnings...)
	if !told && (2*count > volumes || misnamed) {
		log.Warnf("%s: censors %d of %d volumes; it is a 0 that censors one, so check that the file is not the other way round, "+
			"and if it is, give it the header `outlier`", path, count, volumes)
	}
	return censored, nil
}

// readMarks reads a single column or line.
func readMarks(t *table.Table) (censored []bool, err error) {
	if err := t.Use(); err != nil {
		return nil, err
	}
	mark := 0.0
	if t.Width == 1 && marksOutliers(t.Name(0)) {
		mark = 1
	}
	for column := range t.Width {
		values, err := t.Numbers(column)
		if err != nil {
			return nil, err
		}
		for row, v := range values {
			if v != 0 && v != 1 {
				return nil, t.Errorf(t.Rows[row], "%.20q is neither 0 nor 1, of which %.0f censors a volume; to censor by displacement, give --censor-fd", t.Rows[row].Cells[column], mark)
			}
			censored = append(censored, v == mark)
		}
	}
	return censored, nil
}

// readOutlierColumns joins the columns of 0 and 1 that are named for outliers, or else all if each has a single 1, as fsl_motion_outliers writes them.
func readOutlierColumns(t *table.Table) ([]bool, error) {
	censored, used := make([]bool, len(t.Rows)), 0
	for column := range t.Width {
		values, err := t.Numbers(column)
		binary := err == nil && !slices.ContainsFunc(values, func(v float64) bool { return v != 0 && v != 1 })
		if !binary || !marksOutliers(t.Name(column)) && (t.Header != nil || !isSpike(values)) {
			continue
		}
		used++
		for row, v := range values {
			censored[row] = censored[row] || v == 1
		}
	}
	if used == 0 || t.Header == nil && used < t.Width {
		return nil, fmt.Errorf("%s: has %d columns, and a censor file has one, or one for each outlier; give other columns to --confounds instead", t.Path, t.Width)
	}
	return censored, nil
}

// looksCensoring reports whether a column is mostly 1, with several 0s. As a confound it would remove only their mean.
func looksCensoring(values []float64) bool {
	others := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == 1 })
	return len(others) > 1 && 2*len(others) < len(values) && !slices.ContainsFunc(others, func(v float64) bool { return v != 0 })
}
