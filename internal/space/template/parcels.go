package template

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/format/regions"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// placing is where a table's regions lie.
type placing struct {
	key      string
	axis     *cifti.Axis
	files    []string
	warnings []string
}

// lastPlacing serves all runs of a study, which have the same regions and the same atlas.
var lastPlacing struct {
	sync.Mutex
	*placing
}

// UseParcels gives a table's regions the places that they have in a label image, which is named as for ParseSource.
// It returns the files that it has read. Without a name it does nothing.
func UseParcels(ctx context.Context, d space.Domain, named string, log *logs.Log) (files []string, err error) {
	if named == "" {
		return nil, nil
	}
	source, names := ParseSource(named), space.Regions(d)
	if names == nil {
		return nil, fmt.Errorf("%s: is for a table of regions, and an image has its own places; drop --parcels", source.Path)
	}
	lastPlacing.Lock()
	defer lastPlacing.Unlock()
	p := lastPlacing.placing
	if p == nil || p.key != keyOf(named, names, p.files) {
		if p, err = place(ctx, source, d); err != nil {
			return nil, err
		}
		p.key, lastPlacing.placing = keyOf(named, names, p.files), p
	}
	space.Place(d, p.axis)
	log.Add(p.warnings...)
	return p.files, nil
}

func keyOf(named string, regionNames, files []string) string {
	key := fmt.Sprintf("%q %q", named, regionNames)
	for _, path := range files {
		if info, err := os.Stat(path); err == nil {
			key += fmt.Sprint(info.Size(), info.ModTime())
		}
	}
	return key
}

func place(ctx context.Context, source Source, table space.Domain) (*placing, error) {
	source.Labels = true
	atlas, err := Open(ctx, []Source{source})
	if err != nil {
		return nil, err
	}
	image := atlas.sets[0]
	if !atlas.Labels || space.Regions(image.parts[0].series.Domain()) != nil {
		return nil, fmt.Errorf("%s: is not a label image; for --parcels, give the atlas that the regions came from", source.Path)
	}
	places, err := regions.Match(space.Regions(table), image.keys, image.names)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; give the atlas that the regions came from, with their names as FILE,NAMES", source.Path, err)
	}
	rowOf, lacking := make([]int32, 1+len(image.keys)), 0 // 1 + the row of each of the image's regions, or 0
	called := space.Regions(table)
	for row, at := range places {
		if at < 0 {
			lacking++
			continue
		}
		rowOf[1+at] = int32(1 + row)
		called[row] = regions.Called(called[row], image.names[at])
	}
	own := image.parts[0]
	const placeBytes = 32 // for each position, in the list of the regions' voxels and in what is drawn from that
	if err := space.CheckRoom(own.series, machine.Bytes(placeBytes*len(own.regions))); err != nil {
		return nil, err
	}
	axis := &cifti.Axis{Rows: table.Len(), Parcels: true, Parts: table.Layout().Parts, AtlasNames: called}
	p := &placing{files: atlas.Files, axis: axis}
	addPlaces(p.axis, own.series.Domain(), func(position int32) int32 { return rowOf[own.regions[position]] - 1 })
	if lacking > 0 {
		p.warnings = []string{fmt.Sprintf("%s: lacks %d of the table's %d regions, which are not drawn and are 0 in every template",
			source.Path, lacking, table.Len())}
	}
	return p, nil
}

// addPlaces gives an axis the voxels and vertices of a domain. rowAt has the row of each position, or -1.
func addPlaces(axis *cifti.Axis, d space.Domain, rowAt func(position int32) int32) {
	addVoxel := func(voxel, position int32) {
		if row := rowAt(position); row >= 0 {
			axis.Voxels = append(axis.Voxels, cifti.Voxel{Position: voxel, Row: row})
		}
	}
	g := d.Layout()
	axis.Grid = g.Grid
	for voxel := int32(0); g.Volume && int(voxel) < d.Len(); voxel++ {
		addVoxel(voxel, voxel)
	}
	for _, v := range g.Voxels {
		addVoxel(v.Position, v.Row)
	}
	for _, surface := range g.Surfaces {
		rows := make([]int32, len(surface.Row))
		for vertex, position := range surface.Row {
			rows[vertex] = -1
			if position >= 0 {
				rows[vertex] = rowAt(position)
			}
		}
		axis.Surfaces = append(axis.Surfaces, cifti.Surface{Structure: surface.Structure, Row: rows})
	}
}
