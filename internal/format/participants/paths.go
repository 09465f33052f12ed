package participants

import (
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

var pathWord = regexp.MustCompile(`[/_.]*[^/_.]+`)

// Distinguishing returns paths without the words that all begin and end with, and only up to the first folder that tells all apart.
func Distinguishing(paths []string) []string {
	words := make([][]string, len(paths))
	for n, path := range paths {
		words[n] = pathWord.FindAllString(filepath.ToSlash(path), -1)
	}
	for _, fromEnd := range []bool{true, false} {
		for !slices.ContainsFunc(words, func(own []string) bool { return len(own) < 2 || edge(own, fromEnd) != edge(words[0], fromEnd) }) {
			for n, own := range words {
				words[n] = own[1:]
				if fromEnd {
					words[n] = own[:len(own)-1]
				}
			}
		}
	}
	var whole, folders []string
	for _, own := range words {
		name := strings.TrimLeft(strings.Join(own, ""), "/_.")
		folder, _, _ := strings.Cut(name, "/")
		whole, folders = append(whole, name), append(folders, folder)
	}
	if table.CountDistinct(folders) == len(folders) {
		return folders
	}
	return whole
}

func edge(words []string, last bool) string {
	if last {
		return words[len(words)-1]
	}
	return words[0]
}

// partsOf lists the ways in which some paths may name people, each with a name for every path: by what tells the paths apart,
// by a folder, or by a word. A person may have several paths, and a site's name may stand before an id.
func partsOf(paths []string) (ways [][]string) {
	ways = append(ways, Distinguishing(paths))
	for _, separators := range []string{`/\`, `/\_.`, `/\_.-`} {
		words, fewest := make([][]string, len(paths)), math.MaxInt
		for n, path := range paths {
			words[n] = strings.FieldsFunc(path, func(r rune) bool { return strings.ContainsRune(separators, r) })
			fewest = min(fewest, len(words[n]))
		}
		for place := range fewest {
			var fromStart, fromEnd []string
			for _, own := range words {
				fromStart, fromEnd = append(fromStart, own[place]), append(fromEnd, own[len(own)-1-place])
			}
			for _, way := range [][]string{fromEnd, fromStart} {
				known := slices.ContainsFunc(ways, func(other []string) bool { return slices.Equal(way, other) })
				if !known && table.CountDistinct(way) > 1 {
					ways = append(ways, way)
				}
			}
		}
	}
	return ways
}
