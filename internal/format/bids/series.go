package bids

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// series is a file that holds a run: an image, or a table of regions.
type series struct {
	Name
	path string // from the top of its data set
	kind int    // its place among seriesKinds
}

func (s series) isTable() bool { return seriesKinds[s.kind].table }

// versionName is the file's name without the entities of its scan.
func (s series) versionName() string {
	return strings.Join(append(s.written(isOfVersion), s.path[strings.LastIndex(s.path, "_")+1:]), "_")
}

// pool is some series, in the order of their paths.
type pool []series

// listSeries returns all that a data set has, of any kind and version.
func listSeries(root string) (all pool) {
	for _, folder := range []string{"sub-*/func", "sub-*/ses-*/func", "sub-*/func/task-*", "sub-*/ses-*/func/task-*"} {
		paths, _ := fs.Glob(os.DirFS(root), folder+"/*") // the pattern is valid
		for _, path := range paths {
			n, ok := Parse(path)
			kind := kindOf(n)
			if ok && kind >= 0 {
				all = append(all, series{n, filepath.FromSlash(path), kind})
			}
		}
	}
	slices.SortFunc(all, func(a, b series) int { return strings.Compare(a.path, b.path) })
	return all
}

// HasSeries reports whether a data set has any.
func HasSeries(root string) bool { return listSeries(root) != nil }

// kindOf is -1 for a file that holds no run.
func kindOf(n Name) int {
	if n.Entities["sub"] == "" || n.Entities["desc"] == "confounds" {
		return -1
	}
	return slices.IndexFunc(seriesKinds, func(k seriesKind) bool { return n.is(k.files) })
}

func (p pool) only(keep func(series) bool) pool {
	return slices.DeleteFunc(slices.Clone(p), func(s series) bool { return !keep(s) })
}

// preferring is only, unless that would leave nothing.
func (p pool) preferring(keep func(series) bool) pool {
	if kept := p.only(keep); len(kept) > 0 {
		return kept
	}
	return p
}

// values lists what a function gives for the series, each once, in order.
func (p pool) values(of func(Name) string) (values []string) {
	for _, s := range p {
		values = append(values, of(s.Name))
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// labels lists those of one entity.
func (p pool) labels(key string) []string {
	return p.values(func(n Name) string { return n.label(key) })
}

// set marks what a function gives for the series.
func (p pool) set(of func(Name) string) map[string]bool {
	marked := map[string]bool{}
	for _, s := range p {
		marked[of(s.Name)] = true
	}
	return marked
}
