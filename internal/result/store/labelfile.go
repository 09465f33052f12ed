package store

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// ErrNoLabels is wrapped by the error for a result that has none.
var ErrNoLabels = errors.New("has no " + result.LabelsFile)

// ReadLabels reads a label file for these components, whose result is in dir; with no file named,
// that of LabelsIn. It refuses a file that is for other components, and warns of one that may be.
func ReadLabels(c *result.Components, dir, file string, log *logs.Log) ([]artefact.Label, error) {
	edit, err := readEdit(c, dir, file, log)
	return edit.Labels, err
}

// readEdit is ReadLabels with the names.
func readEdit(c *result.Components, dir, file string, log *logs.Log) (none result.Edit, err error) {
	own := false
	if file == "" {
		file = LabelsIn(dir, log)
		own = file == filepath.Join(dir, result.LabelsFile)
		switch _, err := os.Lstat(file); {
		case err != nil && c.Settings.RunFiles == result.MapsOnly && c.Verdicts != nil:
			return result.Edit{Labels: c.AutomaticLabels()}, nil
		case err != nil:
			return none, fmt.Errorf("%s: %w", dir, ErrNoLabels)
		}
	}
	f, err := readLabelFile(c, dir, file, own, log)
	switch {
	case err != nil:
		return none, err
	case filepath.Base(file) == result.LabelsFile && table.Blank(file): // ICA-AROMA's may rightly be empty
		log.Warnf("%s: is empty, so no component counts as noise; restore it, or write [] if none is", file)
	case isCutOff(f):
		log.Warnf("%s: ends at component %d of %d, so none of the rest counts as noise; restore it",
			file, f.Last, len(f.Labels))
	}
	return result.Edit{Labels: convertLabels[artefact.Label](f.Labels), Names: f.Names}, nil
}

// ErrRelabel ends the error for labels of other components.
var ErrRelabel = errors.New("label these again")

// readLabelFile holds a file against the components in dir. own means that it is their result's labels.txt.
func readLabelFile(c *result.Components, dir, file string, own bool, log *logs.Log) (*fix.File, error) {
	f, err := fix.Read(file, c.Len())
	if err != nil {
		return nil, err
	}
	id := f.ID
	if named, err := ReadSummary(cmp.Or(resultAround(f.Folder), os.DevNull)); err == nil && !own {
		if named.Labels != nil {
			id = named.Labels.ID
		}
		if err := named.checkAge(resultAround(f.Folder), file, log); err != nil {
			return nil, err
		}
	}
	differs := func(mixing string) bool { return differsFrom(c, mixing) }
	other := id != "" && id != c.ID() || id == "" && slices.ContainsFunc(f.MixingOf(file), differs)
	if other {
		return nil, fmt.Errorf("%s: labels the components of another result than %s; %w", file, dir, ErrRelabel)
	}
	if id == "" && f.Listed > 0 && f.Listed == f.Last && f.Last < c.Len() { // a whole file of fewer components
		return nil, fmt.Errorf("%s: labels %d components, and %s has %d; "+
			"give the labels of this result, with a line for each", file, f.Listed, dir, c.Len())
	}
	return f, nil
}

// isCutOff reports whether one of our own files ends early.
func isCutOff(f *fix.File) bool { return f.ID != "" && !f.HasList && f.Last < len(f.Labels) }

// resultAround is the result's folder for its ViewerFolder, and any other folder itself.
func resultAround(dir string) string {
	if filepath.Base(dir) == ViewerFolder {
		return filepath.Dir(dir)
	}
	return dir
}

// componentsSince is when the components of the result in dir came to be there.
func (s *Summary) componentsSince(dir string) time.Time {
	if s.Labels != nil && !s.Labels.Since.IsZero() {
		return s.Labels.Since
	}
	if info, err := os.Stat(filepath.Join(dir, "summary.json")); err == nil {
		return info.ModTime().UTC()
	}
	return time.Time{}
}

// checkAge holds a label file that knows its result only by the folder against the age of the components there.
func (s *Summary) checkAge(dir, file string, log *logs.Log) error {
	const granularity = time.Second // of a file's date
	info, err := os.Stat(file)
	if err != nil || !info.ModTime().Before(s.componentsSince(dir).Add(-granularity)) {
		return err
	}
	if s.Labels != nil && !s.Labels.Since.IsZero() {
		return fmt.Errorf("%s: was saved before the present components of %s were made, "+
			"so it labels earlier ones; %w", file, dir, ErrRelabel)
	}
	// The folder's own date is also that of a copy.
	log.Warnf("%s: is older than %s; check that it labels these components", file, dir)
	return nil
}

// differsFrom reports whether a file has time courses, as columns, that are not these.
func differsFrom(c *result.Components, mixing string) bool {
	const alike = 0.99
	t, err := table.Read(mixing)
	if err != nil || c.Fit.TimeCourses == nil {
		return false
	}
	if t.Width != c.Len() || len(t.Rows) != c.Volumes {
		return true
	}
	for i := range t.Width {
		course, err := t.Numbers(i)
		if err != nil || math.Abs(stat.Correlation(course, c.Fit.TimeCourses.RawRowView(i), nil)) < alike {
			return true
		}
	}
	return false
}
