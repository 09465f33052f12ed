package events

import (
	"cmp"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const afniNumber = `[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`

// afniEvent is time*weights:duration, of which the last two may be left out or change places. Weights have , or * between them.
var afniEvent = regexp.MustCompile(`^(?:(\d{1,4})@)?(` + afniNumber + `)(?::(` + afniNumber + `))?` +
	`(?:\*(` + afniNumber + `)((?:[,*]` + afniNumber + `)*))?(?::(` + afniNumber + `))?$`)

// afniFiller fills a row that has no event, or fewer than the others.
var afniFiller = regexp.MustCompile(`^\*+$`)

// timing is a text taken as AFNI's -stim_times would take it.
type timing struct {
	rows    [][]Trial // a run each, or one time each
	marked  bool      // it has a * or a :, which no table of numbers has
	starred bool      // it has a * on its own, which fills a row
	rising  bool      // along every row, or down a single column
	several bool      // some event has several weights
	width   int       // of every row, or 0 if they differ
}

// parseTiming returns nil if the text cannot be a timing file.
func parseTiming(text, name string) *timing {
	t, number, all := &timing{rising: true}, 0, []float64{}
	for line := range strings.Lines(afniContinued.ReplaceAllString(text, " ")) {
		number++
		line, _, _ = strings.Cut(line, "#")
		line, _, _ = strings.Cut(line, "//")
		if strings.TrimSpace(line) == "" {
			continue
		}
		row, ok := t.parseRow(line, Trial{Condition: name, line: number})
		if !ok || len(all) > maxTimes {
			return nil
		}
		for _, trial := range row {
			all = append(all, trial.Onset)
		}
		t.rows = append(t.rows, row)
		if len(t.rows) == 1 {
			t.width = len(row)
		} else if len(row) != t.width {
			t.width = 0
		}
	}
	if t.width == 1 {
		all = slices.DeleteFunc(all, isPlaceholder)
		t.rising = slices.IsSorted(all) && len(slices.Compact(slices.Clone(all))) == len(all) && 2*len(all) > len(t.rows)
	}
	return t
}

var afniContinued = regexp.MustCompile(`\\[ \t]*\n`)

// isPlaceholder reports whether a time stands for no event. AFNI passes over any that is below 0.
func isPlaceholder(time float64) bool { return time < 0 }

// parseRow returns a line's events, each a copy of like with its own numbers.
func (t *timing) parseRow(line string, like Trial) (row []Trial, ok bool) {
	last := math.Inf(-1)
	for word := range strings.FieldsSeq(line) {
		t.marked = t.marked || strings.ContainsAny(word, "*:")
		if afniFiller.MatchString(word) {
			t.starred = true
			continue
		}
		m := afniEvent.FindStringSubmatch(word)
		if m == nil || len(row) > maxTimes {
			return nil, false
		}
		repeats, _ := strconv.Atoi(cmp.Or(m[1], "1"))
		like.Onset, _ = strconv.ParseFloat(m[2], 64) // infinite if too large, which is refused later
		like.Weight, _ = strconv.ParseFloat(cmp.Or(m[4], "1"), 64)
		like.Duration, _ = strconv.ParseFloat(cmp.Or(m[3], m[6], "0"), 64)
		t.several = t.several || m[5] != ""
		if like.Onset != -1 || len(row) == 0 { // that one may fill the end of a row
			t.rising = t.rising && like.Onset > last
			last = like.Onset
		}
		row = append(row, slices.Repeat([]Trial{like}, repeats)...)
	}
	return row, true
}

// maxTimes is more events than any condition has. A text with more numbers is a table.
const maxTimes = 100_000

// takeAsTiming decides whether a text is AFNI's, and says so wherever it could be something else.
func (f *file) takeAsTiming(t *timing) bool {
	named := strings.EqualFold(filepath.Ext(f.Path), ".1D")
	switch {
	case t == nil:
		return false
	case t.marked || f.row >= 0:
		return true
	case named && t.width == 1 && t.rising && len(t.rows) != f.Volumes && t.spansRun(f): // global times, however many
		return true
	case len(t.rows) == f.Volumes || t.width == 1 && len(t.rows) > f.Volumes/2 || !t.rising && (!named || t.width != 0 && (len(t.rows) > 1 || t.width <= 3 || t.width == f.Volumes)):
		return false
	case t.width == 1 && !named && t.rows[len(t.rows)-1][0].Onset <= float64(len(t.rows)): // a few labels, not times
		return false
	case t.width == 3 && !named:
		f.warnf("is read as FSL's onset, duration and weight, but could be three of AFNI's stim_times on a line; " +
			"if so, end each line with a *, and otherwise add the header `onset duration modulation`")
		return false
	case t.width == 3:
		f.warnf("is read as three of AFNI's stim_times on a line, but could be FSL's onset, duration and weight; " +
			"if so, add the header `onset duration modulation`, and otherwise end each line with a *")
	case !named:
		f.warnf("is read as AFNI's stim_times, each an impulse; if that is right, end its name in .1D")
	}
	return true
}

// spansRun reports whether a single column reaches past a count of its rows, as times do and a ramp or an index does not.
func (t *timing) spansRun(f *file) bool {
	last := t.rows[len(t.rows)-1][0].Onset
	return last > float64(len(t.rows)) || last*f.unit() > f.TR*float64(f.Volumes)/2
}

// readTiming reads a timing file. One with a row for each run waits for placeRuns.
func (f *file) readTiming(t *timing) error {
	if t.several {
		f.warnf("its events have several weights, and only the first is used")
	}
	for n, row := range t.rows {
		if slices.ContainsFunc(row, func(trial Trial) bool { return isPlaceholder(trial.Onset) && trial.Onset != -1 }) {
			f.warnf("line %d: a negative time is no event in AFNI, and is left out", row[0].line)
		}
		t.rows[n] = slices.DeleteFunc(row, func(trial Trial) bool { return isPlaceholder(trial.Onset) })
	}
	switch {
	case f.row >= len(t.rows):
		return f.errorf("has no row %d; its rows are counted from 0 to %d", f.row, len(t.rows)-1)
	case f.row >= 0:
		return f.addTrials(t.rows[f.row])
	case len(t.rows) <= 1 || t.width == 1 && !t.starred: // AFNI takes a single column as times from the start of the first run
		return f.addTrials(slices.Concat(t.rows...))
	}
	f.runs = t.rows
	return nil
}

// placeRuns gives each row of a timing file to a chunk of the run.
func (f *file) placeRuns(chunks []int) error {
	var starts []int
	for t, chunk := range chunks {
		if t == 0 || chunk != chunks[t-1] {
			starts = append(starts, t)
		}
	}
	if len(starts) != len(f.runs) {
		return f.errorf("is AFNI's stim_times with a row for each of %d runs; choose this run's row as in --design '%s{0}', counted from 0, "+
			"or, if the image holds all the runs, add a design file with a chunks column", len(f.runs), filepath.Base(f.Path))
	}
	var trials []Trial
	starts = append(starts, f.Volumes)
	for run, row := range f.runs {
		for _, trial := range row {
			if onset := trial.Onset * f.unit(); onset < 0 || onset >= float64(starts[run+1]-starts[run])*f.TR {
				f.warnf("line %d: the time %g lies outside its run, and is left out", trial.line, trial.Onset)
				continue
			}
			trial.Onset += float64(starts[run]) * f.TR / f.unit()
			trials = append(trials, trial)
		}
	}
	return f.addTrials(trials)
}
