package bids

import (
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

// entry is one of a folder's that has a BIDS name with an extension.
type entry struct {
	Name
	base  string
	isDir bool
}

// listing is a folder's entries, by the scans that they could belong to.
type listing struct {
	byScope map[scope][]entry
	folder  os.FileInfo // as it was then
}

// scope is the subject, session, task and run that a name has, each perhaps empty.
type scope [4]string

func scopeOf(n Name) (s scope) {
	for i, key := range [...]string{"sub", "ses", "task", "run"} {
		s[i] = index(n.Entities[key])
	}
	return s
}

// widened lists a scope and all that lack some of its labels.
func (s scope) widened() []scope {
	all := []scope{s}
	for i := range s {
		for _, wider := range all {
			if s[i] != "" {
				wider[i] = ""
				all = append(all, wider)
			}
		}
	}
	return all
}

// listings has those of large folders. Every run looks into the top of its data set, which has an entry for each person.
var listings sync.Map

// entriesFor returns, in the order of their names, a folder's entries that name no other scope than a file's.
func entriesFor(dir string, n Name) (entries []entry, err error) {
	l, err := list(dir)
	if err != nil {
		return nil, err
	}
	for _, s := range scopeOf(n).widened() {
		entries = append(entries, l.byScope[s]...)
	}
	slices.SortFunc(entries, func(a, b entry) int { return strings.Compare(a.base, b.base) })
	return entries, nil
}

// list reads a large folder again only if it has changed.
func list(dir string) (*listing, error) {
	const (
		large = 64              // entries
		tick  = 2 * time.Second // a further change within it may leave a folder's date as it is
	)
	if kept, ok := listings.Load(dir); ok && kept.(*listing).isCurrent(dir) {
		return kept.(*listing), nil
	}
	began := time.Now()
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	l := &listing{byScope: map[scope][]entry{}}
	for _, e := range entries {
		if n, ok := Parse(e.Name()); ok && n.Extension != "." {
			l.byScope[scopeOf(n)] = append(l.byScope[scopeOf(n)], entry{n, e.Name(), e.IsDir()})
		}
	}
	if len(entries) < large {
		return l, nil
	}
	l.folder, err = os.Stat(dir)
	if err == nil && l.folder.ModTime().Before(began.Add(-tick)) {
		listings.Store(dir, l)
	}
	return l, err
}

func (l *listing) isCurrent(dir string) bool {
	now, err := os.Stat(dir)
	return err == nil && os.SameFile(now, l.folder) && now.ModTime().Equal(l.folder.ModTime())
}
