package plot

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/internal/space/template"
)

// record is the files that a result was made with. A flag comes before any record, and the first record before the next.
type record struct {
	dir string
	*result.Provenance
	meshes func(dir string) (found []string, lost string)
}

var errNoMeshes = errors.New("give --surface once for each side")

// scene gives a space its places, and finds what its maps are drawn on.
func (d *drawing) scene(on *space.Space, mean []float32, records ...record) (*figure.Scene, error) {
	_, err := template.UseParcels(d.ctx, on.Domain, d.parcels(records), d.log)
	if err != nil {
		return nil, err
	}
	b := figure.Backdrop{Mean: mean}
	if grid, is := on.Domain.(*space.Grid); is {
		b.Unoriented = slices.ContainsFunc(records, func(r record) bool { return r.GuessedSides(grid.Grid) })
	}
	if b.Meshes, err = d.meshes(on.Domain, records); err != nil {
		return nil, err
	}
	if b.Underlay, err = d.underlay(on, records); err != nil {
		return nil, err
	}
	return figure.NewScene(on, b), nil
}

// mapScene is scene for a figure of maps, which needs more to be said.
func (d *drawing) mapScene(on *space.Space, mean []float32, records ...record) (*figure.Scene, error) {
	s, err := d.scene(on, mean, records...)
	if err != nil {
		return nil, err
	}
	if err := s.CheckSlices(d.options.Slices); err != nil {
		return nil, fmt.Errorf("%s: %w", d.Dir, err)
	}
	if d.Slices != "" && !s.Sliced() {
		d.log.Warnf("%s: has no voxels, so --slices changes nothing", d.Dir)
	}
	if s.Bare() {
		d.log.Noticef("There is no anatomy under the maps; for some, give --underlay")
	}
	if !s.Placed() && space.Unplaced(on.Domain) {
		d.log.Noticef("The regions have no places, so they are drawn as bars; for a brain, give their atlas with --parcels")
	} else if lacks := on.Domain.Lacks(); !s.Placed() && lacks != "" {
		d.log.Noticef("The parcels are drawn as bars; for a brain, give %s with --surface", lacks)
	}
	return s, nil
}

func (d *drawing) parcels(records []record) string {
	if d.Parcels != "" {
		return d.Parcels
	}
	return d.located(records, "atlas", "parcels", func(in result.Inputs) string { return in.Parcels })
}

// located finds the first input of some kind that is on record, and warns if that is gone.
func (d *drawing) located(records []record, noun, flag string, input func(result.Inputs) string) string {
	for _, r := range records {
		name := input(r.Inputs)
		if name == "" {
			continue
		}
		path := r.LocateLabels(r.dir, name)
		if path == "" {
			d.log.Warnf("%s: its %s %s is not found; give --%s", r.dir, noun, name, flag)
		}
		return path
	}
	return ""
}

func (d *drawing) underlay(on *space.Space, records []record) (*space.Underlay, error) {
	path := d.Underlay
	if _, voxels := on.Voxels(); path == "" && len(voxels) > 0 {
		path = d.located(records, "underlay", "underlay", func(in result.Inputs) string { return in.Underlay })
	}
	if path == "" {
		return nil, nil
	}
	anatomy, err := template.OpenAnatomy(path)
	if err != nil {
		return nil, err
	}
	return anatomy.Underlay(d.ctx, on, d.log)
}

// meshes returns those to draw on. The domain keeps only a brain's true shape, which its coordinates come from.
func (d *drawing) meshes(domain space.Domain, records []record) ([]*mesh.Mesh, error) {
	g, is := domain.(*space.Grayordinates)
	if d.Surfaces == nil && (!is || len(g.Surfaces) == 0) {
		return nil, nil
	}
	recorded, lost := recordedMeshes(records)
	paths := d.Surfaces
	if paths == nil {
		paths = recorded
	}
	distorted, err := space.UseMeshes(domain, paths, nil)
	if err != nil {
		return nil, err
	}
	drawn, lacks := slices.Clone(g.Meshes), g.Lacks()
	if distorted {
		useTrueShapes(g, recorded)
	}
	switch {
	case lacks == "":
		return drawn, nil
	case g.Parcels && len(g.Voxels) == 0 && paths == nil && lost == "":
		return nil, nil // bars will do
	case lost != "" && d.Surfaces == nil:
		return nil, fmt.Errorf("%s: its mesh %s is not found; %w", d.Dir, lost, errNoMeshes)
	}
	return nil, fmt.Errorf("%s: its maps need %s to be drawn; %w", d.Dir, lacks, errNoMeshes)
}

func recordedMeshes(records []record) (found []string, lost string) {
	for _, r := range records {
		if found, lost = r.meshes(r.dir); found != nil || lost != "" {
			break
		}
	}
	return found, lost
}

// useTrueShapes leaves the domain without meshes, and so without coordinates, unless these are anatomical.
func useTrueShapes(g *space.Grayordinates, paths []string) {
	clear(g.Meshes)
	if distorted, err := space.UseMeshes(g, paths, nil); err != nil || distorted {
		clear(g.Meshes)
	}
}
