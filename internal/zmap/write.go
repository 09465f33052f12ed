package zmap

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/parallel"
	"github.com/fmrica/fmrica/internal/table"
	"github.com/fmrica/fmrica/internal/version"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// The names of images; other packages read the exported ones back.
const (
	zFile      = "maps_z.nii.gz"
	ThreshFile = "maps_thresh.nii.gz"
	MeanFile   = "mean.nii.gz"
)

// Files returns a task for each file that every result with maps has in dir:
// the three kinds of map, the mask, the mean image and the clusters. The tasks
// can run side by side, and the longest come first.
func (z *Maps) Files(ctx context.Context, dir string, mean []float32) []func() error {
	in := func(name string) string { return filepath.Join(dir, name) }
	k := len(z.Each)
	return []func() error{
		func() error { return z.writeZ(ctx, in(zFile)) },
		func() error {
			h := Header(z.Mask, k, "raw maps: cleaned data = maps x time courses")
			return Write(ctx, in("maps_raw.nii.gz"), z.Mask, h, func(i int, dst []float32) { copy(dst, z.Raw.Column(i)) })
		},
		func() error { return z.writeThresholded(ctx, in(ThreshFile), -1) },
		func() error {
			return nifti.Write(in(MeanFile), Header(z.Mask, 0, "mean image"), func(_ int, volume []float32) error {
				for i, v := range mean {
					if math.Abs(float64(v)) <= math.MaxFloat32 {
						volume[i] = v
					}
				}
				return nil
			})
		},
		func() error { return WriteMask(ctx, in("mask.nii.gz"), z.Mask) },
		func() error { return z.writeClusters(in("clusters.tsv")) },
	}
}

// Header describes a float32 image of k maps on m's grid, or a 3D one for k = 0.
func Header(m *mask.Mask, k int, description string) nifti.Header {
	return nifti.Header{
		Grid: m.Grid(), Volumes: max(k, 1), TimeStep: float64(min(k, 1)), Datatype: nifti.Float32,
		Description: "fmrica " + version.String() + " " + description,
	}
}

// header is Header for z-scores.
func (z *Maps) header(k int, description string) nifti.Header {
	h := Header(z.Mask, k, description)
	h.Intent = nifti.IntentZScore
	for _, m := range z.Each {
		if size := math.Abs(m.Peak.Z); size > h.DisplayMax {
			h.DisplayMax = size
		}
	}
	// One extreme voxel should not wash out every map.
	h.DisplayMax = max(z.Threshold+1, min(math.Ceil(h.DisplayMax), 10))
	h.DisplayMin = -h.DisplayMax
	return h
}

// writeThresholded writes one thresholded map as a 3D image, or all of them for -1.
func (z *Maps) writeThresholded(ctx context.Context, path string, only int) error {
	h := z.header(0, fmt.Sprintf("z-scores across voxels, |z| > %g", z.Threshold))
	if only < 0 {
		h.Volumes, h.TimeStep = len(z.Each), 1
	}
	return Write(ctx, path, z.Mask, h, func(i int, dst []float32) { z.Thresholded(i+max(only, 0), dst) })
}

// WriteMelodic adds the images of a MELODIC folder to a dir that has the Files.
func (z *Maps) WriteMelodic(ctx context.Context, dir string) error {
	if err := os.Mkdir(filepath.Join(dir, "stats"), 0o777); err != nil {
		return err
	}
	return parallel.Try(ctx, len(z.Each)+1, func(i int) error {
		if i == 0 {
			return z.writeZ(ctx, filepath.Join(dir, "melodic_IC.nii.gz"))
		}
		return z.writeThresholded(ctx, filepath.Join(dir, "stats", fmt.Sprintf("thresh_zstat%d.nii.gz", i)), i-1)
	})
}

func (z *Maps) writeZ(ctx context.Context, path string) error {
	return Write(ctx, path, z.Mask, z.header(len(z.Each), "z-scores across voxels"), z.Z)
}

// WriteMask writes a mask as ones and zeros.
func WriteMask(ctx context.Context, path string, m *mask.Mask) error {
	h := Header(m, 0, "mask")
	h.Datatype, h.DisplayMax = nifti.Uint8, 1
	return Write(ctx, path, m, h, func(_ int, dst []float32) {
		for i := range dst {
			dst[i] = 1
		}
	})
}

// Write writes an image that is zero outside m. fill gives each volume's values within it.
func Write(ctx context.Context, path string, m *mask.Mask, h nifti.Header, fill func(index int, column []float32)) error {
	column := make([]float32, m.Len())
	return nifti.Write(path, h, func(i int, volume []float32) error {
		fill(i, column)
		m.Scatter(volume, column)
		return ctx.Err()
	})
}

// Columns names the cells that Map.Cells gives.
var Columns = append([]string{"voxels"}, peakColumns...)

var peakColumns = []string{"peak_z", "peak_x_mm", "peak_y_mm", "peak_z_mm"}

// Cells is a map's part of a table's row.
func (m Map) Cells() []any { return append([]any{m.Voxels}, m.Peak.cells()...) }

func (p Peak) cells() []any { return []any{p.Z, p.MM[0], p.MM[1], p.MM[2]} }

func (z *Maps) writeClusters(path string) error {
	var rows [][]any
	for i, m := range z.Each {
		for n, c := range m.Clusters {
			rows = append(rows, append([]any{Name(i), n + 1, c.Voxels, c.Volume}, c.Peak.cells()...))
		}
	}
	return table.Write(path, append([]string{"component", "cluster", "voxels", "volume_mm3"}, peakColumns...), rows)
}
