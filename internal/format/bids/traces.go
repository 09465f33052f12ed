package bids

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Fact is a number that a pipeline may state of a run.
type Fact int

// The facts.
const (
	MeanFD    Fact = iota // the mean framewise displacement, in mm
	SummaryFD             // the same from a table of quality, whose measure may not be Power's
	Dropped               // how many volumes were taken from the start
	Cut                   // how many were taken from places that it does not name
	Censored              // how many were marked as bad, whether they were then cut or filled in
)

// Statement is the value of a fact, and the file that has it.
type Statement struct {
	Value float64
	File  string
}

// MotionTable has a row for each volume of a scan.
type MotionTable struct {
	Path     string
	Format   string // of its parameters, or empty if it shows that
	Optional bool   // it may well have no motion
}

// Traces is what a pipeline has left beside a run about its motion, and about the volumes that it took out.
type Traces struct {
	Motion   []MotionTable // the best first
	Outliers string        // a table that marks volumes, or empty
	Stated   map[Fact]Statement
	Unread   error // why a fact that may be stated is not known
}

// FindTraces takes a run's file, and its sidecars with the most specific last.
func FindTraces(path string, sidecars []string) Traces {
	t := Traces{Stated: map[Fact]Statement{}, Motion: plainMotion(path)}
	n, ok := Parse(path)
	if !ok || n.Entities["sub"] == "" {
		return t
	}
	beside := filesOfScan(path, n)
	var inSidecars []record
	for _, sidecar := range slices.Backward(sidecars) {
		inSidecars = append(inSidecars, sidecarRecord(sidecar))
	}
	for _, p := range pipelines {
		if p.wrote != nil && !p.wrote(n) {
			continue
		}
		for _, file := range beside(p.motion) {
			t.Motion = append(t.Motion, MotionTable{file, p.format, p.optional})
		}
		if found := beside(p.outliers); found != nil {
			t.Outliers = found[0]
		}
		if p.quality == nil {
			t.state(p.facts, inSidecars)
		} else if found := beside(p.quality); found != nil {
			t.state(p.facts, []record{tableRecord(found[0], p.facts)})
		}
	}
	return t
}

func plainMotion(path string) (found []MotionTable) {
	dir := filepath.Dir(path)
	for _, layout := range plainLayouts {
		if !strings.HasPrefix(filepath.Base(path), cmp.Or(layout.prefix, filepath.Base(inputs.Absolute(dir)))) {
			continue
		}
		file := filepath.Join(dir, layout.motion)
		if _, err := os.Lstat(file); err == nil {
			found = append(found, MotionTable{Path: file, Format: layout.format})
		}
	}
	return found
}

// filesOfScan returns a function that lists, for some kinds of file in turn, those beside a run that are of its very scan
// and of no other version. So a concatenation's tables never pass for those of its parts.
func filesOfScan(path string, run Name) func([]ending) []string {
	dir := filepath.Dir(path)
	entries, _ := entriesFor(dir, run) // the search for its sidecars reports any error
	entries = slices.DeleteFunc(entries, func(e entry) bool { return e.isDir || e.contradicts(run) })
	return func(kinds []ending) (files []string) {
		for _, kind := range kinds {
			for _, e := range entries {
				if kind.fits(e.Name) {
					files = append(files, filepath.Join(dir, e.base))
				}
			}
		}
		return files
	}
}

// contradicts reports whether a file is of another scan than a run, or names another version of it. Its desc is its own.
func (n Name) contradicts(run Name) bool {
	for key, label := range n.Entities {
		if own, named := run.Entities[key]; named && own != label && key != "desc" {
			return true
		}
	}
	return slices.ContainsFunc(scanEntities, func(key string) bool { return n.Entities[key] != run.Entities[key] })
}

// record is a file that may state facts. Its number is NaN for a name that it has no value of.
type record struct {
	file   string
	number func(name string) (float64, error)
}

func sidecarRecord(path string) record {
	fields, _ := readSidecar(path) // reading the timing reports any error
	return record{path, func(name string) (float64, error) {
		text := strings.Trim(string(fields[name]), `"`)
		if table.Missing(text) || text == "null" {
			return math.NaN(), nil
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return 0, fmt.Errorf("%s: its %s is %.40q, and no number", path, name, text)
		}
		return value, nil
	}}
}

func tableRecord(path string, names map[Fact]string) record {
	t, unread := table.Read(path, table.Key(names[SummaryFD]))
	if unread == nil && len(t.Rows) != 1 {
		unread = fmt.Errorf("%s: has %d rows, where one is expected", path, len(t.Rows))
	}
	return record{path, func(name string) (float64, error) {
		if unread != nil {
			return 0, unread
		}
		column, err := t.Column(name)
		if column < 0 || t.Rows[0].Cells[column] == "unknown" {
			return math.NaN(), err
		}
		values, err := t.Numbers(column)
		if err != nil {
			return 0, err
		}
		return values[0], nil
	}}
}

// state takes each fact that is still unknown from the first record that has it.
func (t *Traces) state(names map[Fact]string, records []record) {
	const most = 1e6
	for _, fact := range slices.Sorted(maps.Keys(names)) {
		for _, r := range records {
			if _, known := t.Stated[fact]; known {
				break
			}
			value, err := r.number(names[fact])
			value = math.Abs(value) // C-PAC has counted the volumes that it removed with either sign
			switch {
			case err != nil:
				t.Unread = cmp.Or(t.Unread, err)
			case value < most:
				t.Stated[fact] = Statement{value, r.file}
			}
		}
	}
}
