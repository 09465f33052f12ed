// Package confounds reads tables with a row for each volume: nuisance regressors, motion and censoring.
package confounds

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
)

// leadingGaps is how many first rows may be n/a, as those of derivatives are.
const leadingGaps = 3

// Table is the chosen columns of a confound file.
type Table struct {
	Names    []string
	Values   *mat.Dense // volumes × Names
	Warnings []string
}

// Select drops the volumes that keep does not mark.
func (t *Table) Select(keep []bool) {
	var values []float64
	for volume, kept := range keep {
		if kept {
			values = append(values, t.Values.RawRowView(volume)...)
		}
	}
	t.Values = mat.NewDense(len(values)/len(t.Names), len(t.Names), values)
}

// Read reads the columns that match patterns (names with * and ?, or numbers
// from 1 in a file without a header), or all if there are no patterns.
func Read(file string, patterns []string, volumes int) (*Table, error) {
	t, err := readVolumes(file, volumes)
	if err != nil {
		return nil, err
	}
	columns, err := choose(t, patterns)
	if err == nil {
		err = t.Use(columns...)
	}
	if err != nil {
		return nil, err
	}
	c := &Table{Warnings: t.Warnings}
	var values []float64
	for _, column := range columns {
		v, err := t.Numbers(column)
		if err != nil && patterns == nil && !t.Numeric(column) {
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s: column %s holds text and is left out", file, t.Name(column)))
			continue
		} else if err != nil {
			return nil, err
		}
		first := slices.IndexFunc(v, func(x float64) bool { return !math.IsNaN(x) })
		if first < 0 {
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s: column %s has no values and is left out", file, t.Name(column)))
			continue
		}
		if from := min(first, leadingGaps); slices.ContainsFunc(v[from:], math.IsNaN) {
			return nil, t.Errorf(t.Rows[from+slices.IndexFunc(v[from:], math.IsNaN)],
				"column %s has no value; fill it in, or choose other columns with --confound-columns", t.Name(column))
		}
		for i := range first {
			v[i] = floats.Sum(v[first:]) / float64(len(v)-first) // which regresses nothing out of that volume
		}
		if looksCensoring(v) {
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s: column %s looks like a list of volumes to keep, which removes little as a confound; give it to --censor", file, t.Name(column)))
		}
		c.Names, values = append(c.Names, t.Name(column)), append(values, v...)
	}
	if len(c.Names) == 0 {
		return nil, fmt.Errorf("%s: none of the chosen columns has any value; choose others", file)
	}
	c.Values = mat.DenseCopyOf(mat.NewDense(len(c.Names), volumes, values).T())
	return c, nil
}

// choose returns the matching columns in the file's order. A wildcard may match none, as long as something is chosen.
func choose(t *table.Table, patterns []string) ([]int, error) {
	var columns, all []int
	used := make([]bool, len(patterns))
	for column := range t.Width {
		wanted := len(patterns) == 0
		for i, pattern := range patterns {
			key := table.Key(t.Name(column))
			if ok, _ := path.Match(strings.ToLower(pattern), key); ok || table.Key(pattern) == key {
				wanted, used[i] = true, true
			}
		}
		if wanted {
			columns = append(columns, column)
		}
		all = append(all, column)
	}
	for i, pattern := range patterns {
		if !used[i] && (columns == nil || !strings.ContainsAny(pattern, "*?[")) {
			return nil, fmt.Errorf("%s: no column matches %q; give --confound-columns from: %s", t.Path, pattern, t.Names(all))
		} else if !used[i] {
			t.Warnings = append(t.Warnings, fmt.Sprintf("%s: no column matches %q", t.Path, pattern))
		}
	}
	return columns, nil
}

// readVolumes reads a table that has a row for each volume.
func readVolumes(file string, volumes int, known ...string) (*table.Table, error) {
	t, err := readTable(file, known...)
	if err == nil && len(t.Rows) != volumes {
		return nil, fmt.Errorf("%s: has %d rows, but the run has %d volumes; give a row for each volume of the whole file", file, len(t.Rows), volumes)
	}
	return t, err
}

func readTable(file string, known ...string) (*table.Table, error) {
	text, guessed, err := readText(file)
	if err != nil {
		return nil, err
	}
	return table.Parse(file, text, guessed, known...)
}
