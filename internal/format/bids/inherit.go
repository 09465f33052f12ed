package bids

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// lenientEntities may stand in the name of a run's mask, confounds or events though the run lacks them.
// Those files decide a result, so a longer list would change what a released call finds.
var lenientEntities = strings.Fields("desc echo part rec space cohort res den hemi seg atlas stat feature")

func isStrict(key string) bool { return !slices.Contains(lenientEntities, key) }

// akin is within for a file that names a version of the run which the image does not,
// as the events of one echo do beside the combined echoes.
func (n Name) akin(image Name) bool {
	for key, value := range n.Entities {
		own, named := image.Entities[key]
		if index(own) != index(value) && (isStrict(key) || named && key != "desc" && key != "echo" && key != "part") {
			return false
		}
	}
	return true
}

// belonging is closest for the files of a kind that are within an image's name. If there are none, it takes the first that is akin.
func belonging(dir string, image Name, kind func(Name) bool, ignored ...string) ([]string, error) {
	entries, err := entriesFor(dir, image)
	if err != nil && !os.IsNotExist(err) {
		return nil, inputs.Explain(dir, err)
	}
	found, err := closest(dir, entries, func(n Name) bool { return kind(n) && n.within(image, ignored...) })
	if found != nil || err != nil {
		return found, err
	}
	for _, e := range entries {
		if kind(e.Name) && e.akin(image) && e.Suffix != "bold" { // a sidecar is for its own image
			return []string{filepath.Join(dir, e.base)}, nil
		}
	}
	return nil, nil
}

// closest returns the one of some entries of dir that satisfies applies and has the most
// entities, after any others that do. Two with equally many are an error.
func closest(dir string, entries []entry, applies func(Name) bool) ([]string, error) {
	var found []string
	count := map[string]int{}
	for _, e := range entries {
		if !e.isDir && applies(e.Name) {
			path := filepath.Join(dir, e.base)
			found, count[path] = append(found, path), len(e.Entities)
		}
	}
	slices.SortStableFunc(found, func(a, b string) int { return count[a] - count[b] })
	if n := len(found); n > 1 && count[found[n-1]] == count[found[n-2]] {
		return nil, fmt.Errorf("%s: it and %s both apply to one run, which BIDS forbids; remove or rename one", found[n-2], filepath.Base(found[n-1]))
	}
	return found, nil
}

// inherited returns the files that apply to a data file by the inheritance
// principle, from the top of the data set down. dir is relative to root.
func inherited(root, dir string, data Name, suffix, extension string) ([]string, error) {
	var found []string
	at := root
	for _, step := range append([]string{"."}, strings.FieldsFunc(filepath.ToSlash(dir), func(r rune) bool { return r == '/' })...) {
		at = filepath.Join(at, step)
		here, err := belonging(at, data, func(n Name) bool { return n.Suffix == suffix && n.Extension == extension })
		if err != nil {
			return nil, err
		}
		found = append(found, here...)
	}
	return found, nil
}

// locate returns the top of the data set that a file is in, and the file's
// folder from there. Outside a data set the top is that folder itself.
func locate(path string, n Name) (root, dir string) {
	root = filepath.Dir(path)
	full, _ := filepath.Abs(root)
	for range 4 { // perhaps HALFpipe's folder of a task, func, perhaps a session, and the subject
		name := filepath.Base(full)
		root, dir, full = filepath.Join(root, ".."), filepath.Join(name, dir), filepath.Dir(full)
		if name == "sub-"+n.Entities["sub"] {
			return root, dir
		}
	}
	return filepath.Dir(path), ""
}

// Root returns the top of the data set that a file is in, or else its own folder.
func Root(path string) string {
	n, _ := Parse(path)
	root, _ := locate(path, n)
	return root
}

// Participants returns the participants.tsv of the data set that a file is in, or "".
func Participants(path string) string {
	table := filepath.Join(Root(path), "participants.tsv")
	if _, err := os.Lstat(table); err != nil {
		return ""
	}
	return table
}

// LabelTable returns the table that names the labels or maps of a dseg or probseg image by the inheritance principle, or "".
// It looks upwards for as long as the folders are those of a data set, and takes the nearest.
func LabelTable(image string) string {
	n, ok := Parse(image)
	if !ok || n.Suffix != "dseg" && n.Suffix != "probseg" {
		return ""
	}
	applies := func(t Name) bool { return t.Suffix == n.Suffix && t.Extension == ".tsv" && t.within(n) }
	for dir := filepath.Dir(image); ; dir = filepath.Join(dir, "..") {
		entries, _ := entriesFor(dir, n)
		if found, _ := closest(dir, entries, applies); found != nil { // without one, the labels keep their numbers
			return found[len(found)-1]
		}
		if full, _ := filepath.Abs(dir); !innerFolder.MatchString(filepath.Base(full)) {
			return ""
		}
	}
}

var innerFolder = regexp.MustCompile(`^((sub|ses|tpl|atlas|cohort)-.+|anat|func)$`)

// SessionTables lists a data set's tables of sessions: that of all people, and each person's.
func SessionTables(root string) []string {
	return glob(root, "sessions.tsv", "sub-*/sub-*_sessions.tsv")
}

// PhenotypeTables lists a data set's tables of assessments.
func PhenotypeTables(root string) []string { return glob(root, "phenotype/[^.]*.tsv") }

func glob(root string, patterns ...string) (paths []string) {
	for _, pattern := range patterns {
		found, _ := fs.Glob(os.DirFS(root), pattern) // the pattern is valid
		for _, path := range found {
			paths = append(paths, filepath.Join(root, path))
		}
	}
	return paths
}
