package events

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/format/matlab"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// The limits keep a column of trial numbers or of prose from passing for conditions, and bound the work of sampling.
const (
	maxConditions = 1000
	maxName       = 200      // bytes
	maxSamples    = 20 << 20 // of all conditions together, and of all the responses to one file's events
)

var labelColumns = []string{"labels", "label", "trial_type", "condition"}

// Source is a design file as it is named: FILE, NAME=FILE, or FILE{ROW} for a row of AFNI's timing file.
type Source struct {
	Path, Name string
	Row        int // or −1
}

var rowSelector = regexp.MustCompile(`^(.+)\{(\d{1,6})\}$`)

// ParseSource takes a design's name apart, unless a file has that whole name. resolve gives a path's place.
func ParseSource(text string, resolve func(string) string) Source {
	s := Source{Path: text, Row: -1}
	exists := func() bool { _, err := os.Lstat(resolve(s.Path)); return err == nil }
	if m := rowSelector.FindStringSubmatch(text); m != nil && !exists() {
		s.Path = m[1]
		s.Row, _ = strconv.Atoi(m[2])
	}
	if name, path, ok := strings.Cut(s.Path, "="); ok && tidyName(name) != "" && path != "" && !exists() && !strings.ContainsAny(name, `/\`) {
		s.Name, s.Path = name, path
	}
	s.Path = resolve(s.Path)
	return s
}

// PathOf is the file that a design's name stands for.
func PathOf(text string) string { return ParseSource(text, asGiven).Path }

func asGiven(path string) string { return path }

// String undoes ParseSource.
func (s Source) String() string {
	text := s.Path
	if s.Name != "" {
		text = s.Name + "=" + text
	}
	if s.Row >= 0 {
		text += fmt.Sprintf("{%d}", s.Row)
	}
	return text
}

// file is what one design file says.
type file struct {
	*table.Table
	Settings
	name    string // for its one condition, if the user gave one
	row     int
	counted string // what its trials are counted by in messages

	schedules []schedule
	onsets    bool      // as against a value a volume
	convolved bool      // its regressors have their HRF already
	runs      [][]Trial // still to be placed
	chunks    []int
	censored  []bool
}

// loggers are the marks of what stimulus programs save.
var loggers = regexp.MustCompile(`\*\*\* Header Start \*\*\*|\w\.OnsetTime\b|\w\.started\b|\w\.thisN\b|psychopyVersion`)

// readFile tells the kind of file from its content.
func readFile(source Source, s Settings) (*file, error) {
	f := &file{Table: &table.Table{Path: source.Path}, Settings: s, name: source.Name, row: source.Row, counted: "line"}
	if table.Blank(f.Path) { // as a condition without trials leaves it
		return f, nil
	}
	content, err := table.ReadBytes(f.Path)
	if err != nil {
		return nil, err
	}
	if matlab.Is(content) {
		return f, f.readSPM(content)
	}
	if kind := matlab.Lookalike(f.Path, content); kind != "" {
		return nil, f.errorf("is %s; give FEAT's design.mat, or SPM's multiple conditions or regressors in a MAT-file of version 5 to 7", kind)
	}
	text, guessed, err := table.Decode(f.Path, content)
	if err != nil {
		return nil, err
	}
	start := text[:min(len(text), 64<<10)]
	switch {
	case featWaves.MatchString(start):
		return f, f.readFEAT(text)
	case afniMatrix.MatchString(start):
		return f, f.readXMatrix(text)
	case featSetting.MatchString(start):
		return nil, f.errorf("is FEAT's setup; give the design.mat beside it")
	}
	if t := parseTiming(text, f.stem()); t != nil && len(t.rows) == 0 || f.takeAsTiming(t) {
		return f, f.readTiming(t)
	}
	if f.row >= 0 {
		return nil, f.errorf("is not AFNI's stim_times, so it has no row to choose")
	}
	t, err := table.Parse(f.Path, text, guessed, append([]string{"onset", "onsets", "duration", "chunks"}, labelColumns...)...)
	if logged := loggers.MatchString(start); logged && (err != nil || !hasColumn(t, "onset", "onsets")) {
		return nil, f.errorf("looks like a log of PsychoPy or E-Prime, and has no onset column; " +
			"make a table of onset, duration and trial_type from it, in seconds from the first volume")
	}
	if err != nil {
		return nil, err
	}
	t.Warnings, f.Table = append(t.Warnings, f.Warnings...), t
	return f, f.readTable()
}

func hasColumn(t *table.Table, names ...string) bool {
	return slices.ContainsFunc(t.Header, func(h string) bool { return slices.Contains(names, table.Key(h)) })
}

func (f *file) readTable() error {
	if hasColumn(f.Table, "onset", "onsets", "duration") {
		return f.readEvents()
	}
	switch err := f.Use(); {
	case err != nil:
		return err
	case hasColumn(f.Table, labelColumns...), f.ConditionColumn != "" && hasColumn(f.Table, table.Key(f.ConditionColumn)), f.Width == 1 && !f.Numeric(0):
		return f.readLabels()
	case f.Header == nil && f.Width == 3 && (len(f.Rows) != f.Volumes || f.onsetsRise()):
		return f.readThreeColumns()
	case f.Header == nil && !f.Numeric(0), f.Header == nil && !f.Numeric(f.Width-1):
		return f.errorf("has text but no header that says what its columns are; name them onset, duration and trial_type, or labels and chunks")
	}
	return f.readRegressors()
}

// finish checks what the file has given, and names its condition if the user did.
func (f *file) finish() error {
	for _, c := range f.schedules {
		if len(c.name) > maxName {
			return f.errorf("the condition %.40q has a name of %d bytes, and the limit is %d; check that the column holds names of conditions", c.name, len(c.name), maxName)
		}
	}
	switch n := len(f.schedules); {
	case n == 0 && f.chunks == nil:
		f.warnf("has no events or conditions, and is left out")
	case f.name != "" && n != 1:
		return f.errorf("has %d conditions, so it cannot be named %q; NAME=FILE is for a file of one", n, f.name)
	case f.name != "":
		f.schedules[0].name = tidyName(f.name)
	}
	return f.checkCount(len(f.schedules))
}

func (f *file) checkCount(conditions int) error {
	if limit := min(maxConditions, maxSamples/f.Volumes); conditions > limit {
		return f.errorf("has %d conditions or more, and the limit is %d; check that the column holds names of conditions", conditions, limit)
	}
	return nil
}

func (f *file) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", f.Path, fmt.Sprintf(format, args...))
}

func (f *file) warnf(format string, args ...any) {
	const most = 20
	if len(f.Warnings) < most {
		f.Warnings = append(f.Warnings, f.errorf(format, args...).Error())
	}
}

// stem names the condition of a file that does not name it.
func (f *file) stem() string { return tidyName(cmp.Or(f.name, inputs.Stem(f.Path))) }

// numbered names one of several such columns.
func (f *file) numbered(column, of int) string {
	if of == 1 {
		return f.stem()
	}
	return fmt.Sprint(f.stem(), "_", column+1)
}

// tidyName puts a condition's name on one line, and spells rest one way.
func tidyName(name string) string {
	if len(name) > 4*maxName { // it will be refused
		return name
	}
	if name = strings.Join(strings.Fields(norm.NFC.String(strings.ToValidUTF8(name, "?"))), " "); strings.EqualFold(name, Rest) {
		return Rest
	}
	return name
}

var wholeFloat = regexp.MustCompile(`^(-?\d+)\.0+$`)

// Code is a condition's name without the ".0" that pandas adds to a whole number. Names with one code are one condition.
func Code(name string) string { return wholeFloat.ReplaceAllString(name, "$1") }

// add makes a schedule of each condition's events.
func (f *file) add(byName map[string][]event) {
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		code := Code(name)
		if _, both := byName[code]; code != name && (both || slices.Contains(f.Codes, code)) {
			byName[code] = append(byName[code], byName[name]...)
			delete(byName, name)
		}
	}
	seen := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		key := strings.TrimRight(strings.ToLower(norm.NFKC.String(name[:min(len(name), maxName)])), ".,;")
		if other, ok := seen[key]; ok {
			f.warnf("%.60q and %.60q look like one condition, but are taken as two; spell them alike if they are one", other, name)
		}
		seen[key] = name
		f.schedules = append(f.schedules, schedule{name: name, events: byName[name]})
	}
}

// addRegressor makes a schedule of a value for each volume.
func (f *file) addRegressor(name string, values []float64) {
	c := schedule{name: tidyName(name), regressor: true, adds: true}
	for t, v := range values {
		c.events = append(c.events, f.wholeVolume(t, v))
	}
	f.schedules = append(f.schedules, c)
}
