package glm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/template"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/workflow/study"
	"github.com/fmrica/fmrica/internal/workflow/templates"
)

// source is where the subjects' maps lie: a group's space, or the mask of some images.
type source struct {
	space    *space.Space
	surfaces []string         // its meshes
	parcels  string           // the atlas of a table's regions
	placing  []string         // the files of that
	who      []study.Identity // each run or map

	group *result.Group // nil for images
	image space.Frames
	files []string // of each map; nil if all are in one
}

// isGroup reports whether the source is to be read as a group's folder.
func (in Inputs) isGroup() bool {
	info, err := os.Stat(in.Source)
	return err == nil && info.IsDir() && in.Images == nil
}

func openSource(ctx context.Context, c Call, log *logs.Log) (s *source, err error) {
	isGroup := c.isGroup()
	if err := c.checkKind(isGroup); err != nil {
		return nil, err
	}
	if isGroup {
		s, err = openGroup(ctx, c.Inputs, log)
	} else if s, err = openImages(c.Inputs); err == nil {
		err = s.loadMask(ctx, c.Mask, log)
	}
	if err != nil {
		return nil, err
	}
	if s.placing, err = template.UseParcels(ctx, s.space.Domain, s.parcels, log); err != nil {
		return nil, err
	}
	_, err = space.UseMeshes(s.space.Domain, s.surfaces, log)
	return s, err
}

func openGroup(ctx context.Context, in Inputs, log *logs.Log) (*source, error) {
	if !exists(filepath.Join(in.Source, "summary.json")) {
		return nil, fmt.Errorf("%s: has no summary.json and no maps; "+
			"give a folder that `fmrica group` wrote, or the subjects' maps", in.Source)
	}
	g, err := store.ReadGroup(ctx, in.Source)
	if err != nil {
		return nil, err
	}
	store.ReadEdits(ctx, &g.Components, log)
	s := &source{space: g.Space, surfaces: in.Surfaces, parcels: in.Parcels, who: identities(g.Members), group: g}
	if s.parcels == "" && g.Inputs.Parcels != "" {
		s.parcels = parcelsOf(in.Source, g, log)
	}
	if s.surfaces == nil && (s.parcels != "" || g.Inputs.Parcels == "") {
		s.surfaces = meshesOf(in.Source, g, log)
	}
	return s, nil
}

// parcelsOf returns the atlas that a group was made with, if it is still there.
func parcelsOf(dir string, g *result.Group, log *logs.Log) string {
	path := store.LocateLabels(&g.Provenance, g.Inputs.Parcels)
	if path == "" {
		log.Warnf("%s: its atlas %s is not found, so the regions have no places; give --parcels", dir, g.Inputs.Parcels)
	}
	return path
}

// meshesOf returns the meshes that a group was made with, if they are still there.
func meshesOf(dir string, g *result.Group, log *logs.Log) []string {
	found, lost := store.Meshes(store.FirstRun(g))
	if lost != "" {
		log.Warnf("%s: its mesh %s is not found, so vertices are tested one by one; give --surface", dir, lost)
	}
	return found
}

// checkMaps refuses, before the long work, a statistic or a template that does not suit the maps.
func (s *source) checkMaps(ctx context.Context, c Call, log *logs.Log) (*templates.Set, error) {
	if c.Statistic == TFCE && !slices.ContainsFunc(s.space.Families(true), (*tfce.Graph).Enhances) {
		return nil, fmt.Errorf("%s: its %v have no neighbours for --statistic tfce; "+
			"give --surface for vertices, or drop the flag", c.Source, s.space.Domain)
	}
	if lacks := s.space.Domain.Lacks(); lacks != "" && c.Statistic == "" {
		log.Noticef("Vertices are tested one by one; for TFCE, give %s with --surface", lacks)
	}
	if layout := s.space.Domain.Layout(); layout.Volume && !layout.Grid.Oriented() {
		log.Noticef("The maps' headers give no orientation, so left and right are unknown")
	}
	known, err := templates.Open(ctx, c.Templates)
	if err != nil {
		return nil, err
	}
	name := c.Source
	if s.group != nil {
		name = s.group.Members[0].Bold
	}
	if err := known.Check(name, s.space.Domain); err != nil {
		return nil, err
	}
	_, err = known.Backdrop(ctx, s.space, !c.NoReport, log)
	return known, err
}

// content lists the files that hold the maps, if they are not a group's, and that place them.
func (s *source) content() []string {
	if s.group != nil {
		return s.placing
	}
	return slices.Concat(s.image.Header().Files, s.placing)
}
