package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/template"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/nifti"
)

// image is a run's series, of which only the headers have been read.
type image struct {
	series  space.Series
	parcels []string // the files that place a table's regions
}

// openImage also gives a table's regions their places.
func openImage(ctx context.Context, in Inputs, s Settings, log *logs.Log) (im image, err error) {
	if im.series, err = space.OpenRun(in.Bold, s.RegionsInRows); err != nil {
		return im, err
	}
	im.series = space.OnRegions(im.series, in.Regions)
	log.Add(im.series.Header().Warnings...)
	im.parcels, err = template.UseParcels(ctx, im.Domain(), in.Parcels, log)
	return im, err
}

// Name is the run's first image.
func (im image) Name() string { return im.series.Header().Images[0] }

// Domain is where the run's values lie.
func (im image) Domain() space.Domain { return im.series.Domain() }

// frames is the number of volumes in the file.
func (im image) frames() int { return im.series.Header().Frames }

func (im image) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", im.Name(), fmt.Errorf(format, args...))
}

// explain names the run in an error from a step that knows no files.
func (im image) explain(ctx context.Context, err error) error {
	return cmp.Or(ctx.Err(), im.errorf("%w", err))
}

// CheckWhole reads to its end a run that looks cut off, which is what its last bytes can tell at once.
func (im image) CheckWhole(ctx context.Context) error {
	for _, file := range im.series.Header().Images {
		if space.LooksWhole(file) {
			continue
		}
		if err := space.Check(ctx, file); err != nil {
			return err
		}
	}
	return nil
}

// useMeshes gives the surfaces their shapes, and checks that the run can then be smoothed as asked.
func (im image) useMeshes(paths []string, fwhm float64, log *logs.Log) error {
	if _, err := space.UseMeshes(im.Domain(), paths, log); err != nil || fwhm == 0 {
		return err
	}
	if err := im.Domain().CheckSmooth(fwhm); err != nil {
		return im.errorf("%w", err)
	}
	return nil
}

// readMask returns nil if a mask is to be computed. It refuses a run that the memory cannot hold.
func readMask(im image, path string, resample bool, room footprint, log *logs.Log) (*space.Space, error) {
	// The buffers for one volume may already be too much.
	if err := room.check(0); err != nil {
		return nil, err
	}
	d := im.Domain()
	switch {
	case path == "" && d.Layout().Volume:
		return nil, room.check(d.Len() / 10) // a brain is at least that much of its image
	case path == "":
		return space.Whole(d), room.check(d.Len())
	}
	if h, err := nifti.ReadHeader(path); err == nil && machine.Bytes(12*h.Voxels()) > room.limit {
		return nil, fmt.Errorf("%s: a mask of %v does not fit in the %v of --max-memory; check that it is the right file",
			path, h.Grid, room.limit)
	}
	m, err := d.LoadMask(path, resample, log)
	if errors.Is(err, space.ErrOtherDomain) && !resample {
		return nil, fmt.Errorf("%w; give a mask on the run's grid, or --resample-mask", err)
	} else if err != nil {
		return nil, err
	}
	return m, room.check(m.Len())
}
