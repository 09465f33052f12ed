// Package templates brings the known maps, the atlas and the anatomy that a call names onto its data.
package templates

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/template"
	"github.com/fmrica/fmrica/internal/stats/spatial"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/mask"
)

// leastLikeness is the correlation from which a component takes a network's name.
const leastLikeness = 0.3

// Set is the known maps and the anatomy that a call names. Each may be nil.
type Set struct {
	maps, networks, atlas *template.Template
	anatomy               *template.Anatomy
	origins               map[*template.Template]string // the name that says which space each is in
}

// Open reads their headers and names.
func Open(ctx context.Context, named result.Templates) (t *Set, err error) {
	t = &Set{origins: map[*template.Template]string{}}
	if t.maps, err = t.open(ctx, named.Maps, false); err != nil {
		return nil, err
	}
	if t.networks, err = t.open(ctx, named.Networks, false); err != nil {
		return nil, err
	}
	if t.atlas, err = t.open(ctx, named.Atlas, true); err != nil {
		return nil, err
	}
	if t.atlas != nil && !t.atlas.Labels {
		return nil, fmt.Errorf("%s: is not one label image, which has one whole number for each place; "+
			"for --atlas, give the atlas's summary of the likeliest labels", t.atlas.Name())
	}
	if named.Underlay != "" {
		t.anatomy, err = template.OpenAnatomy(named.Underlay)
	}
	return t, err
}

func (t *Set) open(ctx context.Context, named []string, labels bool) (*template.Template, error) {
	if len(named) == 0 {
		return nil, nil
	}
	var sources []template.Source
	var origin string
	for _, text := range named {
		source := template.ParseSource(text)
		source.Labels, origin = labels, source.Path
		if info, err := os.Stat(source.Path); err == nil && info.IsDir() {
			if origin, err = fromResult(ctx, &source); err != nil {
				return nil, err
			}
		}
		sources = append(sources, source)
	}
	opened, err := template.Open(ctx, sources)
	if err != nil {
		return nil, err
	}
	t.origins[opened] = origin
	return opened, opened.CheckRoom()
}

// fromResult turns a result's folder into its maps and their names, and returns the run that it was made of.
func fromResult(ctx context.Context, source *template.Source) (bold string, err error) {
	s, err := store.ReadSummary(source.Path)
	if err != nil {
		return "", err
	}
	networks, err := store.ReadNetworks(ctx, source.Path)
	for _, network := range networks {
		source.Names = append(source.Names, network.Name)
	}
	source.Path = s.RawMapsFile(source.Path)
	return cmp.Or(s.Inputs.Bold...), err
}

func (t *Set) all() []*template.Template {
	all := []*template.Template{t.maps, t.networks, t.atlas}
	if t.anatomy != nil {
		all = append(all, t.anatomy.Template)
	}
	return slices.DeleteFunc(all, func(one *template.Template) bool { return one == nil })
}

// Files lists every file that is read.
func (t *Set) Files() (files []string) {
	for _, one := range t.all() {
		files = append(files, one.Files...)
	}
	return files
}

// Memory is about what using them takes on that many rows. The anatomy is used only for a page.
func (t *Set) Memory(rows int, page bool) (need machine.Bytes) {
	for _, one := range []*template.Template{t.maps, t.networks, t.atlas} {
		if one != nil {
			need += one.Memory(rows)
		}
	}
	if t.anatomy != nil && page {
		need += t.anatomy.Memory()
	}
	return need
}

// Given is the number of maps that are given instead of found, or 0.
func (t *Set) Given() int {
	if t.maps == nil {
		return 0
	}
	return len(t.maps.Names)
}

