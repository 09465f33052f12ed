package participants

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// JoinUnnamed is Join for runs that no subject was given for, so that each has only its own name as one. If the table
// has none of those, the runs go by their files, as maps do. They then get the subjects that this shows.
func (t *Table) JoinUnnamed(runs []Unit, idColumn string) (l *Link, renamed bool, err error) {
	l, unmatched := t.Join(runs, idColumn)
	if !errors.Is(unmatched, errNoMatch) {
		return l, false, unmatched
	}
	asked, _ := t.askedIDs(idColumn) // Join has checked it
	if l, err = t.joinFiles(runs, asked); err != nil {
		return nil, false, err
	}
	if l != nil {
		return l, true, l.rename(runs)
	}
	l, names, err := t.joinByParts(runs, asked)
	if l == nil {
		return nil, false, cmp.Or(err, fmt.Errorf("%w, or add a column file with the runs' files", unmatched))
	}
	for n, name := range names {
		runs[n].Subject = name
	}
	return l, true, nil
}

// rename gives runs the subjects of their rows. One without such a row keeps the name that it has.
func (l *Link) rename(runs []Unit) error {
	named := slices.Clone(runs)
	for n := range named {
		named[n].Subject = ""
	}
	err := l.name(named)
	for n, u := range named {
		runs[n].Subject, runs[n].Session = cmp.Or(u.Subject, runs[n].Subject), u.Session
	}
	return err
}

// joinByParts goes by the part of the runs' paths that names the most people of the table. It is nil if none names enough.
func (t *Table) joinByParts(runs []Unit, asked int) (best *Link, names []string, refusal error) {
	var paths []string
	for _, u := range runs {
		paths = append(paths, u.File)
	}
	ways, most := partsOf(paths), 0
	for _, way := range ways {
		finer := func(other []string) bool { return table.CountDistinct(other) > table.CountDistinct(way) }
		if isCounting(way) && slices.ContainsFunc(ways[1:], finer) {
			continue // a count that starts again numbers each person's runs
		}
		named := slices.Clone(runs)
		for n, name := range way {
			named[n].Subject = name
		}
		l, err := t.joinBy(named, func(u Unit) string { return u.Subject }, asked)
		if err != nil {
			if !errors.Is(err, errNoMatch) {
				refusal = cmp.Or(refusal, err)
			}
			continue
		}
		if people := l.countMatched(way); people > most && 2*people > min(table.CountDistinct(way), len(t.Rows)) {
			best, names, most = l, way, people
		}
	}
	if best != nil && isCounting(names) {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: the numbers in the runs' paths are taken as its %s, "+
			"though they only count (%s); check that, or add a column file", t.Path, best.By, prose.Few(paths, 2)))
	}
	return best, names, refusal
}

// isCounting reports whether some names, in any order and however often each comes, are the first numbers.
func isCounting(names []string) bool {
	byValue := func(a, b string) int { return cmp.Or(len(loose(a))-len(loose(b)), cmp.Compare(loose(a), loose(b))) }
	return IsCount(slices.Compact(slices.SortedFunc(slices.Values(names), byValue)))
}

// countMatched takes each unit's name.
func (l *Link) countMatched(names []string) int {
	var matched []string
	for unit := range l.RowsOf {
		matched = append(matched, names[unit])
	}
	return table.CountDistinct(matched)
}
