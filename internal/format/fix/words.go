package fix

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Label is what a file takes a component for.
type Label string

// The labels.
const (
	Signal  Label = "signal"
	Noise   Label = "noise"
	Unknown Label = "unknown"
)

// Names is what FSLeyes calls each label.
var Names = map[Label]string{Signal: "Signal", Noise: "Unclassified noise", Unknown: "Unknown"}

// Vocabulary has the words of FSLeyes, FIX, tedana and people, in the form of table.Key.
var Vocabulary = map[Label][]string{
	Signal:  strings.Fields("signal accepted accept good keep kept network neural rsn"),
	Unknown: strings.Fields("unknown unsure uncertain unclear ignored ignore undecided maybe ?"),
	Noise: strings.Fields(`noise unclassified_noise rejected reject bad remove removed artefact artifact
		movement motion cardiac respiratory respiration physiological white_matter non_brain csf mri
		susceptibility_motion susceptibility sagittal_sinus`),
}

// meaning returns the label that a word stands for, or "" if it is not understood.
func meaning(word string) Label {
	key := table.Key(strings.Trim(word, `" `))
	for label, words := range Vocabulary {
		if slices.Contains(words, key) {
			return label
		}
	}
	return ""
}

func errUnknownWord(word string) error {
	return fmt.Errorf("the label %.40q is not understood; write Signal, Noise or Unknown", word)
}

var (
	spacedName     = regexp.MustCompile(`(?i)\b(ica?)[ _]+(\d)`)
	componentRange = regexp.MustCompile(`^(?i:ica?)?(\d{1,6})(?:-(?i:ica?)?(\d{1,6}))?$`)
)

// Components reads a list such as "2, 5", "ic02;ic05" or "2-4" of k components,
// and counts them from 0. It is never nil.
func Components(text string, k int) ([]int, error) {
	found := []int{}
	text = spacedName.ReplaceAllString(text, "$1$2")
	for word := range strings.FieldsSeq(strings.NewReplacer(",", " ", ";", " ").Replace(text)) {
		var first, last int
		if m := componentRange.FindStringSubmatch(word); m != nil {
			first, _ = strconv.Atoi(m[1])
			last, _ = strconv.Atoi(cmp.Or(m[2], m[1]))
		}
		if first < 1 || last < first || last > k {
			return nil, fmt.Errorf("there is no component %.20q; they are numbered from 1 to %d", word, k)
		}
		for n := first; n <= last; n++ {
			found = append(found, n-1)
		}
	}
	return found, nil
}

// nameAmong joins the words of a component's line that say more than its label. It is empty for noise.
func nameAmong(words []string, label Label) string {
	isFlag := func(word string) bool { return strings.EqualFold(word, "true") || strings.EqualFold(word, "false") }
	if end := slices.IndexFunc(words, isFlag); end >= 0 {
		words = words[:end]
	} else {
		words = slices.DeleteFunc(words, isNumber) // FIX's probability
	}
	isStandard := func(word string) bool {
		return word == "" || strings.EqualFold(word, Names[meaning(word)])
	}
	own := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, Names[label]) })
	if own < 0 {
		own = slices.IndexFunc(words, func(word string) bool { return meaning(word) == label })
	}
	var names []string
	for n, word := range words {
		if n != own && label != Noise && !isStandard(word) {
			names = append(names, word)
		}
	}
	return strings.Join(names, ", ")
}

func isNumber(word string) bool {
	_, err := strconv.ParseFloat(word, 64)
	return err == nil
}
