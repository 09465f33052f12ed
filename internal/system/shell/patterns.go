package shell

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Expand puts in each pattern's place the files that it matches, as a Unix shell does and those of Windows do not.
// A word stays as it is if a file has that very name, or if it matches none.
func Expand(words ...string) (names []string) {
	for _, word := range words {
		var matches []string
		if _, err := os.Lstat(word); err != nil && strings.ContainsAny(word, "*?[") {
			matches, _ = filepath.Glob(word) // a malformed one matches nothing
		}
		matches = slices.DeleteFunc(matches, func(match string) bool { return hiddenParts(match) > hiddenParts(word) })
		if len(matches) == 0 {
			matches = []string{word}
		}
		names = append(names, matches...)
	}
	return names
}

// hiddenParts counts the names in a path that begin with a dot, which a * does not stand for.
func hiddenParts(path string) int {
	return strings.Count("/"+filepath.ToSlash(filepath.Clean(path)), "/.")
}
