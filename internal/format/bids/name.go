// Package bids finds the files that belong to a run by the rules of the Brain
// Imaging Data Structure and the names that fMRIPrep gives.
package bids

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
)

// Name is a file name such as sub-01_task-rest_bold.nii.gz, taken apart.
type Name struct {
	Entities  map[string]string
	Suffix    string
	Extension string // from the first dot after the suffix, in lower case

	words []string // the entities as they are written, in their order
}

// Parse takes a file's name apart. It returns false if that is not a BIDS name.
// A label may have a dot, as giga_connectome's desc-denoiseScrubbing.5 has.
func Parse(path string) (Name, bool) {
	words := strings.Split(filepath.Base(path), "_")
	suffix, extension, _ := strings.Cut(words[len(words)-1], ".")
	n := Name{map[string]string{}, suffix, "." + strings.ToLower(extension), words[:len(words)-1]}
	for _, word := range n.words {
		key, value, ok := strings.Cut(word, "-")
		if !ok || key == "" || value == "" {
			return n, false
		}
		n.Entities[key] = plainLabel(key, value)
	}
	return n, suffix != "" || len(n.words) > 0
}

// plainLabel drops the leading zeros of the labels that are numbers: res-02 is res-2.
func plainLabel(key, label string) string {
	numbered := slices.Contains([]string{"run", "echo", "chunk", "res", "cohort"}, key)
	if numbered && strings.Trim(label, "0123456789") == "" {
		return index(label)
	}
	return label
}

var (
	// scanEntities tell one scan from another. Any other entity tells apart the versions of a scan.
	scanEntities = strings.Fields("sub ses task acq ce dir run chunk")
	// facetEntities tell apart the series that together are one version of a scan, such as its echoes.
	facetEntities = strings.Fields("rec echo part hemi")
)

func isOfScan(key string) bool    { return slices.Contains(scanEntities, key) }
func isOfVersion(key string) bool { return !isOfScan(key) }

// Scan is the same for all versions of a scan, however their names are spelt.
func (n Name) Scan() string { return n.key(isOfScan) }

// key is the same for names that agree in the entities that count.
func (n Name) key(counts func(key string) bool) string {
	var words []string
	for key, label := range n.Entities {
		if counts(key) {
			words = append(words, key+"-"+label)
		}
	}
	slices.Sort(words)
	return strings.Join(words, "_")
}

// written is some of the entities as the file has them, for a message.
func (n Name) written(counts func(key string) bool) []string {
	return slices.DeleteFunc(slices.Clone(n.words), func(word string) bool {
		key, _, _ := strings.Cut(word, "-")
		return !counts(key)
	})
}

// scanName is the scan as its files name it.
func (n Name) scanName() string { return strings.Join(n.written(isOfScan), "_") }

// What a filter calls the space, and any other entity, of a file that names none.
const native, none = "native", "none"

func (n Name) label(key string) string { return cmp.Or(n.Entities[key], none) }
func (n Name) desc() string            { return cmp.Or(n.Entities["desc"], n.label("feature")) }
func (n Name) atlas() string           { return cmp.Or(n.Entities["seg"], n.label("atlas")) }

// index drops a number's leading zeros.
func index(value string) string {
	if trimmed := strings.TrimLeft(value, "0"); trimmed != "" || value == "" {
		return trimmed
	}
	return "0"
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

// OtherAtlas reports whether the names of two tables give different atlases.
func OtherAtlas(a, b string) bool {
	x, _ := Parse(a)
	y, _ := Parse(b)
	return x.atlas() != y.atlas() && x.atlas() != none && y.atlas() != none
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
