package pipeline

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// cuts is what a pipeline did to a scan's volumes before it wrote the run. The zero value is for a whole scan.
// They place the onsets and count in glm's checks, but never change the cleaning, and so the components.
type cuts struct {
	present []bool // marks the file's volumes among the scan's; nil if it has them all
	by      string // the file that says so
	// unplaced says that volumes are gone from places that no file names.
	unplaced      string
	unplacedCount int // how many, if that is stated

	interpolated []bool   // among the file's volumes, or nil
	filledIn     int      // how many are, where no file says which
	files        []string // that were read
}

func readCuts(im image, traces bids.Traces, log *logs.Log) (c cuts) {
	if traces.Unread != nil {
		log.Warnf("%v; so what it says of the run's motion or its cuts is not used", traces.Unread)
	}
	if traces.Outliers != "" {
		c.readOutliers(im, traces.Outliers, log)
	}
	if cut := traces.Stated[bids.Cut]; cut.Value >= 1 {
		c.unplaced = fmt.Sprintf("by %s, %s taken out", cut.File, volumesWere(int(cut.Value)))
		c.unplacedCount, c.files = int(cut.Value), append(c.files, cut.File)
	}
	if censored := traces.Stated[bids.Censored]; censored.Value > traces.Stated[bids.Cut].Value {
		c.filledIn, c.files = min(int(censored.Value), im.frames()), append(c.files, censored.File)
	}
	if dropped := traces.Stated[bids.Dropped]; dropped.Value >= 1 {
		if c.present == nil {
			c.present, c.by = slices.Repeat([]bool{true}, im.frames()), dropped.File
		}
		c.present = append(make([]bool, int(dropped.Value)), c.present...)
		c.files = append(c.files, dropped.File)
	}
	return c
}

func volumesWere(n int) string {
	if n == 1 {
		return "1 volume was"
	}
	return prose.Count(n, "volume") + " were"
}

// readOutliers tells by the run's length whether XCP-D cut the marked volumes out, or filled them in.
func (c *cuts) readOutliers(im image, file string, log *logs.Log) {
	marked, err := confounds.ReadOutliers(file)
	if err != nil {
		log.Warnf("%v; so it is unknown whether volumes were cut out or interpolated", err)
		return
	}
	c.files = append(c.files, file)
	switch im.frames() {
	case len(marked):
		c.interpolated = marked
	case len(marked) - count(marked):
		for _, is := range marked {
			c.present = append(c.present, !is)
		}
		c.by = file
	default:
		c.unplaced = fmt.Sprintf("it has %d volumes, and %s keeps %d of %d", im.frames(), file, len(marked)-count(marked), len(marked))
	}
}

func count(marks []bool) int { return len(stats.Marked(marks, marks)) }

// inScan spreads marks of the file's volumes over the scan's.
func (c cuts) inScan(marks []bool) []bool {
	if c.present == nil {
		return marks
	}
	spread := make([]bool, len(c.present))
	for t, is := range c.present {
		if is {
			spread[t], marks = marks[0], marks[1:]
		}
	}
	return spread
}

// inFile keeps, of values that end with the scan's last volume, those that the file has.
// It is nil if they do not reach back far enough.
func inFile[T any](c cuts, values []T, frames int) []T {
	if len(values) == frames {
		return values
	}
	before := len(c.present) - len(values)
	if before < 0 || count(c.present[before:]) != frames {
		return nil
	}
	return stats.Marked(values, c.present[before:])
}

// tellOfPlacing says how the onsets were fitted to the volumes that are left.
func (c cuts) tellOfPlacing(im image, log *logs.Log) {
	first := slices.Index(c.present, true)
	switch {
	case slices.Contains(c.present[first:first+im.frames()], false):
		log.Warnf("%s: has %d of the scan's %d volumes, by %s; the design is sampled at those, "+
			"but drifts, spectra and the report take them as adjacent", im.Name(), im.frames(), len(c.present), c.by)
	case first > 0:
		log.Noticef("The onsets count from the start of the scan, whose first %s cut off before", volumesWere(first))
	}
}

// warnOfUnplaced is for a design of onsets. A table of motion that is longer than the scan shows a cut too.
func (c cuts) warnOfUnplaced(im image, moved displacement, log *logs.Log) {
	cause := c.unplaced
	if cause == "" && moved.rows > max(len(c.present), im.frames()) {
		cause = fmt.Sprintf("it has %d volumes, and %s has %d", im.frames(), moved.table, moved.rows)
	}
	if cause != "" {
		log.Warnf("%s: onsets may not fit it, since %s, and no file says which are gone; "+
			"give a design with a row for each volume that is left", im.Name(), cause)
	}
}

// countInterpolated counts those that take part in the fit.
func (c cuts) countInterpolated(keep []bool, censored []int, log *logs.Log) int {
	if c.interpolated == nil { // those that are censored here are most likely the same
		return max(0, c.filledIn*count(keep)/len(keep)-len(censored))
	}
	used := stats.Marked(c.interpolated, keep)
	for _, t := range censored {
		used[t] = false
	}
	if count(used) > 0 {
		log.Noticef("%s interpolated before, by its outliers.tsv; --censor takes that file", volumesWere(count(used)))
	}
	return count(used)
}

// Uncut is a run's design as it would be if its pipeline had cut out no volume. Runs that saw one film agree in it.
type Uncut struct {
	Conditions []design.Condition
	Runs       []int // the lengths of the runs that its file joins, or nil
	// Used has the place of each of its volumes among those that the run uses, or -1. It is nil if they are the same.
	Used []int
}

// Uncut chooses among the scan's volumes as the settings do among the file's.
func (r *Run) Uncut() Uncut {
	if r.cuts.present == nil {
		return Uncut{Conditions: r.Design.Conditions, Runs: r.Cleaning.Runs}
	}
	whole := r.whole()
	keep, _ := r.Settings.Choose(len(r.cuts.present), whole.Chunks) // it suits the file, which is shorter
	used, next := slices.Repeat([]int{-1}, len(keep)), 0
	for t, is := range r.sampled() {
		if is {
			used[t], next = next, next+1
		}
	}
	chosen := whole.Select(keep)
	return Uncut{chosen.Conditions, lengthsOf(chosen.Chunks), stats.Marked(used, keep)}
}
