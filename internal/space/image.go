package space

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/format/gifti"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/mask"
)

// Image describes a file of maps.
type Image struct {
	Stem        string // the file's name without its extension
	Description string
	// Names has a name for each map. An image without any is one map, and has no fourth axis.
	Names []string
	// ZRange, if above 0, marks the values as z-scores, to be shown from −ZRange to ZRange.
	ZRange float64
	// Freedom marks the values as t statistics, with their degrees of freedom, or as F statistics, with both of theirs.
	Freedom []int

	binary bool
}

func describe(what string) string { return "fmrica " + version.String() + " " + what }

// Write writes an image into dir that is zero outside the space. fill gives each map's rows.
func (s *Space) Write(ctx context.Context, dir string, im Image, fill func(index int, column []float32)) error {
	column := make([]float32, s.Len())
	return s.Domain.write(filepath.Join(dir, s.Domain.File(im.Stem, false)), im, func(i int, frame []float32) error {
		fill(i, column)
		s.Scatter(frame, column)
		return ctx.Err()
	})
}

// WriteMask writes the space itself, as ones and zeros.
func (s *Space) WriteMask(ctx context.Context, dir, stem string) error {
	return s.Write(ctx, dir, Image{Stem: stem, Description: "mask", binary: true}, func(_ int, column []float32) {
		for i := range column {
			column[i] = 1
		}
	})
}

// WriteFrame writes one map of the whole domain, with 0 for what is not finite.
func WriteFrame(d Domain, dir string, im Image, values []float32) error {
	return d.write(filepath.Join(dir, d.File(im.Stem, false)), im, func(_ int, frame []float32) error {
		for i, v := range values {
			if finite(v) {
				frame[i] = v
			}
		}
		return nil
	})
}

func finite(v float32) bool { return math.Abs(float64(v)) <= math.MaxFloat32 }

// ReadMaps reads the space's rows of every map in an image.
func (s *Space) ReadMaps(ctx context.Context, path string) (*mask.Matrix, error) {
	series, err := OpenImage(path)
	if err != nil {
		return nil, err
	}
	if !series.Domain().Equal(s.Domain) {
		return nil, fmt.Errorf("%s: has %v where %v are expected", path, series.Domain(), s.Domain)
	}
	x, _, err := ExtractAll(ctx, series, s)
	return x, err
}

// ExtractAll is Extract for all frames of an image whose size no estimate has allowed for.
func ExtractAll(ctx context.Context, series Frames, s *Space) (*mask.Matrix, *Overview, error) {
	if err := CheckRoom(series, ExtractMemory(series, s.Len())); err != nil {
		return nil, nil, err
	}
	return Extract(ctx, series, slices.Repeat([]bool{true}, series.Header().Frames), s, nil)
}

// ReadFrame reads an image of one map.
func ReadFrame(ctx context.Context, path string) (Domain, []float32, error) {
	series, err := OpenImage(path)
	if err != nil {
		return nil, nil, err
	}
	if n := series.Header().Frames; n != 1 {
		return nil, nil, fmt.Errorf("%s: has %d maps, and one is needed here", path, n)
	}
	_, o, err := ExtractAll(ctx, series, &Space{Domain: series.Domain()})
	if err != nil {
		return nil, nil, err
	}
	return series.Domain(), o.Mean, nil
}

// ErrOtherDomain is wrapped by the error for a mask that could be resampled onto the run's positions.
var ErrOtherDomain = mask.ErrOtherGrid

var errNoFrames = errors.New("no volume is chosen")

// MapNames returns what a file calls its maps, or nil.
func MapNames(series Series) ([]string, error) {
	switch s := series.(type) {
	case *volumes:
		return s.names, nil
	case *regionTable:
		return s.Maps, nil
	case *surfaces:
		if s.domain.gifti {
			return gifti.MapNames(s.header.Images[0])
		}
		return s.cifti.Names, nil
	}
	return nil, nil
}

// EachFrame visits an image's frames in turn. A frame may be changed, and is valid only during its visit.
// Only a file that holds one position's frames after another's is held whole.
func EachFrame(ctx context.Context, series Series, visit func(index int, frame []float32)) error {
	keep := slices.Repeat([]bool{true}, series.Header().Frames)
	if s, ok := series.(*surfaces); !ok || !s.byPlace {
		if err := CheckRoom(series, ScanMemory(series)); err != nil {
			return err
		}
		return series.Scan(ctx, keep, 1, func(tile Tile) { visit(tile.Frame, tile.Values.Row(0)) })
	}
	x, _, err := ExtractAll(ctx, series, Whole(series.Domain()))
	for i := 0; err == nil && i < len(keep); i++ {
		visit(i, x.Column(i))
	}
	return err
}
