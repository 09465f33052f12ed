package space

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/format/regions"
	"github.com/fmrica/fmrica/internal/space/mesh"
)

// regionTable is a table of regions: a run, or maps. It is small, and is held whole.
type regionTable struct {
	header Header
	domain *Grayordinates
	*regions.Table
	lacking []bool // the regions that have no value in any volume of a run
}

func newRegionTable(path string, t *regions.Table) *regionTable {
	axis := &cifti.Axis{Rows: len(t.Regions), Parcels: true}
	for n, name := range t.Regions {
		axis.Parts = append(axis.Parts, cifti.Part{Name: name, From: n, To: n + 1})
	}
	r := &regionTable{domain: newGrayordinates(axis), Table: t, lacking: make([]bool, len(t.Regions))}
	r.domain.table = true
	r.header = Header{
		Images: []string{path}, Files: []string{path}, Frames: len(t.Frames), TRUnset: true,
		Facts: [][]string{{"format", "a table of regions"}}, Warnings: t.Warnings,
	}
	return r
}

// openRegionRun makes the regions that a run lacks constant, as a parcel without coverage is in CIFTI.
func openRegionRun(path string, inRows bool) (Series, error) {
	t, err := regions.ReadRun(path, inRows)
	if err != nil {
		return nil, err
	}
	return newRegionRun(path, t), nil
}

func newRegionRun(path string, t *regions.Table) *regionTable {
	r := newRegionTable(path, t)
	for region := range r.lacking {
		r.lacking[region] = !slices.ContainsFunc(t.Frames, func(frame []float32) bool { return finite(frame[region]) })
	}
	for _, frame := range t.Frames {
		r.fillLacking(frame, 0)
	}
	return r
}

// OnRegions gives a run's table the regions of its study, by name, if those include all its own.
// Any other series stays as it is. The one that is given must not be used again.
func OnRegions(run Series, names []string) Series {
	r, isTable := run.(*regionTable)
	if !isTable || slices.Equal(r.Regions, names) || slices.Contains(regions.Places(r.Regions, names), -1) {
		return run
	}
	for _, frame := range r.Frames {
		r.fillLacking(frame, float32(math.NaN()))
	}
	return newRegionRun(r.header.Images[0], r.On(names))
}

func openRegionMaps(path string) (Series, error) {
	t, err := regions.ReadMaps(path)
	if err != nil {
		return nil, err
	}
	return newRegionTable(path, t), nil
}

func (r *regionTable) fillLacking(frame []float32, value float32) {
	for region, lacks := range r.lacking {
		if lacks {
			frame[region] = value
		}
	}
}

func (r *regionTable) Domain() Domain              { return r.domain }
func (r *regionTable) Header() *Header             { return &r.header }
func (r *regionTable) CheckName(path string) error { return checkExtension(path, ".tsv") }

func (r *regionTable) Scan(ctx context.Context, keep []bool, depth int, visit func(Tile)) error {
	return ahead(ctx, &frameTiles{source: &heldFrames{r.Frames}, keep: keep, depth: depth, size: r.domain.Len()}, visit)
}

func (r *regionTable) Rewrite(ctx context.Context, path string, how Rewrite) error {
	edited := &regions.Table{Regions: r.Regions}
	err := r.Scan(ctx, how.Keep, how.Depth, func(tile Tile) {
		how.Edit(tile)
		for t := range tile.Values.Rows() {
			frame := slices.Clone(tile.Values.Row(t))
			r.fillLacking(frame, float32(math.NaN()))
			edited.Frames = append(edited.Frames, frame)
		}
	})
	if err != nil {
		return err
	}
	return edited.Write(path)
}

// heldFrames reads frames from memory, as mask.Volumes asks.
type heldFrames struct{ left [][]float32 }

func (h *heldFrames) Read(frame []float32) error {
	if len(h.left) == 0 {
		return io.EOF
	}
	copy(frame, h.left[0])
	h.left = h.left[1:]
	return nil
}

// Regions returns the names of a table's regions, or nil for any other domain.
func Regions(d Domain) (names []string) {
	g, ok := d.(*Grayordinates)
	if !ok || !g.table {
		return nil
	}
	for _, part := range g.Parts {
		names = append(names, part.Name)
	}
	return names
}

// Unplaced reports whether a domain is a table's regions, and nothing tells where those lie.
func Unplaced(d Domain) bool {
	g, ok := d.(*Grayordinates)
	return ok && g.table && len(g.Surfaces)+len(g.Voxels) == 0
}

// Place gives a table's regions the voxels and vertices of an axis that has the same parts.
// It must come before UseMeshes.
func Place(table Domain, axis *cifti.Axis) {
	g := table.(*Grayordinates)
	g.Axis, g.Meshes = axis, make([]*mesh.Mesh, len(axis.Surfaces))
	g.forgetSites()
}

// Difference says in a few words how two domains that are not equal differ, beyond their sizes.
func Difference(a, b Domain) string {
	own, other := Regions(a), Regions(b)
	if own == nil || other == nil {
		return "or placed elsewhere"
	}
	for n, name := range own[:min(len(own), len(other))] {
		if name != other[n] {
			return fmt.Sprintf("since its region %d is %.40q and not %.40q", n+1, name, other[n])
		}
	}
	return "since it has other regions"
}

func writeRegions(path string, g *Grayordinates, names []string, fill func(int, []float32) error) error {
	t, frame := &regions.Table{Regions: Regions(g), Maps: names}, make([]float32, g.Rows)
	for i := range names {
		if err := fill(i, frame); err != nil {
			return err
		}
		t.Frames = append(t.Frames, slices.Clone(frame))
	}
	return t.Write(path)
}
