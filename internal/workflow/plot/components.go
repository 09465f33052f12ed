package plot

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
)

// components are a run's or a group's, with the set of maps that is asked for.
type components struct {
	view.Components
	run   *result.Run   // nil for a group
	group *result.Group // nil for a run
}

func (d *drawing) newComponents(run *result.Run, g *result.Group) *components {
	var sets []view.Components
	if g != nil {
		sets = view.MapSets(&g.Components, len(g.Members))
	} else {
		sets = view.MapSets(&run.Components, 0)
	}
	if d.ZScored {
		sets = sets[len(sets)-1:]
	}
	return &components{sets[0], run, g}
}

// records say which files the components were made with. A group's meshes are its first run's.
func (s *components) records() []*result.Provenance {
	if s.group == nil {
		return []*result.Provenance{&s.Provenance}
	}
	own := s.Provenance
	own.Inputs.Surfaces = nil
	return []*result.Provenance{&own, store.FirstRun(s.group)}
}

func (d *drawing) ofComponents() (*figure.Figure, error) {
	run, g, err := store.Read(d.ctx, d.Dir)
	if err != nil {
		return nil, err
	}
	s := d.newComponents(run, g)
	if err := d.checkSuits(s); err != nil {
		return nil, err
	}
	d.options.Selected, err = d.selection(s)
	switch {
	case err != nil:
		return nil, err
	case d.What == view.CoursesFigure:
		return figure.Courses(view.NewTimeline(run, d.options), d.width), nil
	case d.What == view.MapsFigure:
		return d.componentMaps(s)
	}
	return d.ofConnectome(s.Connectome(d.options), s)
}

func (d *drawing) checkSuits(s *components) error {
	switch {
	case d.Test != "":
		return fmt.Errorf("%s: has no tests; --test is for a folder that `fmrica glm` wrote", d.Dir)
	case d.What == view.ValuesFigure:
		return fmt.Errorf("%s: has no tests; --what values is for a folder that `fmrica glm` wrote", d.Dir)
	case d.What == view.CoursesFigure && s.group != nil:
		return fmt.Errorf("%s: is a group's result, and each of its runs has its own time courses; "+
			"give one, such as %s",
			d.Dir, filepath.Join(d.Dir, s.group.Members[0].Folder))
	case d.What == view.CoursesFigure:
		return store.CheckDesign(s.run)
	case d.What == view.MapsFigure || s.Connectivity != nil:
		return nil
	case s.group != nil:
		return fmt.Errorf("%s: is of an early release, which kept no connectivity; run `fmrica group` again", d.Dir)
	}
	return fmt.Errorf("%s: has no connectivity, which takes a group's maps or given ones; "+
		"see `fmrica group`, or --maps", d.Dir)
}

// selection is --select, or else all that is not labelled noise.
func (d *drawing) selection(s *components) ([]int, error) {
	if d.Select != "" {
		return d.chosen(s.Len())
	}
	labels, err := store.ReadLabels(s.Components.Components, s.Dir, "", d.log)
	if err != nil && !errors.Is(err, store.ErrNoLabels) {
		return nil, err
	}
	noise := result.Noise(labels)
	if len(noise) == s.Len() {
		return nil, fmt.Errorf("%s: all its components are labelled noise; give --select all, or some numbers", d.Dir)
	}
	if noise != nil {
		d.log.Noticef("Left out as noise: %s; --select all shows them", prose.Few(result.NamesOf(noise), 8))
	}
	return s.Where(func(i int) bool { return !slices.Contains(noise, i) }), nil
}

func (d *drawing) componentMaps(s *components) (*figure.Figure, error) {
	scene, err := d.mapScene(s.Space, s.Mean, s.records())
	if err != nil {
		return nil, err
	}
	if !s.Significant() && !d.ZScored {
		d.log.Noticef("These are the z-scored maps, since %s has no significant ones of today's kind", d.Dir)
	}
	if d.Threshold == nil {
		d.noticeEmpty(s)
	}
	return d.named(figure.Maps(s.Gallery(scene, d.options), d.width))
}

func (d *drawing) noticeEmpty(s *components) {
	empty := slices.DeleteFunc(slices.Clone(d.options.Selected), func(i int) bool { return s.Maps.Each[i].Voxels > 0 })
	if len(empty) > 0 && s.Significant() {
		d.log.Noticef("Nothing is significant in %s; --z-scored shows more", prose.Few(result.NamesOf(empty), 8))
	}
}

// discs are the small maps of a ring. They have no scene without the components, or without a mesh.
func (d *drawing) discs(s *components, before []*result.Provenance) (view.Components, *view.Scene, error) {
	if s == nil {
		return view.Components{}, nil, nil
	}
	scene, err := d.scene(s.Space, s.Mean, append(before, s.records()...))
	if errors.Is(err, errNoMeshes) {
		d.log.Warnf("%v; the ring has no maps", err)
		return s.Components, nil, nil
	}
	if err == nil && scene.Placed() {
		d.noticeEmpty(s)
	}
	return s.Components, scene, err
}
