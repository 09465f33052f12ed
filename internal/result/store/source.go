package store

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/mask"
)

// source is a folder that is being read.
type source struct {
	dir    string
	files  []string // as its summary lists them
	remedy string   // for damage
}

func (s *Summary) source(dir string) source { return source{dir, s.Files, "decompose the run again"} }

func (s source) path(name string) string { return filepath.Join(s.dir, name) }

func (s source) has(name string) bool { return slices.Contains(s.files, name) }

func (s source) damaged(name string) error {
	return fmt.Errorf("%s: does not fit the rest of the result; %s", s.path(name), s.remedy)
}

// readTables fills a result from some of its tables, in turn.
func (s source) readTables(schemas ...func() schema) error {
	for _, declare := range schemas {
		one := declare()
		if one.lacking && !s.has(one.file) {
			continue
		}
		from, err := table.ReadWritten(s.path(one.file))
		if err != nil {
			return err
		}
		if !one.read(from) {
			return s.damaged(one.file)
		}
	}
	return nil
}

// maskFile is the name of the mask, whose extension tells the kind of all the images.
func (s source) maskFile() string {
	for _, name := range s.files {
		if strings.HasPrefix(name, maskStem+".") {
			return name
		}
	}
	return maskStem
}

// readMask takes the number of positions that the summary gives.
func (s source) readMask(ctx context.Context, size int) (*space.Space, error) {
	domain, inside, err := space.ReadFrame(ctx, s.path(s.maskFile()))
	if err != nil {
		return nil, err
	}
	on := space.New(domain, func(position int) bool { return inside[position] != 0 })
	if on.Len() != size {
		return nil, s.damaged(s.maskFile())
	}
	return on, nil
}

// readMaps reads an image that has a map for each of k components.
func (s source) readMaps(ctx context.Context, on *space.Space, stem string, k int) (*mask.Matrix, error) {
	name := on.Domain.File(stem, false)
	maps, err := on.ReadMaps(ctx, s.path(name))
	if err != nil {
		return nil, err
	}
	if _, found := maps.Dims(); found != k {
		return nil, s.damaged(name)
	}
	return maps, nil
}

// readFrame reads an image of one frame. It is nil if the result has none.
func (s source) readFrame(ctx context.Context, d space.Domain, stem string) ([]float32, error) {
	name := d.File(stem, false)
	if !s.has(name) {
		return nil, nil
	}
	_, frame, err := space.ReadFrame(ctx, s.path(name))
	if err == nil && len(frame) != d.Len() {
		return nil, s.damaged(name)
	}
	return frame, err
}
