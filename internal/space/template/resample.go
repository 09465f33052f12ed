package template

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/regions"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// sampler visits the positions of a file that make up a voxel or a vertex, with weights that add up to at most 1.
type sampler func(point int32, visit func(position int32, weight float64))

// sheet is the voxels of a domain, or the vertices of one of its surfaces, with the file that gives their values.
type sheet struct {
	positions []int32 // of each point in the domain, or -1; nil if they are the same
	part      int     // -1 if no file has them
	sample    sampler
}

// regionSheet matches the regions of two tables by name, as those of a group's runs are.
func (t *set) regionSheet(own, d space.Domain) ([]sheet, error) {
	names := space.Regions(d)
	if names == nil || !regions.CanMatch(names, space.Regions(own)) {
		return nil, fmt.Errorf("%s: has %v, and the run %v, %s; give a template of the run's own kind",
			t.path(), own, d, space.Difference(own, d))
	}
	places := regions.Places(names, space.Regions(own))
	return []sheet{{sample: func(point int32, visit func(int32, float64)) {
		if places[point] >= 0 {
			visit(int32(places[point]), 1)
		}
	}}}, nil
}

func (t *set) sheets(d space.Domain) ([]sheet, error) {
	if len(t.parts) == 1 && t.parts[0].series.Domain().Equal(d) {
		return []sheet{{sample: func(point int32, visit func(int32, float64)) { visit(point, 1) }}}, nil
	}
	if own := t.parts[0].series.Domain(); space.Regions(own) != nil {
		return t.regionSheet(own, d)
	}
	if space.Unplaced(d) {
		return nil, fmt.Errorf("%s: is an image, and a table's regions have no places without their atlas; give that with --parcels", t.path())
	}
	g := d.Layout()
	if g.Volume {
		if !t.parts[0].layout().Volume || len(t.parts) > 1 {
			return nil, fmt.Errorf("%s: the run is a volume, which takes a template in one NIfTI volume, and none on a surface", t.parts[len(t.parts)-1].path)
		}
		voxels, err := t.voxelSheet(g.Grid, nil)
		return []sheet{voxels}, err
	}
	var all []sheet
	for i := range g.Surfaces {
		vertices, err := t.vertexSheet(d, i)
		if err != nil {
			return nil, err
		}
		all = append(all, vertices)
	}
	if g.Voxels != nil {
		voxels, err := t.voxelSheet(g.Grid, g.VoxelRows())
		if err != nil {
			return nil, err
		}
		all = append(all, voxels)
	}
	if !slices.ContainsFunc(all, func(s sheet) bool { return s.part >= 0 }) {
		return nil, fmt.Errorf("%s: its %v have nothing in common with the run's %v; give a template of the run's own kind and side",
			t.path(), t.parts[0].series.Domain(), d)
	}
	return all, nil
}

func (p *part) layout() space.Layout { return p.series.Domain().Layout() }
func errUnoriented(path string) error {
	return fmt.Errorf("%s: is on another grid than the run, and one of their headers gives no orientation, so left and right are unknown; "+
		"mend that header, or resample it onto the run's grid", path)
}

func (t *set) voxelSheet(target nifti.Grid, positions []int32) (sheet, error) {
	for n, p := range t.parts {
		own := p.layout()
		if !own.Volume && own.Voxels == nil {
			continue
		}
		if !own.Grid.Oriented() || !target.Oriented() {
			return sheet{}, errUnoriented(p.path)
		}
		return sheet{positions, n, newLookup(own.Grid, own.VoxelRows()).voxelSampler(target, t.labels)}, nil
	}
	return sheet{positions: positions, part: -1}, nil
}

func (t *set) vertexSheet(d space.Domain, i int) (sheet, error) {
	g := d.Layout()
	surface := g.Surfaces[i]
	for n, p := range t.parts {
		own := p.layout()
		at := own.SurfaceOf(surface.Structure)
		if at < 0 && len(own.Surfaces) == 1 && (own.Surfaces[0].Structure == "" || surface.Structure == "") {
			if len(g.Surfaces) > 1 || len(t.parts) > 1 {
				return sheet{}, fmt.Errorf("%s: it or the run does not say which side it is of; put .L. or .R. in the name", p.path)
			}
			at = 0
		}
		if at < 0 {
			continue
		}
		rows := own.Surfaces[at].Row
		if len(rows) != len(surface.Row) {
			return sheet{}, fmt.Errorf("%s: is on a surface of %d vertices, and the run on one of %d; give the template on the run's own mesh",
				p.path, len(rows), len(surface.Row))
		}
		return sheet{surface.Row, n, func(vertex int32, visit func(int32, float64)) {
			if rows[vertex] >= 0 {
				visit(rows[vertex], 1)
			}
		}}, nil
	}
	for n, p := range t.parts {
		switch own := p.layout(); {
		case !own.Volume:
		case g.Meshes[i] == nil:
			return sheet{}, fmt.Errorf("%s: is a volume, and the run's vertices have no places without %s; "+
				"give the template as CIFTI or GIFTI, or the midthickness with --surface", p.path, d.Lacks())
		case !own.Grid.Oriented():
			return sheet{}, errUnoriented(p.path)
		default:
			return sheet{surface.Row, n, newLookup(own.Grid, nil).vertexSampler(g.Meshes[i], t.labels)}, nil
		}
	}
	return sheet{positions: surface.Row, part: -1}, nil
}

