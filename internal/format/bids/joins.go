package bids

import (
	"path/filepath"
	"slices"
)

// Join is a series whose name is that of some others without what tells those apart.
// XCP-D names a concatenation of runs so. A scan of its own can have such a name too.
type Join struct {
	Whole int
	Parts []int
	// Numbered means that it lacks a run or a dir, and not only an acq.
	Numbered bool
}

// joinedOver lists the sets of entities that a concatenation may lack.
var joinedOver = [][]string{{"run"}, {"dir"}, {"acq"}, {"run", "dir"}, {"run", "acq"}, {"dir", "acq"}, {"run", "dir", "acq"}}

// wholes visits the keys of the names that a concatenation would have if n were a part of it.
func (n Name) wholes(counts func(key string) bool, visit func(key string, lacking []string)) {
	for _, lacking := range joinedOver {
		if !slices.ContainsFunc(lacking, func(key string) bool { return n.Entities[key] == "" }) {
			visit(n.key(func(key string) bool { return counts(key) && !slices.Contains(lacking, key) }), lacking)
		}
	}
}

// Joins finds them among some files, by their places in the list.
func Joins(paths []string) (found []Join) {
	every := func(string) bool { return true }
	place := func(path string, n Name, key string) string {
		return filepath.Join(filepath.Dir(path), key+"_"+n.Suffix+n.Extension)
	}
	names, joins := make([]Name, len(paths)), map[string]Join{}
	for i, path := range paths {
		n, ok := Parse(path)
		if !ok || n.Entities["sub"] == "" {
			continue
		}
		names[i] = n
		n.wholes(every, func(key string, lacking []string) {
			j := joins[place(path, n, key)]
			j.Parts, j.Numbered = append(j.Parts, i), j.Numbered || lacking[0] != "acq"
			joins[place(path, n, key)] = j
		})
	}
	for i, n := range names {
		if j, is := joins[place(paths[i], n, n.key(every))]; is {
			j.Whole = i
			found = append(found, j)
		}
	}
	return found
}
