// Package fix reads and writes the label files of FIX, FSLeyes and ICA-AROMA.
package fix

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/stats"
)

// File is what a label file says.
type File struct {
	// Folder is the result that the file says it belongs to, or empty. ID names its components, if fmrica wrote the file.
	Folder, ID string
	// Labels has one for each component. Those that the file does not mention are unknown.
	Labels []stats.Label
	// Listed is the number of components that have a line, and 0 for a bare list of the noise. Last is the highest of them.
	Listed, Last int
}

// The format has no place for remarks, but its first line is a path from the file
// to its result. This one leads to the file's own folder, and carries the ID.
const ownFolder = "./fmrica-%s/.."

var ownID = regexp.MustCompile(`fmrica-([0-9a-f]+)[/\\]\.\.[/\\]?$`)

// FirstLine is the line that ties a file to the components with that ID.
func FirstLine(id string) string { return fmt.Sprintf(ownFolder, id) }

// Names is what FSLeyes calls each label.
var Names = map[stats.Label]string{stats.Signal: "Signal", stats.Noise: "Unclassified noise", stats.Unknown: "Unknown"}

// Encode returns the file of the components with that ID.
func Encode(id string, labels []stats.Label) []byte {
	var text bytes.Buffer
	var noise []string
	text.WriteString(FirstLine(id) + "\n")
	for i, label := range labels {
		bad := "False"
		if label == stats.Noise {
			bad, noise = "True", append(noise, strconv.Itoa(i+1))
		}
		fmt.Fprintf(&text, "%d, %s, %s\n", i+1, Names[label], bad)
	}
	fmt.Fprintf(&text, "[%s]\n", strings.Join(noise, ", "))
	return text.Bytes()
}

var (
	list      = regexp.MustCompile(`^\[?[\d\s,]*\]?$`)
	component = regexp.MustCompile(`^(\d+)\s*,(.*[^\d\s,].*)$`)
)

// Read reads the labels of k components. A file that contradicts itself, as a
// half-done edit does, is an error. Every error begins with the path.
func Read(path string, k int) (*File, error) {
	f := &File{Labels: slices.Repeat([]stats.Label{stats.Unknown}, k)}
	if table.Blank(path) { // ICA-AROMA found nothing
		return f, nil
	}
	text, _, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	lineOf, number, first := make([]int, k), 0, true
	var noise []int
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		switch m := component.FindStringSubmatch(line); {
		case line == "" || line[0] == '#':
			continue
		case noise != nil:
			err = fmt.Errorf("%.40q follows the list of the noise, which must come last", line)
		case list.MatchString(line):
			noise, err = Components(strings.Trim(line, "[]"), k)
		case m != nil:
			err = f.readComponent(m[1], m[2], lineOf, number)
		case first:
			if f.Folder = line; ownID.MatchString(line) {
				f.Folder, f.ID = "", ownID.FindStringSubmatch(line)[1]
			}
		default:
			err = fmt.Errorf("%.40q is not a component's line, such as `2, Unclassified noise, True`", line)
		}
		if first = false; err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, number, err)
		}
	}
	if noise == nil && f.Listed == 0 {
		return nil, fmt.Errorf("%s: has neither a line for a component nor a list of the noise, such as [2, 5]", path)
	}
	for i := 0; i < k && noise != nil; i++ {
		switch listed := slices.Contains(noise, i); {
		case lineOf[i] > 0 && listed != (f.Labels[i] == stats.Noise):
			return nil, fmt.Errorf("%s: line %d labels component %d as %s, and the list in the last line disagrees; make them agree", path, lineOf[i], i+1, f.Labels[i])
		case listed:
			f.Labels[i] = stats.Noise
		}
	}
	return f, nil
}

// readComponent reads "Signal, False", which may have more labels and FIX's probability.
// As for FSLeyes, whatever is neither signal nor unknown is noise.
func (f *File) readComponent(number, rest string, lineOf []int, line int) error {
	at, err := Components(number, len(f.Labels))
	if err != nil {
		return err
	}
	i, label, flag := at[0], stats.Noise, ""
	if lineOf[i] > 0 {
		return fmt.Errorf("component %s has a line already", number)
	}
	for word := range strings.SplitSeq(strings.ToLower(rest), ",") {
		switch word = strings.TrimSpace(word); {
		case word == "true" || word == "false":
			flag = word
		case word == "signal" || word == "unknown" && label != stats.Signal:
			label = stats.Label(word)
		}
	}
	if flag != "" && (flag == "true") != (label == stats.Noise) {
		return fmt.Errorf("%.60q contradicts itself: True goes with noise, and False with Signal and Unknown", strings.TrimSpace(rest))
	}
	f.Labels[i], lineOf[i], f.Listed, f.Last = label, line, f.Listed+1, max(f.Last, i+1)
	return nil
}

// Components reads a list such as "2, 5" or "ic02,ic05" of k components, and counts them from 0. It is never nil.
func Components(text string, k int) ([]int, error) {
	found := []int{}
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		n, err := strconv.Atoi(strings.TrimPrefix(word, "ic"))
		if err != nil || n < 1 || n > k {
			return nil, fmt.Errorf("there is no component %.20q; they are numbered from 1 to %d", word, k)
		}
		found = append(found, n-1)
	}
	return found, nil
}
