// Package bids finds the files that belong to a run by the rules of the Brain
// Imaging Data Structure and the names that fMRIPrep gives.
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

// Name is a file name such as sub-01_task-rest_bold.nii.gz, taken apart.
type Name struct {
	Entities  map[string]string
	Suffix    string
	Extension string // from the first dot, in lower case
}

// Parse takes a file's name apart. It returns false if that is not a BIDS name.
func Parse(path string) (Name, bool) {
	stem, extension, _ := strings.Cut(filepath.Base(path), ".")
	parts := strings.Split(stem, "_")
	n := Name{map[string]string{}, parts[len(parts)-1], "." + strings.ToLower(extension)}
	for _, part := range parts[:len(parts)-1] {
		key, value, ok := strings.Cut(part, "-")
		if !ok || key == "" || value == "" {
			return n, false
		}
		if key == "run" || key == "echo" { // indices: 1 and 01 are the same
			value = index(value)
		}
		n.Entities[key] = value
	}
	return n, stem != ""
}

// index drops a number's leading zeros.
func index(value string) string {
	if trimmed := strings.TrimLeft(value, "0"); trimmed != "" || value == "" {
		return trimmed
	}
	return "0"
}

// akin is within for a file that names a version of the run which the image does not,
// as the events of one echo do beside the combined echoes.
func (n Name) akin(image Name) bool {
	for key, value := range n.Entities {
		own, named := image.Entities[key]
		if index(own) != index(value) && (!slices.Contains(versionEntities, key) || named && key != "desc" && key != "echo" && key != "part") {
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

// within reports whether n has no entity that other lacks, apart from those ignored.
func (n Name) within(other Name, ignored ...string) bool {
	for key, value := range n.Entities {
		if other.Entities[key] != value && !slices.Contains(ignored, key) {
			return false
		}
	}
	return true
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

// IsRest reports whether a file's task is one of rest, which BIDS lets go without events.
func IsRest(path string) bool {
	n, _ := Parse(path)
	return strings.Contains(strings.ToLower(n.Entities["task"]), "rest")
}

// ownSpaces are those of one person or one scan, in lower case.
var ownSpaces = strings.Fields("t1w t2w anat fsnative native individual subject orig original acpc scanner session run func bold boldref sbref")

// OwnSpace returns the space in a file's name if that is one person's own, where no template lies, and else "".
func OwnSpace(path string) string {
	for part := range strings.FieldsFuncSeq(filepath.Base(path), func(r rune) bool { return r == '_' || r == '.' }) {
		if space, ok := strings.CutPrefix(part, "space-"); ok && slices.Contains(ownSpaces, strings.ToLower(space)) {
			return space
		}
	}
	return ""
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
