package glm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// source is where the subjects' maps lie: a group's space, or the mask of an image.
type source struct {
	space    *space.Space
	surfaces []string      // its meshes
	group    *result.Group // nil for an image
	image    space.Series
}

func openSource(ctx context.Context, c Call, log *pipeline.Log) (*source, error) {
	info, err := os.Stat(c.Source)
	isGroup := err == nil && info.IsDir()
	if err := c.checkKind(isGroup); err != nil {
		return nil, err
	}
	var s *source
	if isGroup {
		s, err = openGroup(ctx, c.Inputs, log)
	} else {
		s, err = openImage(c.Inputs, log)
	}
	if err != nil {
		return nil, err
	}
	warnings, err := space.UseMeshes(s.space.Domain, s.surfaces)
	log.Add(warnings...)
	return s, err
}

func openGroup(ctx context.Context, in Inputs, log *pipeline.Log) (*source, error) {
	g, err := result.ReadGroup(ctx, in.Source)
	if err != nil {
		return nil, err
	}
	s := &source{space: g.Space, surfaces: in.Surfaces, group: g}
	if s.surfaces == nil {
		s.surfaces = meshesOf(in.Source, g, log)
	}
	return s, nil
}

func openImage(in Inputs, log *pipeline.Log) (*source, error) {
	image, err := space.OpenImage(in.Source)
	if err != nil {
		return nil, err
	}
	if in.Mask == "" {
		return &source{space: space.Whole(image.Domain()), surfaces: in.Surfaces, image: image}, nil
	}
	within, warnings, err := image.Domain().LoadMask(in.Mask, false)
	log.Add(warnings...)
	return &source{space: within, surfaces: in.Surfaces, image: image}, err
}

// meshesOf returns the meshes that a group was made with, if they are still there.
func meshesOf(dir string, g *result.Group, log *pipeline.Log) (found []string) {
	runDir := filepath.Join(dir, g.Members[0].Folder)
	first, err := result.ReadRunTables(runDir)
	if err != nil {
		return nil
	}
	for _, mesh := range first.Inputs.Surfaces {
		path := first.Locate(runDir, mesh)
		if path == "" {
			log.Warnf("%s: its mesh %s is not found, so vertices are tested one by one; give --surface", dir, mesh)
			return nil
		}
		found = append(found, path)
	}
	return found
}

// checkMaps refuses, before the long work, a statistic or a template that does not suit the maps.
// It returns the templates' files.
func (s *source) checkMaps(ctx context.Context, c Call, log *pipeline.Log) ([]string, error) {
	if c.Statistic == TFCE && !slices.ContainsFunc(s.space.Families(true), (*tfce.Graph).Enhances) {
		return nil, fmt.Errorf("%s: its %v have no neighbours for --statistic tfce; "+
			"give --surface for vertices, or drop the flag", c.Source, s.space.Domain)
	}
	if lacks := s.space.Domain.Lacks(); lacks != "" && c.Statistic == "" {
		log.Noticef("Vertices are tested one by one; for TFCE, give %s with --surface", lacks)
	}
	templates, err := pipeline.OpenTemplates(ctx, c.Templates)
	if err != nil {
		return nil, err
	}
	name := c.Source
	if s.group != nil {
		name = s.group.Members[0].Bold
	}
	if err := templates.Check(name, s.space.Domain); err != nil {
		return nil, err
	}
	_, err = templates.Backdrop(ctx, s.space, !c.NoReport, log)
	return templates.Files(), err
}
