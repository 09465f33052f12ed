package glm

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// source is where the subjects' maps lie: a group's space, or the mask of an image.
type source struct {
	space *space.Space
	group *result.Group // nil for an image
	image space.Series
}

func (p *Plan) openSource(ctx context.Context) (*source, error) {
	return p.source.Get(func() (s *source, err error) {
		s = &source{}
		if p.IsGroup {
			if s.group, err = result.ReadGroup(ctx, p.Call.Source); err != nil {
				return nil, err
			}
			s.space = s.group.Space
			p.Call.Surfaces = p.meshesOf(s.group)
		} else if err := p.openImage(s); err != nil {
			return nil, err
		}
		warnings, err := space.UseMeshes(s.space.Domain, p.Call.Surfaces)
		p.addWarnings(warnings)
		return s, err
	})
}

// addWarnings takes those that are new, since a cluster's job opens the source again.
func (p *Plan) addWarnings(warnings []string) {
	for _, text := range warnings {
		if !slices.Contains(p.Warnings, text) {
			p.Warnings = append(p.Warnings, text)
		}
	}
}

func (p *Plan) openImage(s *source) (err error) {
	if s.image, err = space.OpenImage(p.Call.Source); err != nil {
		return err
	}
	s.space = space.Whole(s.image.Domain())
	if p.Call.Mask == "" {
		return nil
	}
	var warnings []string
	s.space, warnings, err = s.image.Domain().LoadMask(p.Call.Mask, false)
	p.addWarnings(warnings)
	return err
}

// meshesOf returns the meshes that were given, else those that the group was made with, if they are still there.
func (p *Plan) meshesOf(g *result.Group) []string {
	if p.Call.Surfaces != nil {
		return p.Call.Surfaces
	}
	dir := filepath.Join(p.Call.Source, g.Members[0].Folder)
	first, err := result.ReadRunTables(dir)
	if err != nil {
		return nil
	}
	var found []string
	for _, mesh := range first.Inputs.Surfaces {
		path := first.Locate(dir, mesh)
		if path == "" {
			p.addWarnings([]string{fmt.Sprintf("%s: its mesh %s is not found, so vertices are tested one by one; give --surface", p.Call.Source, mesh)})
			return nil
		}
		found = append(found, path)
	}
	return found
}

// checkSource refuses, before the long work, a statistic or a template that does not suit the maps.
func (p *Plan) checkSource(ctx context.Context) error {
	s, err := p.openSource(ctx)
	if err != nil || !p.testsMaps() {
		return err
	}
	if p.Call.Statistic == TFCE && !slices.ContainsFunc(s.space.Families(true), (*tfce.Graph).Enhances) {
		return fmt.Errorf("%s: its %v have no neighbours for --statistic tfce; give --surface for vertices, or drop the flag", p.Call.Source, s.space.Domain)
	}
	if lacks := s.space.Domain.Lacks(); lacks != "" && p.Call.Statistic == "" {
		p.Notices = append(p.Notices, "Vertices are tested one by one; for TFCE, give "+lacks+" with --surface")
	}
	_, err = p.backdrop(ctx, s, s.space)
	return err
}

func (p *Plan) backdrop(ctx context.Context, s *source, on *space.Space) (result.Backdrop, error) {
	templates, err := pipeline.OpenTemplates(ctx, p.Call.Templates)
	if err != nil {
		return result.Backdrop{}, err
	}
	name := p.Call.Source
	if s.group != nil {
		name = s.group.Members[0].Bold
	}
	if err := templates.Check(name, on.Domain); err != nil {
		return result.Backdrop{}, err
	}
	p.Files = append(p.Files, templates.Files()...)
	var log pipeline.Log
	b, err := templates.Backdrop(ctx, on, !p.Call.NoReport, &log)
	if on == s.space { // a part of it would only repeat them, with other figures
		p.addWarnings(log.Warnings)
	}
	return b, err
}
