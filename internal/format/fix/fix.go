// Package fix reads and writes the label files of FIX and FSLeyes, and reads those of
// ICA-AROMA, tedana and people.
package fix

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// File is what a label file says.
type File struct {
	// Folder is the result that the file says it belongs to, from the current one, or empty.
	// ID names its components, if fmrica wrote the file.
	Folder, ID string
	// Labels has one for each component. Those that the file does not mention are unknown.
	Labels []Label
	// Names has each component's name, or "". That is any further label of one that is not noise.
	Names []string
	// Listed is the number of components that have a line, and 0 for a bare list of the noise. Last is the highest of them.
	Listed, Last int
	// HasList reports that the file has the list of the noise, which ends a whole one.
	HasList bool
}

// The format has no place for remarks, but its first line is a path from the file
// to its result. This one leads to the file's own folder, and carries the ID.
const ownFolder = "./fmrica-%s/.."

var ownID = regexp.MustCompile(`fmrica-([0-9a-f]+)[/\\]\.\.[/\\]?$`)

// FirstLine is the line that ties a file to the components with that ID.
func FirstLine(id string) string { return fmt.Sprintf(ownFolder, id) }

// Encode returns the file of the components with that ID.
func Encode(id string, labels []Label) []byte { return encode(FirstLine(id), labels) }

func encode(firstLine string, labels []Label) []byte {
	var text bytes.Buffer
	var noise []string
	text.WriteString(firstLine + "\n")
	for i, label := range labels {
		bad := "False"
		if label == Noise {
			bad, noise = "True", append(noise, strconv.Itoa(i+1))
		}
		fmt.Fprintf(&text, "%d, %s, %s\n", i+1, Names[label], bad)
	}
	fmt.Fprintf(&text, "[%s]\n", strings.Join(noise, ", "))
	return text.Bytes()
}

var (
	list      = regexp.MustCompile(`^[\[(]?((?i:ica?)[ _]?\d|[\d\s,;-])*[\])]?$`)
	component = regexp.MustCompile(`^"?(?i:ica?)?[ _]?(\d+)"?\s*[,;:\s]\s*(.*[^\d\s,;].*)$`)
)

// Read reads the labels of k components. A file that contradicts itself, as a half-done edit
// does, is an error, and so is a word on which a removal would hang and which is not understood.
// Every error begins with the path.
func Read(path string, k int) (*File, error) {
	f := &File{Labels: slices.Repeat([]Label{Unknown}, k), Names: make([]string, k)}
	if table.Blank(path) { // ICA-AROMA found nothing
		return f, nil
	}
	text, _, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	if hasHeader(text) {
		return f, f.readTable(path, text)
	}
	r := lineReader{File: f, lineOf: make([]int, k), doubts: make([]string, k)}
	for line := range strings.Lines(text) {
		r.line++
		if err := r.read(strings.TrimSpace(line)); err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, r.line, err)
		}
	}
	if err := r.finish(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if table.Key(f.Folder) == "component" && len(r.noise) == k {
		return nil, fmt.Errorf("%s: lists every component and no labels; add a column called label", path)
	}
	if f.Folder != "" && !filepath.IsAbs(f.Folder) {
		f.Folder = filepath.Join(filepath.Dir(path), f.Folder)
	}
	return f, nil
}

func (f *File) set(i int, label Label) {
	f.Labels[i] = label
	f.Listed++
	f.Last = max(f.Last, i+1)
}

// lineReader reads a folder, a line for each component and a list of the noise, of which any may be absent.
type lineReader struct {
	*File
	line   int
	begun  bool
	lineOf []int    // of each component, or 0
	doubts []string // the word that leaves a component's label open, if any
	noise  []int    // nil until the list begins
}

func (r *lineReader) read(line string) error {
	if line == "" || line[0] == '#' {
		return nil
	}
	first := !r.begun
	r.begun = true
	switch m := component.FindStringSubmatch(line); {
	case list.MatchString(line):
		more, err := Components(strings.Trim(line, "[]()"), len(r.Labels))
		if r.noise != nil && r.Listed == 0 && len(more) > 1 && !strings.ContainsAny(line, "[]()") {
			return errors.New("has numbers in several rows and columns, which could be a list or a table; write one list, or add the header `component noise`")
		}
		r.noise = append(more, r.noise...)
		return err
	case r.noise != nil:
		return fmt.Errorf("%.40q follows the list of the noise, which must come last", line)
	case m != nil && (!first || !strings.ContainsAny(line, `/\`)):
		return r.readComponent(m[1], m[2])
	case !first:
		return fmt.Errorf("%.40q is not a component's line, such as `2, Unclassified noise, True`", line)
	case ownID.MatchString(line):
		r.ID = ownID.FindStringSubmatch(line)[1]
	case meaning(strings.TrimSuffix(line, ":")) == Signal:
		return fmt.Errorf("%.40q heads a list of components to keep; list those to remove instead", line)
	default:
		r.Folder = line
	}
	return nil
}

// readComponent reads "Signal, False", which may have more labels and FIX's probability.
func (r *lineReader) readComponent(number, rest string) error {
	at, err := Components(number, len(r.Labels))
	if err != nil {
		return err
	}
	i := at[0]
	if r.lineOf[i] > 0 {
		return fmt.Errorf("component %s has a line already", number)
	}
	said, flag, strange := map[Label]bool{}, "", ""
	var words []string
	for word := range strings.FieldsFuncSeq(rest, func(c rune) bool { return strings.ContainsRune(",;\t", c) }) {
		word = strings.Trim(word, `" `)
		words = append(words, word)
		switch lower := strings.ToLower(word); {
		case lower == "true" || lower == "false":
			flag = lower
		case meaning(word) != "":
			said[meaning(word)] = true
		case word != "" && !isNumber(word):
			strange = word
		}
	}
	label := Unknown
	switch {
	case said[Signal]: // as in FSLeyes, it outweighs any other
		label = Signal
	case said[Unknown]:
	case said[Noise] || flag == "true":
		label = Noise
	case flag == "":
		r.doubts[i] = cmp.Or(strange, rest)
	}
	if flag != "" && (flag == "true") != (label == Noise) {
		return fmt.Errorf("%.60q contradicts itself: True goes with noise, and False with Signal and Unknown", strings.TrimSpace(rest))
	}
	r.set(i, label)
	r.lineOf[i], r.Names[i] = r.line, nameAmong(words, label)
	return nil
}

// finish holds the lines against the list, which also settles the words that were not understood.
func (r *lineReader) finish() error {
	r.HasList = r.noise != nil
	if r.noise == nil && r.Listed == 0 {
		return errors.New("has neither a line for a component nor a list of the noise, such as [2, 5]")
	}
	for i, line := range r.lineOf {
		listed := slices.Contains(r.noise, i)
		switch {
		case r.noise == nil && r.doubts[i] != "":
			return fmt.Errorf("line %d: %w", line, errUnknownWord(r.doubts[i]))
		case r.noise != nil && line > 0 && r.doubts[i] == "" && listed != (r.Labels[i] == Noise):
			return fmt.Errorf("line %d labels component %d as %s, and the list in the last line disagrees; make them agree", line, i+1, r.Labels[i])
		case listed:
			r.Labels[i], r.Names[i] = Noise, ""
		}
	}
	return nil
}
