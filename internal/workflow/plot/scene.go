package plot

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/internal/space/template"
	"github.com/fmrica/fmrica/internal/view"
)

var errNoMeshes = errors.New("give --surface once for each side")

// scene gives a space its places, and finds what its maps are drawn on. Of the files that it may
// take, a flag's comes before any record's, and the first record's before the next one's.
func (d *drawing) scene(on *space.Space, mean []float32, records []*result.Provenance) (*view.Scene, error) {
	parcels := d.Parcels
	if parcels == "" {
		parcels = d.located(records, "atlas", "parcels", func(in result.Inputs) string { return in.Parcels })
	}
	_, err := template.UseParcels(d.ctx, on.Domain, parcels, d.log)
	if err != nil {
		return nil, err
	}
	b := view.Backdrop{Mean: mean}
	b.SidesUnknown = slices.ContainsFunc(records, func(r *result.Provenance) bool { return r.SidesUnknown })
	b.Meshes, err = d.meshes(on.Domain, records)
	if err != nil {
		return nil, err
	}
	b.Underlay, err = d.underlay(on, records)
	if err != nil {
		return nil, err
	}
	return view.NewScene(on, b), nil
}

// mapScene is scene for a figure of maps, which needs more to be said.
func (d *drawing) mapScene(on *space.Space, mean []float32, records []*result.Provenance) (*view.Scene, error) {
	s, err := d.scene(on, mean, records)
	if err != nil {
		return nil, err
	}
	if d.options.Glass && !s.Placed() {
		return nil, fmt.Errorf("%s: its %s have no places, so there is no glass brain; "+
			"give --parcels or --surface, or draw --what maps", d.Dir, on.Noun().Many)
	}
	if lacks := on.Domain.Lacks(); d.options.MinCluster > 1 && (lacks != "" || space.Unplaced(on.Domain)) {
		return nil, fmt.Errorf("%s: its %s have no known neighbours, and so no clusters; give %s, or drop --min-cluster",
			d.Dir, on.Noun().Many, cmp.Or(lacks, "--parcels"))
	}
	if d.Slices != "" && s.Volume == nil {
		d.log.Warnf("%s: has no voxels, so --slices changes nothing", d.Dir)
	}
	if s.Bare() && !d.options.Glass {
		d.log.Noticef("There is no anatomy under the maps; for some, give --underlay")
	}
	if !s.Placed() && space.Unplaced(on.Domain) {
		d.log.Noticef("The regions have no places, so they are drawn as bars; for a brain, " +
			"give their atlas with --parcels")
	} else if lacks := on.Domain.Lacks(); !s.Placed() && lacks != "" {
		d.log.Noticef("The parcels are drawn as bars; for a brain, give %s with --surface", lacks)
	}
	return s, nil
}

// located finds the first input of some kind that is on record, and warns if that is gone.
func (d *drawing) located(records []*result.Provenance, noun, flag string, input func(result.Inputs) string) string {
	for _, r := range records {
		name := input(r.Inputs)
		if name == "" {
			continue
		}
		path := store.LocateLabels(r, name)
		if path == "" {
			d.log.Warnf("%s: its %s %s is not found; give --%s", r.Dir, noun, name, flag)
		}
		return path
	}
	return ""
}

func (d *drawing) underlay(on *space.Space, records []*result.Provenance) (*space.Underlay, error) {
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
func (d *drawing) meshes(domain space.Domain, records []*result.Provenance) ([]*mesh.Mesh, error) {
	g := domain.Layout()
	if d.Surfaces == nil && len(g.Surfaces) == 0 {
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
	drawn, lacks := slices.Clone(g.Meshes), domain.Lacks()
	if distorted {
		space.DropMeshes(domain)
		if distorted, err := space.UseMeshes(domain, recorded, nil); err != nil || distorted {
			space.DropMeshes(domain)
		}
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

func recordedMeshes(records []*result.Provenance) (found []string, lost string) {
	for _, r := range records {
		found, lost = store.Meshes(r)
		if found != nil || lost != "" {
			break
		}
	}
	return found, lost
}
