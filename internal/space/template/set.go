package template

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/fmrica/fmrica/internal/format/names"
	"github.com/fmrica/fmrica/internal/space"
)

// set is maps or labels, in one file or in one for each side of a surface.
type set struct {
	names         []string
	named, labels bool
	parts         []*part
	keys          []int // the value of each label in its file
}

// part is one file.
type part struct {
	path   string
	series space.Series
	// regions has, for each position of a label image, 1 + the label's place among the names, or 0.
	regions []int32
}

func (t *set) path() string { return t.parts[0].path }

// lacks reports whether a domain has only surfaces or voxels that no file of the set has.
func (t *set) lacks(d space.Domain) bool {
	return !slices.ContainsFunc(t.parts, func(p *part) bool { return overlap(p.series.Domain(), d) })
}

func overlap(a, b space.Domain) bool {
	x, y := a.Layout(), b.Layout()
	if x.Volume || y.Volume {
		return x.Volume == y.Volume
	}
	for _, surface := range x.Surfaces {
		if y.SurfaceOf(surface.Structure) >= 0 {
			return true
		}
	}
	return x.Voxels != nil && y.Voxels != nil || space.Regions(a) != nil
}

// add returns the files that it has read.
func (t *set) add(ctx context.Context, source Source, series space.Series) (files []string, err error) {
	p := &part{path: source.Path, series: series}
	values, labels, err := p.readLabels(ctx)
	if err != nil {
		return nil, err
	}
	table, err := p.findTable(source, labels)
	if err != nil {
		return nil, err
	}
	if labels != nil && !source.Labels && p.isGraded(values, labels, table) {
		labels = nil
	}
	own, named, err := p.namesOf(source, labels, table)
	if err != nil {
		return nil, err
	}
	if len(t.parts) > 0 && (t.labels != (labels != nil) || !t.labels && len(own) != len(t.names)) {
		return nil, fmt.Errorf("%s: does not have the same number and kind of maps as %s; give one template, in a file for each side", p.path, t.path())
	}
	t.labels, t.named = labels != nil, t.named || named
	if t.labels {
		p.regions = t.number(values, labels, own)
	} else if len(t.parts) == 0 {
		t.names = own
	}
	t.parts = append(t.parts, p)
	if table != nil {
		files = []string{table.Path}
	}
	return append(files, series.Header().Files...), nil
}

// findTable reads the table of names that was given, else one beside a file that has no names of its own. It may be nil.
func (p *part) findTable(source Source, labels []int) (*names.Table, error) {
	path := source.Table
	if path == "" {
		own, err := p.ownNames(source, labels)
		if own != nil || err != nil {
			return nil, err
		}
		path = names.Beside(p.path)
	}
	if path == "" || filepath.Clean(path) == filepath.Clean(p.path) {
		return nil, nil
	}
	return names.Read(path)
}

// namesOf gives numbers, and false, where there are no names.
func (p *part) namesOf(source Source, labels []int, table *names.Table) (own []string, named bool, err error) {
	frames := p.series.Header().Frames
	switch {
	case table != nil && labels != nil:
		own, err = table.ForLabels(labels, p.path)
	case table != nil:
		own, err = table.ForMaps(frames, p.path)
	default:
		own, err = p.ownNames(source, labels)
	}
	if own == nil {
		return numbers(labels, frames), false, err
	}
	return own, true, err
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

// number adds a file's labels to the set's, and returns its regions.
// A label of the other side is the same one if it has the same value and name.
func (t *set) number(values []float32, labels []int, own []string) []int32 {
	regionOf := map[int]int32{}
	for n, label := range labels {
		at := 0
		for at < len(t.keys) && (t.keys[at] != label || t.names[at] != own[n]) {
			at++
		}
		if at == len(t.keys) {
			t.keys = append(t.keys, label)
			t.names = append(t.names, own[n])
		}
		regionOf[label] = int32(at + 1)
	}
	regions := make([]int32, len(values))
	for position, v := range values {
		if whole := rounded(v); whole > 0 {
			regions[position] = regionOf[int(whole)]
		}
	}
	return regions
}
