package events

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

var (
	afniMatrix    = regexp.MustCompile(`^\s*#?\s*<matrix\b|(?m:^#\s*ColumnLabels\s*=)`)
	afniTag       = regexp.MustCompile(`^\s*#?\s*<matrix\b`)
	afniRemarks   = regexp.MustCompile(`^(?:[ \t]*(?:#.*)?\n)+`)
	afniHeaderEnd = regexp.MustCompile(`(?m)(^#?\s*|"\s*)>\s*$`)
	afniAttribute = regexp.MustCompile(`(\w+)\s*=\s*"([^"]*)"`)
)

// readXMatrix reads the stimuli of 3dDeconvolve's X matrix. Its drifts have the
// group −1, and its motion and other baseline columns 0.
func (f *file) readXMatrix(text string) error {
	end := afniHeaderEnd.FindStringIndex(text)
	if !afniTag.MatchString(text) { // as 1d_tool.py writes it, the header is just the remarks at the top
		end = afniRemarks.FindStringIndex(text)
	}
	if end == nil {
		return f.errorf("the header of this AFNI matrix does not end; write it again")
	}
	header := map[string]string{}
	for _, m := range afniAttribute.FindAllStringSubmatch(text[:end[1]], 1000) {
		header[m[1]] = m[2]
	}
	labels, groups := strings.Split(header["ColumnLabels"], ";"), afniList(header["ColumnGroups"], table.MaxColumns)
	if header["ColumnGroups"] == "" {
		groups = groupsByLabel(labels)
	}
	if len(groups) != len(labels) || header["ColumnLabels"] == "" {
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

var afniBaseline = regexp.MustCompile(`^Run#\d+Pol#\d+|^(mot_\w+|roll|pitch|yaw|d[SLP]|bandpass|ROIPC|ROI\.)[^#]*#`)

// groupsByLabel stands in for ColumnGroups. It knows the names that afni_proc.py gives to what is no stimulus.
func groupsByLabel(labels []string) []int {
	groups, stimuli := make([]int, len(labels)), []string{}
	for i, label := range labels {
		label = strings.TrimSpace(label)
		if afniBaseline.MatchString(label) {
			continue
		}
		stimulus, _, _ := strings.Cut(label, "#")
		if !slices.Contains(stimuli, stimulus) {
			stimuli = append(stimuli, stimulus)
		}
		groups[i] = slices.Index(stimuli, stimulus) + 1
	}
	return groups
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