// share is the part that a position of a file has in a row.
type share struct {
	row, position int32
	weight        float32
}

// eachShare visits, row by row, what each file gives to the rows of a space. A parcel is the mean over its points.
func (t *set) eachShare(s *space.Space, visit func(part int, sh share)) error {
	sheets, err := t.sheets(s.Domain)
	if err != nil {
		return err
	}
	rows := s.Rows()
	eachPoint := func(sh sheet, visit func(point, row int32)) {
		for point, position := range sh.positions {
			if position >= 0 && rows[position] >= 0 {
				visit(int32(point), rows[position])
			}
		}
		for row := 0; sh.positions == nil && row < s.Len(); row++ {
			visit(int32(s.Position(row)), int32(row))
		}
	}
	points := make([]float64, s.Len())
	for _, sh := range sheets {
		eachPoint(sh, func(_, row int32) { points[row]++ })
	}
	for _, sh := range sheets {
		if sh.part < 0 {
			continue
		}
		sums, touched := make([]float32, t.parts[sh.part].series.Domain().Len()), []int32{}
		eachPoint(sh, func(point, row int32) {
			sh.sample(point, func(position int32, weight float64) {
				if sums[position] == 0 {
					touched = append(touched, position)
				}
				sums[position] += float32(weight / points[row])
			})
			for _, position := range touched {
				visit(sh.part, share{row, position, sums[position]})
				sums[position] = 0
			}
			touched = touched[:0]
		})
	}
	return nil
}

// sharesOf returns what visits the shares of one file, for each of its frames. Those of several frames are kept in a list.
// Those of a single frame are not, since an underlay's would take many times its own size.
func (t *set) sharesOf(s *space.Space, n int) (func(visit func(share)) error, error) {
	anew := func(visit func(share)) error {
		return t.eachShare(s, func(part int, sh share) {
			if part == n {
				visit(sh)
			}
		})
	}
	series := t.parts[n].series
	if series.Header().Frames == 1 {
		return anew, nil
	}
	var kept []share
	var lacksRoom error
	err := anew(func(sh share) {
		const grownBytes = 15 // of a share, in a list that has grown by a quarter
		if len(kept) == cap(kept) && lacksRoom == nil {
			lacksRoom = space.CheckRoom(series, machine.Bytes(3*grownBytes*len(kept)))
		}
		if lacksRoom == nil {
			kept = append(kept, sh)
		}
	})
	return func(visit func(share)) error {
		for _, sh := range kept {
			visit(sh)
		}
		return nil
	}, cmp.Or(err, lacksRoom)
}

// maps is Template.Maps for a set. With errApart it still returns the maps, which are zeros.
func (t *set) maps(ctx context.Context, s *space.Space, log *logs.Log) (*mask.Matrix, error) {
	if err := t.checkRoom(s.Len(), len(t.names)); err != nil {
		return nil, err
	}
	maps := mask.NewMatrix(s.Len(), len(t.names))
	if t.labels {
		regions, err := t.regions(s, log)
		for row, region := range regions {
			if region > 0 {
				maps.Column(int(region) - 1)[row] = 1
			}
		}
		return maps, err
	}
	f := newFit(t, s)
	for n, p := range t.parts {
		eachShare, err := t.sharesOf(s, n)
		if err != nil {
			return nil, err
		}
		var unplaced error
		err = space.EachFrame(ctx, p.series, func(i int, frame []float32) {
			for position, v := range frame {
				if !(math.Abs(float64(v)) <= math.MaxFloat32) {
					frame[position] = 0
				} else if v != 0 && n == 0 {
					f.support[position] = true
				}
			}
			column := maps.Column(i)
			unplaced = eachShare(func(sh share) { column[sh.row] += sh.weight * frame[sh.position] })
			for row, v := range column {
				f.covered[row] = f.covered[row] || v != 0
			}
		})
		if err := cmp.Or(unplaced, err); err != nil {
			return nil, err
		}
	}
	return maps, f.judge(log)
}

// regions gives each row the label that has most of it, where no label counts as one. In a tie, a label wins over none and over later ones.
func (t *set) regions(s *space.Space, log *logs.Log) ([]int32, error) {
	const tie = 1e-4
	if err := t.checkRoom(s.Len(), 1); err != nil {
		return nil, err
	}
	type vote struct {
		region int32
		weight float32
	}
	votes := make([][]vote, s.Len())
	err := t.eachShare(s, func(part int, sh share) {
		region := t.parts[part].regions[sh.position]
		if at := slices.IndexFunc(votes[sh.row], func(v vote) bool { return v.region == region }); at >= 0 {
			votes[sh.row][at].weight += sh.weight
		} else if region > 0 {
			votes[sh.row] = append(votes[sh.row], vote{region, sh.weight})
		}
	})
	if err != nil {
		return nil, err
	}
	regions, f := make([]int32, s.Len()), newFit(t, s)
	for row, own := range votes {
		slices.SortFunc(own, func(a, b vote) int { return int(a.region - b.region) })
		best, unlabelled := vote{}, float32(1)
		for _, v := range own {
			unlabelled -= v.weight
			if v.weight > best.weight+tie {
				best = v
			}
		}
		if best.weight+tie > unlabelled {
			regions[row] = best.region
		}
		f.covered[row] = regions[row] > 0
	}
	for position, region := range t.parts[0].regions {
		f.support[position] = region > 0
	}
	return regions, f.judge(log)
}
