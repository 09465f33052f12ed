package space

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/mask"
)

// Series is a run on disk, of which only the headers have been read.
type Series interface {
	Domain() Domain
	Header() *Header
	// Scan reads to the end, and passes on the frames that keep marks, in the
	// order in which the file holds their values. A file that holds frame after
	// frame gives depth of them at a time. A tile is valid only during its visit.
	Scan(ctx context.Context, keep []bool, depth int, visit func(Tile)) error
}

// Header is what a series says of itself.
type Header struct {
	Images []string // in order
	Files  []string // with both halves of each pair
	Frames int
	// TR is in seconds. TRUnset means that it looks as if nobody set it.
	TR      float64
	TRUnset bool
	// Warnings can grow when a scan reaches the end.
	Warnings []string
}

// Tile is a part of a series: Values has a row for each frame from Frame on,
// counted among those kept, and a column for each position from Position on.
type Tile struct {
	Frame, Position int
	Values          kernel.Matrix
}

// Open opens a run: one image with all its frames, or a 3D image a volume in any order.
func Open(paths []string) (Series, error) {
	v, err := openVolumes(paths)
	if err != nil {
		return nil, err
	}
	if v.header.Frames == 1 {
		return nil, errors.New(v.header.Images[0] + ": is a single 3D image, not a run; give a 4D image, or all of the run's 3D files")
	}
	return v, nil
}

// openImage opens one file with any number of frames.
func openImage(path string) (Series, error) { return openVolumes([]string{path}) }

// FilesOf lists the files that hold an image, which may be a pair.
func FilesOf(path string) []string {
	if s, err := openImage(path); err == nil {
		return s.Header().Files
	}
	return []string{path}
}

// Overview is what a pass over a run shows of its whole domain.
type Overview struct {
	Mean []float32
}

// Extract reads the rows of a space from the frames that keep marks. progress may be nil.
func Extract(ctx context.Context, series Series, keep []bool, s *Space, progress func(done, total int)) (*mask.Matrix, *Overview, error) {
	frames, size := count(keep), series.Domain().Len()
	if frames == 0 {
		return nil, nil, errNoFrames
	}
	x, sum, done := mask.NewMatrix(s.Len(), frames), make([]float64, size), 0
	err := series.Scan(ctx, keep, 1, func(tile Tile) {
		from, _ := slices.BinarySearch(s.positions, int32(tile.Position))
		to, _ := slices.BinarySearch(s.positions, int32(tile.Position+tile.Values.Cols()))
		for t := range tile.Values.Rows() {
			values, column := tile.Values.Row(t), x.Column(tile.Frame + t)[from:to]
			for i, position := range s.positions[from:to] {
				column[i] = values[int(position)-tile.Position]
			}
			sums := sum[tile.Position:][:len(values)]
			for i, v := range values {
				sums[i] += float64(v)
			}
		}
		if done += tile.Values.Rows() * tile.Values.Cols(); progress != nil {
			progress(done/size, frames)
		}
	})
	if err != nil {
		return nil, nil, err
	}
	o := &Overview{Mean: make([]float32, size)}
	for i, total := range sum {
		o.Mean[i] = float32(total / float64(frames))
	}
	return x, o, nil
}

func count(marks []bool) (n int) {
	for _, marked := range marks {
		if marked {
			n++
		}
	}
	return n
}

// frameTiles makes tiles of a file that holds frame after frame.
type frameTiles struct {
	source mask.Volumes
	keep   []bool // of the frames still to come
	buffer kernel.Matrix
	frame  int
}

// next returns the next tile, or io.EOF once the whole file has been read.
func (f *frameTiles) next(ctx context.Context) (Tile, error) {
	rows := 0
	for ; rows < f.buffer.Rows() && len(f.keep) > 0; f.keep = f.keep[1:] {
		if err := ctx.Err(); err != nil {
			return Tile{}, err
		}
		var into []float32
		if f.keep[0] {
			into, rows = f.buffer.Row(rows), rows+1
		}
		if err := f.source.Read(into); errors.Is(err, io.EOF) {
			return Tile{}, errors.New("the run has fewer volumes than expected")
		} else if err != nil {
			return Tile{}, err
		}
	}
	if rows > 0 {
		f.frame += rows
		return Tile{Frame: f.frame - rows, Values: f.buffer.RowRange(0, rows)}, nil
	}
	if err := f.source.Read(nil); err != nil { // only this read vouches for a checksum
		return Tile{}, err
	}
	return Tile{}, errors.New("the run has more volumes than expected")
}

// each visits the tiles that are left.
func (f *frameTiles) each(ctx context.Context, visit func(Tile)) error {
	for {
		tile, err := f.next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		visit(tile)
	}
}
