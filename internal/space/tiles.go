package space

import (
	"context"
	"errors"
	"io"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/mask"
)

// tiler cuts a file into tiles.
type tiler interface {
	// next returns the next tile, in a buffer that it may replace, or io.EOF once the whole file has been read.
	next(ctx context.Context, buffer *kernel.Matrix) (Tile, error)
}

// TilesAtOnce is how many a scan holds: one being read, one waiting, and one being visited.
const TilesAtOnce = 3

// ahead visits every tile, and reads the next ones meanwhile on another processor.
func ahead(ctx context.Context, tiles tiler, visit func(Tile)) (err error) {
	ready := make(chan Tile, TilesAtOnce-2)
	go func() {
		defer close(ready)
		var ring [TilesAtOnce]kernel.Matrix
		for n := 0; ; n++ {
			var tile Tile
			if tile, err = tiles.next(ctx, &ring[n%TilesAtOnce]); err != nil {
				return
			}
			ready <- tile
		}
	}()
	for tile := range ready {
		visit(tile)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// frameTiles makes tiles of a file that holds frame after frame.
type frameTiles struct {
	source      mask.Volumes
	keep        []bool // of the frames still to come
	depth, size int    // of a tile
	frame       int
}

func (f *frameTiles) next(ctx context.Context, buffer *kernel.Matrix) (Tile, error) {
	if buffer.Rows() == 0 && len(f.keep) > 0 {
		*buffer = kernel.NewMatrix(f.depth, f.size)
	}
	rows := 0
	for ; rows < f.depth && len(f.keep) > 0; f.keep = f.keep[1:] {
		if err := ctx.Err(); err != nil {
			return Tile{}, err
		}
		var into []float32
		if f.keep[0] {
			into, rows = buffer.Row(rows), rows+1
		}
		if err := f.source.Read(into); errors.Is(err, io.EOF) {
			return Tile{}, errors.New("the run has fewer volumes than expected")
		} else if err != nil {
			return Tile{}, err
		}
	}
	if rows > 0 {
		f.frame += rows
		return Tile{Frame: f.frame - rows, Values: buffer.RowRange(0, rows)}, nil
	}
	if err := f.source.Read(nil); err != nil { // only this read vouches for a checksum
		return Tile{}, err
	}
	return Tile{}, errors.New("the run has more volumes than expected")
}

// filler returns a function that stores each edited frame in turn. After the last, it reads to the end of the file.
func (f *frameTiles) filler(ctx context.Context, edit func(Tile)) func(index int, frame []float32) error {
	var tile Tile
	var buffer kernel.Matrix
	last := count(f.keep) - 1
	return func(index int, frame []float32) (err error) {
		if index == tile.Frame+tile.Values.Rows() {
			if tile, err = f.next(ctx, &buffer); err != nil {
				return err
			}
			edit(tile)
		}
		if copy(frame, tile.Values.Row(index-tile.Frame)); index == last {
			return ahead(ctx, f, nil)
		}
		return nil
	}
}
