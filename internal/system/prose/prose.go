// Package prose puts lists into sentences.
package prose

import (
	"fmt"
	"strings"
)

// List joins words with commas and a last "and".
func List(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}

// Few is List for at most that many words, with the number of the others.
func Few(words []string, most int) string {
	if len(words) <= most+1 {
		return List(words)
	}
	return fmt.Sprintf("%s and %d more", strings.Join(words[:most], ", "), len(words)-most)
}

// Count is a number with its noun, which takes an s unless that is 1.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Percent is a share to a tenth of a percent. Only all of something is 100%.
func Percent(share float64) string {
	if share < 1 {
		share = min(share, 0.999)
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// FewestForPercent is the number of things from which a percentage claims no more than is known.
const FewestForPercent = 100

// Share is Percent, or for a few things their count, as in "9 of 12".
func Share(share float64, all int) string {
	if all < FewestForPercent {
		return fmt.Sprintf("%.0f of %d", share*float64(all), all)
	}
	return Percent(share)
}
