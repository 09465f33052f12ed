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

// listing is a folder's entries, by the index of the subject that they name, or else under "".
type listing struct {
	bySubject map[string][]entry
	folder    os.FileInfo // as it was then
}

// listings has those of large folders. Every run looks into the top of its data set, which has an entry for each person.
var listings sync.Map

// entriesFor returns, in the order of their names, a folder's entries that name a file's subject or none.
func entriesFor(dir string, n Name) ([]entry, error) {
	l, err := list(dir)
	if err != nil {
		return nil, err
	}
	subject := subjectOf(n)
	if subject == "" {
		return l.bySubject[""], nil
	}
	entries := slices.Concat(l.bySubject[""], l.bySubject[subject])
	slices.SortFunc(entries, func(a, b entry) int { return strings.Compare(a.base, b.base) })
	return entries, nil
}

func subjectOf(n Name) string { return index(n.Entities["sub"]) }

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
	l := &listing{bySubject: map[string][]entry{}}
	for _, e := range entries {
		if n, ok := Parse(e.Name()); ok && n.Extension != "." {
			l.bySubject[subjectOf(n)] = append(l.bySubject[subjectOf(n)], entry{n, e.Name(), e.IsDir()})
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
