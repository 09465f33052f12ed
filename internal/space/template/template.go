// Package template brings known maps, label images and anatomy onto a run's space.
// It goes by world coordinates and by vertices' numbers, and registers nothing.
package template

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"

	"github.com/fmrica/fmrica/internal/format/names"
	"github.com/fmrica/fmrica/internal/space"
)

// mostLabels is more than any atlas has. An image with more whole values is a map.
const mostLabels = 5000

// Source is one file of a template.
type Source struct {
	Path  string
	Table string   // of names; empty to look for one
	Names []string // if they are known already
}

// ParseSource reads FILE or FILE,NAMES. A file of that whole name wins.
func ParseSource(text string) Source {
	exists := func(path string) bool {
		_, err := os.Lstat(path)
		return err == nil
	}
	for at, c := range text {
		if c == ',' && !exists(text) && exists(text[:at]) {
			return Source{Path: text[:at], Table: text[at+1:]}
		}
	}
	return Source{Path: text}
}

// Template is a set of maps or of labels, in one file or in one for each side of a surface.
type Template struct {
	Names  []string // of the maps or labels; their numbers if Named is false
	Named  bool
	Labels bool     // it is a label image, which counts as a map of 0 and 1 for each label
	Files  []string // all that are read

	parts []*part
	keys  []int // the value of each label in its file
}

// part is one file.
type part struct {
	path   string
	series space.Series
	// regions has, for each position of a label image, 1 + the label's place in Names, or 0.
	regions []int32
}

// Open reads the headers, the names, and the values of a label image.
func Open(ctx context.Context, sources []Source) (*Template, error) {
	t := &Template{}
	for _, source := range sources {
		if err := t.add(ctx, source); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// Name is the template's first file.
func (t *Template) Name() string { return t.parts[0].path }

func (t *Template) add(ctx context.Context, source Source) error {
	series, err := space.OpenImage(source.Path)
	if err != nil {
		return err
	}
	p := &part{path: source.Path, series: series}
	values, labels, err := p.readLabels(ctx)
	if err != nil {
		return err
	}
	own, err := t.namesOf(p, source, labels)
	if err != nil {
		return err
	}
	if len(t.parts) > 0 && (t.Labels != (labels != nil) || !t.Labels && len(own) != len(t.Names)) {
		return fmt.Errorf("%s: does not have the same number and kind of maps as %s; give one template, in a file for each side", p.path, t.Name())
	}
	t.Labels = labels != nil
	if t.Labels {
		p.regions = t.number(values, labels, own)
	} else if len(t.parts) == 0 {
		t.Names = own
	}
	t.parts = append(t.parts, p)
	t.Files = append(t.Files, series.Header().Files...)
	return nil
}

// readLabels returns the values of a label image and its labels in rising order, or nil for maps.
func (p *part) readLabels(ctx context.Context) (values []float32, labels []int, err error) {
	h := p.series.Header()
	if h.Frames > 1 && h.Labels != nil {
		return nil, nil, fmt.Errorf("%s: has %d label maps; give a file with one", p.path, h.Frames)
	} else if h.Frames > 1 {
		return nil, nil, nil
	}
	if _, values, err = space.ReadFrame(ctx, p.path); err != nil {
		return nil, nil, err
	}
	const rounding = 1e-3 // as a scaled datatype leaves it
	seen, last := map[int]bool{}, float32(0)
	for position, v := range values {
		whole := math.Round(float64(v))
		switch {
		case math.IsNaN(whole) || whole < 0 && h.Labels != nil:
			whole = 0
		case whole < 0 || whole > 1<<24 || math.Abs(float64(v)-whole) > rounding || len(seen) > mostLabels:
			return nil, nil, nil
		}
		values[position] = float32(whole)
		if whole > 0 && v != last && h.Labels[int(whole)] != "???" {
			seen[int(whole)] = true
		}
		last = v
	}
	if len(seen) == 0 {
		return nil, nil, fmt.Errorf("%s: is zero everywhere; check that it is the right file", p.path)
	}
	return values, slices.Sorted(maps.Keys(seen)), nil
}

// namesOf takes a file's names from the table that was given, else from the file, else from a table beside it.
func (t *Template) namesOf(p *part, source Source, labels []int) ([]string, error) {
	frames := p.series.Header().Frames
	if source.Table == "" {
		own, err := p.ownNames(source, labels)
		if own != nil || err != nil {
			t.Named = true
			return own, err
		}
	}
	path := cmp.Or(source.Table, names.Beside(p.path))
	if path == "" {
		return numbers(labels, frames), nil
	}
	table, err := names.Read(path)
	if err != nil {
		return nil, err
	}
	t.Named = true
	t.Files = append(t.Files, path)
	if labels != nil {
		return table.ForLabels(labels, p.path)
	}
	return table.ForMaps(frames, p.path)
}

var defaultName = regexp.MustCompile(`^(#?\d*|ic\d+)$`)

// ownNames is nil if the file has none, or only numbers.
func (p *part) ownNames(source Source, labels []int) (own []string, err error) {
	switch table := p.series.Header().Labels; {
	case source.Names != nil && (labels == nil || len(labels) == 1):
		return source.Names, nil
	case labels == nil:
		if own, err = space.MapNames(p.series); err != nil {
			return nil, err
		}
	default:
		for _, label := range labels {
			own = append(own, cmp.Or(table[label], strconv.Itoa(label)))
		}
	}
	if !slices.ContainsFunc(own, func(name string) bool { return !defaultName.MatchString(name) }) {
		return nil, nil
	}
	return own, nil
}

// numbers names labels by their values, or else maps by their places from 1.
func numbers(labels []int, frames int) (named []string) {
	for _, label := range labels {
		named = append(named, strconv.Itoa(label))
	}
	for i := 0; labels == nil && i < frames; i++ {
		named = append(named, strconv.Itoa(i+1))
	}
	return named
}

// number adds a file's labels to the template's, and returns its regions.
// A label of the other side is the same one if it has the same value and name.
func (t *Template) number(values []float32, labels []int, own []string) []int32 {
	regionOf := map[int]int32{}
	for n, label := range labels {
		at := 0
		for at < len(t.keys) && (t.keys[at] != label || t.Names[at] != own[n]) {
			at++
		}
		if at == len(t.keys) {
			t.keys = append(t.keys, label)
			t.Names = append(t.Names, own[n])
		}
		regionOf[label] = int32(at + 1)
	}
	regions := make([]int32, len(values))
	for position, v := range values {
		if v != 0 {
			regions[position] = regionOf[int(v)]
		}
	}
	return regions
}
