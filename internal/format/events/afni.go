package events

import (
	"cmp"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

const afniNumber = `[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`

// afniEvent is time*weights:duration, of which the last two may be left out.
var afniEvent = regexp.MustCompile(`^(` + afniNumber + `)(?:\*(` + afniNumber + `)((?:,` + afniNumber + `)*))?(?::(` + afniNumber + `))?$`)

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
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		if strings.TrimSpace(line) == "" {
			continue
		}
		row := []Trial{}
		for word := range strings.FieldsSeq(line) {
			m := afniEvent.FindStringSubmatch(word)
			if t.marked = t.marked || strings.ContainsAny(word, "*:"); word == "*" {
				t.starred = true
				continue
			} else if m == nil || len(all) > maxTimes {
				return nil
			}
			trial := Trial{Condition: name, line: number}
			trial.Onset, _ = strconv.ParseFloat(m[1], 64) // infinite if too large, which is refused later
			trial.Weight, _ = strconv.ParseFloat(cmp.Or(m[2], "1"), 64)
			trial.Duration, _ = strconv.ParseFloat(cmp.Or(m[4], "0"), 64)
			t.rising, t.several = t.rising && (len(row) == 0 || trial.Onset > row[len(row)-1].Onset), t.several || m[3] != ""
			row, all = append(row, trial), append(all, trial.Onset)
		}
		if t.rows = append(t.rows, row); len(t.rows) == 1 {
			t.width = len(row)
		} else if len(row) != t.width {
			t.width = 0
		}
	}
	if t.width == 1 {
		t.rising = slices.IsSorted(all) && len(slices.Compact(all)) == len(t.rows)
	}
	return t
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

// readTiming reads a timing file. One with a row for each run waits for placeRuns.
func (f *file) readTiming(t *timing) error {
	if t.several {
		f.warnf("its events have several weights, and only the first is used")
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

var (
	afniMatrix    = regexp.MustCompile(`^\s*#?\s*<matrix\b`)
	afniHeaderEnd = regexp.MustCompile(`(?m)(^#?\s*|"\s*)>\s*$`)
	afniAttribute = regexp.MustCompile(`(\w+)\s*=\s*"([^"]*)"`)
)

// readXMatrix reads the stimuli of 3dDeconvolve's X matrix. Its drifts have the
// group −1, and its motion and other baseline columns 0.
func (f *file) readXMatrix(text string) error {
	end := afniHeaderEnd.FindStringIndex(text)
	if end == nil {
		return f.errorf("the header of this AFNI matrix does not end; write it again")
	}
	header := map[string]string{}
	for _, m := range afniAttribute.FindAllStringSubmatch(text[:end[1]], 1000) {
		header[m[1]] = m[2]
	}
	labels, groups := strings.Split(header["ColumnLabels"], ";"), afniList(header["ColumnGroups"], table.MaxColumns)
	if len(groups) != len(labels) {
		return f.errorf("this AFNI matrix lacks a label and a group for each column; give the X.xmat.1D that 3dDeconvolve wrote")
	}
	columns, err := f.readMatrix(text[end[1]:], 1+strings.Count(text[:end[1]], "\n"), len(groups))
	if err != nil {
		return err
	}
	rows := len(columns[0])
	good := afniList(cmp.Or(header["GoodList"], "0.."+strconv.Itoa(rows-1)), f.Volumes)
	if all := cmp.Or(header["NRowFull"], strconv.Itoa(rows)); all != strconv.Itoa(f.Volumes) {
		return f.errorf("is a matrix for %.20s volumes, but the run has %d; give the run, or the joined runs, that 3dDeconvolve was given", all, f.Volumes)
	}
	if rows == 0 || len(good) != rows || !slices.IsSorted(good) || good[0] < 0 || good[rows-1] >= f.Volumes {
		return f.errorf("its GoodList does not fit its %d rows; write it again", rows)
	}
	if rows < f.Volumes {
		f.censored = slices.Repeat([]bool{true}, f.Volumes)
		for _, t := range good {
			f.censored[t] = false
		}
		f.warnf("lacks the %d volumes that AFNI censored, which are censored here too", f.Volumes-rows)
	}
	if tr, err := strconv.ParseFloat(header["RowTR"], 64); err == nil && f.TR > 0 && math.Abs(tr-f.TR) > 1e-3*f.TR {
		f.warnf("was made for a TR of %g s, and the run's is %g s", tr, f.TR)
	}
	if starts := afniList(header["RunStart"], f.Volumes); len(starts) > 1 {
		for t := range f.Volumes {
			f.chunks = append(f.chunks, sort.SearchInts(starts, t+1)-1)
		}
	}
	for i, values := range columns {
		if groups[i] <= 0 {
			continue
		}
		name := strings.TrimSpace(labels[i])
		if alone := slices.Index(groups, groups[i]) == i && !slices.Contains(groups[i+1:], groups[i]); alone {
			name = strings.TrimSuffix(name, "#0")
		}
		full := make([]float64, f.Volumes)
		for t := range full {
			full[t] = values[min(sort.SearchInts(good, t), rows-1)] // a censored volume repeats the next
		}
		f.addRegressor(strings.ReplaceAll(name, "#", "_"), full)
	}
	return nil
}

// afniList reads whole numbers with commas, where 2@-1 is −1 twice and 3..5 a range. It is nil if it is wrong, or longer than most.
func afniList(text string, most int) (list []int) {
	for part := range strings.SplitSeq(text, ",") {
		times, span, repeated := strings.Cut(strings.TrimSpace(part), "@")
		if !repeated {
			times, span = "1", times
		}
		a, b, _ := strings.Cut(span, "..")
		n, badTimes := strconv.ParseInt(times, 10, 32)
		from, badFrom := strconv.ParseInt(a, 10, 32)
		to, badTo := strconv.ParseInt(cmp.Or(b, a), 10, 32)
		if cmp.Or(badTimes, badFrom, badTo) != nil || n < 1 || to < from || n*(to-from+1) > int64(most-len(list)) {
			return nil
		}
		for i := range n * (to - from + 1) {
			list = append(list, int(from+i/n))
		}
	}
	return list
}