// Check refuses templates that cannot lie over a run, by its name and its domain.
func (t *Set) Check(bold string, d space.Domain) error {
	for _, one := range t.all() {
		origin, isKnownMaps := t.origins[one]
		if !isKnownMaps {
			continue
		}
		runs, templates := bids.OwnSpace(bold), bids.OwnSpace(origin)
		switch {
		case runs != "" && !strings.EqualFold(runs, templates):
			return fmt.Errorf("%s: is in a person's own space (%s), and %s is not; "+
				"fmrica does not register, so give the run in the template's space", bold, runs, one.Name())
		case templates != "" && runs == "" && strings.Contains(filepath.Base(bold), "_space-"):
			return fmt.Errorf("%s: is in a person's own space (%s), and %s is not; "+
				"fmrica does not register, so give a template in the run's space", one.Name(), templates, bold)
		}
		if err := one.Check(d); err != nil {
			return err
		}
	}
	return nil
}

// Maps returns the given maps on a space, and names those that cannot be fitted there.
func (t *Set) Maps(ctx context.Context, s *space.Space, log *logs.Log) (*mask.Matrix, error) {
	maps, err := t.maps.Maps(ctx, s, log)
	if err != nil {
		return nil, err
	}
	describe := func(components []int) string {
		names := result.NamesOf(components)
		for n, i := range components {
			if t.maps.Named || t.maps.Labels {
				names[n] += " (" + t.maps.Names[i] + ")"
			}
		}
		return prose.Few(names, 8)
	}
	var empty []int
	for i := range t.Given() {
		if column := maps.Column(i); slices.Min(column) == slices.Max(column) {
			empty = append(empty, i)
			clear(column)
		}
	}
	if len(empty) == t.Given() {
		return nil, fmt.Errorf("%s: every map is empty or flat within the mask, so none can be fitted", t.maps.Name())
	} else if empty != nil {
		log.Warnf("%s: within the mask these maps are empty or flat, and come out as zeros: %s", t.maps.Name(),
			describe(empty))
	}
	if collinear := spatial.Collinear(maps); collinear != nil {
		log.Warnf("%s: within the mask these maps are collinear, with each other or with a constant, "+
			"so their time courses cannot be told apart: %s; leave one out, or widen the mask",
			t.maps.Name(), describe(collinear))
	}
	return maps, nil
}

// Name returns the network that each of some maps is likest, or else the given maps' own names, or nil.
func (t *Set) Name(ctx context.Context, s *space.Space, maps *mask.Matrix, log *logs.Log) ([]result.Network, error) {
	var named []result.Network
	if t.networks == nil {
		for i := 0; i < t.Given() && t.maps.Named; i++ {
			named = append(named, result.Network{Name: t.maps.Names[i], R: math.NaN()})
		}
		return named, nil
	}
	known, err := t.networks.Maps(ctx, s, log)
	if err != nil {
		return nil, err
	}
	likeness := spatial.Likeness(maps, known)
	for i := range likeness.RawMatrix().Rows {
		best := floats.MaxIdx(likeness.RawRowView(i))
		network := result.Network{R: likeness.At(i, best)}
		if network.R >= leastLikeness {
			network.Name = cmp.Or(t.networks.Names[best], result.Name(best))
		}
		named = append(named, network)
	}
	return named, nil
}

// Backdrop returns the atlas on a space and, if there is to be a page, the anatomy.
func (t *Set) Backdrop(ctx context.Context, s *space.Space, page bool, log *logs.Log) (b result.Backdrop, err error) {
	if t.atlas != nil {
		if b.Atlas, err = t.atlas.Atlas(s, log); err != nil {
			return b, err
		}
	}
	if t.anatomy != nil && page {
		b.Underlay, err = t.anatomy.Underlay(ctx, s, log)
	}
	return b, err
}

// CheckOverlap refuses, before the long work, templates that do not meet a space; the given maps only if asked to.
func (t *Set) CheckOverlap(ctx context.Context, s *space.Space, maps bool) error {
	if maps && t.maps != nil {
		if _, err := t.Maps(ctx, s, nil); err != nil {
			return err
		}
	}
	if t.networks != nil {
		if _, err := t.networks.Maps(ctx, s, nil); err != nil {
			return err
		}
	}
	_, err := t.Backdrop(ctx, s, true, nil)
	return err
}

// CheckRoom refuses an anatomy that the memory cannot hold.
func (t *Set) CheckRoom() error {
	if t.anatomy == nil {
		return nil
	}
	return t.anatomy.CheckRoom()
}
