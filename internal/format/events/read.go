package events

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// maxConditions keeps a column of trial numbers or file names from passing for conditions.
const maxConditions = 1000

var labelColumns = []string{"labels", "label", "trial_type", "condition"}

// file is what one design file says.
type file struct {
	*table.Table
	Settings
	schedules []schedule
	onsets    bool
	chunks    []int
}

// readFile tells the kind of file from its content.
func readFile(path string, s Settings) (*file, error) {
	t, err := table.Read(path, append([]string{"onset", "onsets", "duration", "chunks"}, labelColumns...)...)
	if err != nil {
		return nil, err
	}
	f := &file{Table: t, Settings: s}
	has := func(names ...string) bool {
		return slices.ContainsFunc(t.Header, func(h string) bool { return slices.Contains(names, table.Key(h)) })
	}
	switch {
	case has("onset", "onsets", "duration"):
		err = f.readEvents()
	case has(labelColumns...), t.Width == 1 && !t.Numeric(0):
		err = f.readLabels()
	case t.Header == nil && t.Width == 3 && (len(t.Rows) != s.Volumes || f.onsetsRise()):
		err = f.readThreeColumns()
	case t.Header == nil && !t.Numeric(0), t.Header == nil && !t.Numeric(t.Width-1):
		err = f.errorf("has text but no header that says what its columns are; name them onset, duration and trial_type, or labels and chunks")
	default:
		err = f.readRegressors()
	}
	if err == nil && len(f.schedules) > maxConditions {
		err = f.errorf("has %d conditions, and the limit is %d; check that the column holds names of conditions", len(f.schedules), maxConditions)
	}
	if err == nil && f.schedules == nil {
		f.warnf("has no events or conditions")
	}
	return f, err
}

func (f *file) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", f.Path, fmt.Sprintf(format, args...))
}

func (f *file) warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, f.errorf(format, args...).Error())
}

// stem names the condition of a file that does not name it.
func (f *file) stem() string { return tidyName(inputs.Stem(f.Path)) }

// tidyName puts a condition's name on one line, and spells rest one way.
func tidyName(name string) string {
	if name = strings.Join(strings.Fields(strings.ToValidUTF8(name, "?")), " "); strings.EqualFold(name, Rest) {
		return Rest
	}
	return name
}

// add makes a schedule of each name's events.
func (f *file) add(byName map[string][]event) {
	seen := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		key := strings.TrimRight(strings.ToLower(norm.NFKC.String(name)), ".,;")
		if other, ok := seen[key]; ok {
			f.warnf("%q and %q look like one condition, but are taken as two; spell them alike if they are one", other, name)
		}
		seen[key] = name
		f.schedules = append(f.schedules, schedule{name: name, events: byName[name]})
	}
}
