package figure

import (
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/figure/sheet"
)

// shortener cuts names to a width, and remembers them for the caption.
type shortener struct{ whole []string }

func (s *shortener) shorten(name string, style sheet.Style, width float64) string {
	name = sheet.Tidy(name)
	short := style.Shorten(name, width)
	if short != name && !slices.Contains(s.whole, name) {
		s.whole = append(s.whole, name)
	}
	return short
}

func (s *shortener) sentence() string {
	if s.whole == nil {
		return ""
	}
	return "The shortened names are, in full: " + strings.Join(s.whole, "; ") + "."
}
