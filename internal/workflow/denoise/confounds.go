package denoise

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/result"
)

// nuisance gathers the confounds that the decomposition regressed out, and the call's own.
func (c Call) nuisance(r *result.Run, keep []bool) (Nuisance, error) {
	n := Nuisance{Band: c.Band}
	if r.Inputs.Confounds != nil && !c.KeepConfounds {
		t, err := c.regressedOut(r, keep)
		if err != nil {
			return n, err
		}
		n.add(t)
	}
	if c.Confounds == "" && c.ConfoundColumns == nil {
		return n, nil
	}
	file, err := c.confoundFile(r)
	if err != nil {
		return n, err
	}
	t, err := confounds.Read(file, c.ConfoundColumns, len(keep))
	if err != nil {
		return n, err
	}
	c.Log.Add(t.Warnings...)
	t.Select(keep)
	if c.ConfoundColumns == nil && 2*len(t.Names) > r.Volumes {
		return n, fmt.Errorf("%s: its %d columns would use up most of the run's %d degrees of freedom; choose a few with --confound-columns, such as 'trans_?,rot_?'",
			file, len(t.Names), r.Volumes)
	}
	n.add(t)
	return n, nil
}

// confoundFile is the table that the call's columns are chosen from.
func (c Call) confoundFile(r *result.Run) (string, error) {
	if c.Confounds != "" {
		return c.Confounds, nil
	}
	own := cmp.Or(r.Inputs.Confounds, r.Inputs.Motion)
	if own == nil {
		return "", fmt.Errorf("%s: was made without a table of confounds, so --confound-columns needs --confounds", c.Dir)
	}
	return c.find(r, *own, "give the table with --confounds")
}

// regressedOut reads the decomposition's confounds again, and makes sure that they are still those.
func (c Call) regressedOut(r *result.Run, keep []bool) (*confounds.Table, error) {
	const advice = "put it back, or give --keep-confounds, with --confounds if it has moved"
	file, err := c.find(r, *r.Inputs.Confounds, "its confounds are to be removed too, so "+advice)
	if err != nil {
		return nil, err
	}
	t, err := confounds.Read(file, r.Settings.ConfoundColumns, len(keep))
	if err != nil {
		return nil, err
	}
	t.Select(keep)
	if !slices.Equal(t.Names, r.Inputs.ConfoundNames) || correlates(t.Values, r.Fit.TimeCourses) {
		return nil, fmt.Errorf("%s: no longer has the confounds that %s was made with; %s", file, c.Dir, advice)
	}
	return t, nil
}

// correlates reports whether a confound (a column) has a part in a time course (a row), as none has that was regressed out.
func correlates(confounds, courses *mat.Dense) bool {
	const rounding = 0.01
	for c := range confounds.RawMatrix().Cols {
		confound := mat.Col(nil, c, confounds)
		if floats.Max(confound) == floats.Min(confound) {
			continue
		}
		for i := range courses.RawMatrix().Rows {
			if math.Abs(stat.Correlation(confound, courses.RawRowView(i), nil)) > rounding {
				return true
			}
		}
	}
	return false
}

// add takes in a table's columns, but for those that are there already.
func (n *Nuisance) add(t *confounds.Table) {
	for c, name := range t.Names {
		column := t.Values.ColView(c)
		if at := slices.Index(n.ConfoundNames, name); at >= 0 && mat.Equal(n.Confounds.ColView(at), column) {
			continue
		}
		wider := mat.DenseCopyOf(column)
		if n.Confounds != nil {
			wider = &mat.Dense{}
			wider.Augment(n.Confounds, column)
		}
		n.Confounds = wider
		n.ConfoundNames = append(n.ConfoundNames, name)
	}
}
