package plot

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// components are those of a run, a group or a match, with the set of maps that is asked for.
type components struct {
	view.Components
	run   *result.Run   // nil unless they are a run's
	group *result.Group // likewise

	noResponses error // why an earlier release's result could not be given any
}

func (d *drawing) newComponents(c *result.Components, whose view.Whose) *components {
	sets := view.MapSets(c, whose)
	if d.ZScored {
		sets = sets[len(sets)-1:]
	}
	return &components{Components: sets[0]}
}

func (d *drawing) groupComponents(g *result.Group) *components {
	s := d.newComponents(&g.Components, view.OfRuns(g))
	s.group = g
	return s
}

// open reads the result, with what can be worked out of its task if it is of an earlier release.
func (d *drawing) open(kind string) (*components, error) {
	if kind == store.MatchKind {
		m, err := store.ReadMatch(d.ctx, d.Dir)
		if err != nil {
			return nil, err
		}
		return d.newComponents(&m.Components, view.Whose{Match: m}), nil
	}
	run, g, err := store.Read(d.ctx, d.Dir)
	if err != nil {
		return nil, err
	}
	if g != nil {
		noResponses := group.Recall(d.ctx, g)
		s := d.groupComponents(g)
		s.noResponses = noResponses
		return s, nil
	}
	s := d.newComponents(&run.Components, view.Whose{})
	s.run, s.noResponses = run, pipeline.Recall(d.ctx, run)
	return s, nil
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

func (d *drawing) ofComponents(kind string) (*figure.Figure, error) {
	s, err := d.open(kind)
	if err != nil {
		return nil, err
	}
	if err := d.checkSuits(s); err != nil {
		return nil, err
	}
	if err := d.chooseConditions(d.terms(s)); err != nil {
		return nil, err
	}
	labels, err := d.labels(s)
	if err != nil {
		return nil, err
	}
	store.ReadEdits(d.ctx, s.Components.Components, d.log)
	d.options.Selected, err = d.selection(s, labels)
	switch {
	case err != nil:
		return nil, err
	case d.What == view.CoursesFigure:
		return figure.Courses(view.NewTimeline(s.run, d.options), d.width), nil
	case d.What == view.EffectsFigure:
		return figure.Effects(s.EffectChart(d.options), d.width), nil
	case d.What == view.ResponsesFigure:
		return figure.Responses(s.ResponseChart(d.options), d.width), nil
	case d.isGallery():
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
	case d.isGallery():
		return nil
	case s.Match != nil:
		return fmt.Errorf("%s: is a result of `fmrica match`, which has only maps; draw --what maps or --what glass", d.Dir)
	case d.isOfTask():
		return d.checkTask(s)
	case d.What == view.CoursesFigure && s.group != nil:
		return fmt.Errorf("%s: is a group's result, and each of its runs has its own time courses; "+
			"give one, such as %s",
			d.Dir, filepath.Join(d.Dir, s.group.Members[0].Folder))
	case d.What == view.CoursesFigure:
		return store.CheckDesign(s.run)
	case s.Connectivity != nil:
		return nil
	case s.group != nil:
		return fmt.Errorf("%s: is of an early release, which kept no connectivity; run `fmrica group` again", d.Dir)
	}
	return fmt.Errorf("%s: has no connectivity, which takes a group's maps or given ones; "+
		"see `fmrica group`, or --maps", d.Dir)
}

// labels are those that a selection goes by. They are nil under --select, and for a result that has none.
func (d *drawing) labels(s *components) ([]artefact.Label, error) {
	if d.Select != "" {
		return nil, nil
	}
	labels, err := store.ReadLabels(s.Components.Components, s.Dir, "", d.log)
	if errors.Is(err, store.ErrNoLabels) {
		return nil, nil
	}
	return labels, err
}

// selection is --select. Without it, it is what the figure of a task is about, or else all that is not labelled noise.
func (d *drawing) selection(s *components, labels []artefact.Label) ([]int, error) {
	if d.Select != "" {
		if d.Conditions != nil && d.isGallery() {
			d.log.Warnf("--condition only chooses the components of --what %s, so beside --select it changes nothing", d.What)
		}
		return d.chosen(s.Len())
	}
	noise := result.Noise(labels)
	if len(noise) == s.Len() {
		return nil, fmt.Errorf("%s: all its components are labelled noise; give --select all, or some numbers", d.Dir)
	}
	others := s.Where(func(i int) bool { return !slices.Contains(noise, i) })
	if chosen, err := d.taskSelection(s, others); chosen != nil || err != nil {
		return chosen, err
	}
	if noise != nil {
		d.log.Noticef("Left out as noise: %s; --select all shows them", prose.Few(result.NamesOf(noise), 8))
	}
	return others, nil
}

func (d *drawing) componentMaps(s *components) (*figure.Figure, error) {
	scene, err := d.mapScene(s.Space, s.Mean, s.records())
	if err != nil {
		return nil, err
	}
	if !s.Significant() && !d.ZScored && s.Match == nil {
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
