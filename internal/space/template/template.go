// Package template brings known maps, label images and anatomy onto a run's space.
// It goes by world coordinates and by vertices' numbers, and registers nothing.
package template

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
)

// Source is one file of a template.
type Source struct {
	Path   string
	Table  string   // of names; empty to look for one
	Names  []string // if they are known already
	Labels bool     // its whole numbers are labels, whatever they look like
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

// Template is maps or labels. Files that cover different places, as the two sides of a surface do, make
// one set of them. A file of the same places, as one for each network, adds its own after those.
type Template struct {
	Names  []string // of the maps or labels; their numbers if Named is false
	Named  bool
	Labels bool     // it is one label image, which counts as a map of 0 and 1 for each label
	Files  []string // all that are read

	sets []*set
}

// Open reads the headers, the names, and the values of a label image.
func Open(ctx context.Context, sources []Source) (*Template, error) {
	opening.Lock()
	defer opening.Unlock()
	t := &Template{}
	for _, source := range sources {
		series, err := space.OpenImage(source.Path)
		if err != nil {
			return nil, err
		}
		at := slices.IndexFunc(t.sets, func(s *set) bool { return s.lacks(series.Domain()) })
		if at < 0 {
			at, t.sets = len(t.sets), append(t.sets, &set{})
		}
		files, err := t.sets[at].add(ctx, source, series)
		if err != nil {
			return nil, err
		}
		t.Files = append(t.Files, files...)
	}
	if first := t.sets[0]; len(t.sets) == 1 {
		t.Names, t.Named, t.Labels = first.names, first.named, first.labels
		return t, nil
	}
	t.Named = true
	for _, s := range t.sets {
		t.Names = append(t.Names, s.namesAmongOthers()...)
	}
	return t, nil
}

// namesAmongOthers names maps that have only numbers after their file.
func (t *set) namesAmongOthers() (all []string) {
	if t.named {
		return t.names
	}
	stem := strings.TrimSuffix(inputs.Stem(t.path()), ".dscalar")
	if len(t.names) == 1 {
		return []string{stem}
	}
	for _, number := range t.names {
		all = append(all, stem+" "+number)
	}
	return all
}

// Name is the template's first file.
func (t *Template) Name() string { return t.sets[0].path() }

// Check refuses a template that cannot be brought onto a domain.
func (t *Template) Check(d space.Domain) error {
	for _, s := range t.sets {
		if _, err := s.sheets(d); err != nil {
			return err
		}
	}
	return nil
}

// Maps returns the template's maps on a space, and warns if the two fit badly. It fails if they do not meet.
func (t *Template) Maps(ctx context.Context, s *space.Space, log *logs.Log) (*mask.Matrix, error) {
	if len(t.sets) == 1 {
		return t.sets[0].maps(ctx, s, log)
	}
	all, column, apart := mask.NewMatrix(s.Len(), len(t.Names)), 0, 0
	for _, one := range t.sets {
		maps, err := one.maps(ctx, s, log)
		if errors.Is(err, errApart) { // one network may lie outside a slab, and is then an empty map
			apart++
		}
		if err != nil && (!errors.Is(err, errApart) || apart == len(t.sets)) {
			return nil, err
		}
		for i := range one.names {
			copy(all.Column(column+i), maps.Column(i))
		}
		column += len(one.names)
	}
	return all, nil
}

// Atlas is Maps for naming places. It needs a label image.
func (t *Template) Atlas(s *space.Space, log *logs.Log) (*space.Atlas, error) {
	regions, err := t.sets[0].regions(s, log)
	if err != nil {
		return nil, err
	}
	a := &space.Atlas{Names: t.Names, Regions: make([]int32, s.Domain.Len())}
	for row, region := range regions {
		a.Regions[s.Position(row)] = region
	}
	return a, nil
}

// Mask brings a mask onto a domain as a label image is: a position is in it if at least half of that is.
func Mask(ctx context.Context, path string, d space.Domain, log *logs.Log) (*space.Space, error) {
	series, err := space.OpenImage(path)
	if err != nil {
		return nil, err
	}
	_, values, err := space.ReadFrame(ctx, path)
	if err != nil {
		return nil, err
	}
	p := &part{path: path, series: series, regions: make([]int32, len(values))}
	for position, v := range values {
		if v > 0 || v < 0 {
			p.regions[position] = 1
		}
	}
	if !slices.Contains(p.regions, 1) {
		return nil, fmt.Errorf("%s: the mask is empty; check it, or give none", path)
	}
	inside, err := (&set{labels: true, parts: []*part{p}}).regions(space.Whole(d), log)
	if err != nil {
		return nil, err
	}
	return space.New(d, func(position int) bool { return inside[position] > 0 }), nil
}
