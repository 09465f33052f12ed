package bids

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Label is an entity's label without its key in front: sub-01 and 01 are both 01.
func Label(key, text string) string {
	text = strings.TrimSpace(norm.NFKC.String(text))
	prefix := key + "-"
	if len(text) > len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
		return text[len(prefix):]
	}
	return text
}

var wholeNumber = regexp.MustCompile(`^0*(\d+?)(?:\.0+)?$`)

// LooseLabel is Label as a spreadsheet may leave it: 01, 1 and 1.0 are all 1.
func LooseLabel(key, text string) string {
	label := Label(key, text)
	if m := wholeNumber.FindStringSubmatch(label); m != nil {
		return m[1]
	}
	return label
}
