package space

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/format/gifti"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// surfaces is a CIFTI or GIFTI file.
type surfaces struct {
	header         Header
	domain         *Grayordinates
	cifti          cifti.Header
	inMilliseconds bool // is a GIFTI file's TimeStep
	byPlace        bool // the file holds one position's frames after another's
}

// values is an open file's values, in its own order.
type values interface {
	Read(dst []float32) error
	Close()
}

// openSurfaces returns nil for a file that is neither CIFTI nor GIFTI, or cannot be opened.
func openSurfaces(path string) (*surfaces, error) {
	start := make([]byte, 1024)
	if file, _, err := inputs.Open(path); err == nil {
		n, _ := file.ReadAt(start, 0)
		start, _ = start[:n], file.Close()
	}
	s := &surfaces{header: Header{Images: []string{path}, Files: []string{path}}}
	h := &s.header
	switch {
	case cifti.Is(start):
		r, err := cifti.Open(path)
		if err != nil {
			return nil, err
		}
		defer r.Close()
		s.cifti, s.domain, s.byPlace, h.Frames, h.Description = r.Header, newGrayordinates(r.Axis), true, r.Frames, r.Description
		h.Labels = r.Labels
		if r.Unit == "SECOND" {
			h.TR, h.Start = r.Step, r.Start
		} else if r.Unit != "" {
			h.Warnings = []string{fmt.Sprintf("%s: its series is in %.20q, not in seconds, so its step is not taken for the TR", path, r.Unit)}
		}
		h.Facts = [][]string{
			{"format", "CIFTI-2, " + map[bool]string{true: "big-endian", false: "little-endian"}[r.Stored.BigEndian]}, {"datatype", r.Stored.Codec.Name},
			{"scaling", fmt.Sprintf("slope %.7g, intercept %.7g", r.Stored.Slope, r.Stored.Intercept)},
		}
	case gifti.Is(start):
		r, err := gifti.Open(path)
		if err != nil {
			return nil, err
		}
		defer r.Close()
		s.domain, s.byPlace, h.Frames, h.TR, h.Description = newHemisphere(r.Header), r.ByVertex, r.Frames, r.TR, r.Description
		if h.Facts = [][]string{{"format", "GIFTI, " + r.Encoding}, {"datatype", r.Datatype}}; r.External != "" {
			h.Files = append(h.Files, r.External)
		}
		h.Labels, s.inMilliseconds = r.Labels, r.Milliseconds
		if r.ByVertex {
			h.Buffer = machine.Bytes(4 * r.Vertices * r.Frames)
		}
	default:
		return nil, nil
	}
	h.TRUnset = h.TR == 0
	return s, nil
}

func (s *surfaces) Domain() Domain  { return s.domain }
func (s *surfaces) Header() *Header { return &s.header }

func (s *surfaces) CheckName(path string) error { return checkExtension(path, s.domain.File("", true)) }

func (s *surfaces) open() (values, error) {
	if s.domain.gifti {
		return gifti.Open(s.header.Images[0])
	}
	return cifti.Open(s.header.Images[0])
}

func (s *surfaces) Scan(ctx context.Context, keep []bool, depth int, visit func(Tile)) error {
	source, err := s.open()
	if err != nil {
		return err
	}
	defer source.Close()
	return ahead(ctx, s.tiles(source, keep, depth), visit)
}

func (s *surfaces) tiles(source values, keep []bool, depth int) tiler {
	if s.byPlace {
		return &placeTiles{source: source, keep: keep, size: s.domain.Len()}
	}
	return &frameTiles{source: &skipper{source, make([]float32, s.domain.Len())}, keep: keep, depth: depth, size: s.domain.Len()}
}

// skipper reads a frame that is not wanted, as mask.Volumes asks.
type skipper struct {
	values
	spare []float32
}

func (s *skipper) Read(frame []float32) error {
	if frame == nil {
		frame = s.spare
	}
	return s.values.Read(frame)
}

func (s *surfaces) Rewrite(ctx context.Context, path string, how Rewrite) error {
	source, err := s.open()
	if err != nil {
		return err
	}
	defer source.Close()
	tiles, frames := s.tiles(source, how.Keep, how.Depth), count(how.Keep)
	if !s.domain.gifti {
		h := s.cifti
		if h.Frames, h.Description = frames, describe(how.Description); how.TR != 0 {
			h.Unit, h.Start, h.Step = "SECOND", s.header.Start, how.TR
		}
		return cifti.Write(path, h, func(put func([]float32) error) (failed error) {
			var rows []float32
			err := ahead(ctx, tiles, func(tile Tile) {
				if how.Edit(tile); failed == nil {
					rows = byPlace(rows, tile.Values)
					failed = put(rows)
				}
			})
			return cmp.Or(failed, err)
		})
	}
	h := gifti.Header{Structure: s.domain.Surfaces[0].Structure, Vertices: s.domain.Len(), Frames: frames, TR: cmp.Or(how.TR, s.header.TR), Description: describe(how.Description)}
	h.Milliseconds = s.inMilliseconds
	if byFrame, ok := tiles.(*frameTiles); ok {
		return gifti.Write(path, h, nil, byFrame.filler(ctx, how.Edit))
	}
	// Viewers expect an array for each frame, so such a run is turned round in memory.
	all := kernel.NewMatrix(frames, h.Vertices)
	if err := ahead(ctx, tiles, func(tile Tile) {
		how.Edit(tile)
		all.Span(kernel.Block{Lo: tile.Position, Hi: tile.Position + tile.Values.Cols()}).CopyFrom(tile.Values)
	}); err != nil {
		return err
	}
	return gifti.Write(path, h, nil, func(t int, frame []float32) error {
		copy(frame, all.Row(t))
		return ctx.Err()
	})
}

// placeTiles makes tiles of a file that holds one position's frames after another's.
type placeTiles struct {
	source     values
	keep       []bool
	size, done int
	rows       []float32
}

func (p *placeTiles) next(ctx context.Context, buffer *kernel.Matrix) (Tile, error) {
	const across = 16 // positions that are turned at once: a cache line of the tile
	frames := len(p.keep)
	width := min(p.size-p.done, max(64, min(1024, (512<<10)/frames/64*64)))
	if err := ctx.Err(); err != nil || width == 0 {
		return Tile{}, cmp.Or(err, io.EOF)
	}
	if buffer.Cols() != width {
		*buffer = kernel.NewMatrix(count(p.keep), width)
	}
	if p.rows == nil {
		p.rows = make([]float32, across*frames)
	}
	for from := 0; from < width; from += across {
		n, row := min(across, width-from), 0
		if err := p.source.Read(p.rows[:n*frames]); err != nil {
			return Tile{}, err
		}
		for t, kept := range p.keep {
			if kept {
				out := buffer.Row(row)[from:][:n]
				for i := range out {
					out[i] = p.rows[i*frames+t]
				}
				row++
			}
		}
	}
	p.done += width
	return Tile{Position: p.done - width, Values: *buffer}, nil
}

// byPlace lays a tile's values out position after position, reusing room.
func byPlace(room []float32, m kernel.Matrix) []float32 {
	if cap(room) < m.Rows()*m.Cols() {
		room = make([]float32, m.Rows()*m.Cols())
	}
	for t := range m.Rows() {
		for i, v := range m.Row(t) {
			room[i*m.Rows()+t] = v
		}
	}
	return room[:m.Rows()*m.Cols()]
}
