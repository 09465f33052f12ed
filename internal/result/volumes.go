package result

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// ParseRange reads A:B, where A is 0 and B is length if left out.
func ParseRange(text string, length int) (from, to int, err error) {
	a, b, found := strings.Cut(cmp.Or(text, ":"), ":")
	from, badA := strconv.Atoi(cmp.Or(a, "0"))
	to, badB := strconv.Atoi(cmp.Or(b, strconv.Itoa(length)))
	if !found || errors.Join(badA, badB) != nil || from < 0 || b != "" && to <= from {
		return 0, 0, fmt.Errorf("--volumes must be A:B with A below B, counted from 0 and without B, not %q", text)
	}
	return from, to, nil
}

// Selection says which volumes of a file are used.
type Selection struct {
	Chunk   *int   `json:"chunk"`
	Volumes string `json:"volumes"` // A:B, or empty
	Skip    int    `json:"skip"`
}

// Choose marks the volumes of a file that Chunk, Volumes and Skip leave. chunks is each volume's, or nil.
func (s Selection) Choose(frames int, chunks []int) ([]bool, error) {
	var chosen []int
	for t := range frames {
		if s.Chunk == nil || chunks != nil && chunks[t] == *s.Chunk {
			chosen = append(chosen, t)
		}
	}
	if chosen == nil && chunks == nil {
		return nil, errors.New("--chunk needs a label file with a chunks column; give one with --design")
	} else if chosen == nil {
		return nil, fmt.Errorf("no volume has the chunk %d in the label file; give --chunk from %d to %d",
			*s.Chunk, slices.Min(chunks), slices.Max(chunks))
	}
	from, to, err := ParseRange(s.Volumes, len(chosen))
	if err != nil {
		return nil, err
	}
	if to > len(chosen) {
		return nil, fmt.Errorf("--volumes %s goes past the run's %d volumes; give at most %[2]d as the end",
			s.Volumes, len(chosen))
	}
	keep := make([]bool, frames)
	for _, t := range chosen[min(max(from, s.Skip), to):to] {
		keep[t] = true
	}
	return keep, nil
}

// First is the volume, from 0, at which Volumes and Skip let a valid selection begin.
func (s Selection) First() int {
	from, _, _ := ParseRange(s.Volumes, math.MaxInt)
	return max(from, s.Skip)
}
