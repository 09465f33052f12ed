package glm

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// joined is all subjects' values together. For an image, its matrix has their maps; a group's stay with each subject.
type joined struct {
	Fingerprint string
	Space       []byte                 // where all have data
	Values      map[string][][]float64 // by measure: features × subjects
	Candidates  int                    // the voxels that would have been tested had all subjects had them
	LackingMost []string               // the few subjects who cost many of those
	Warnings    []string

	space *space.Space
}

const joinName = "join"

func (p *Plan) prepareJoin(ctx context.Context, _ int) (jobs.Task, error) {
	var parts []string
	for _, row := range p.Sample.Rows {
		if p.IsGroup {
			parts = append(parts, p.Scratch.Fingerprint(gatherName(row)))
		} else {
			parts = append(parts, fmt.Sprint(row.Subject, row.Places, row.LessPlaces))
		}
	}
	files, join := slices.Clone(p.Call.Surfaces), p.joinSubjects
	if !p.IsGroup {
		from, err := p.openSource(ctx)
		if err != nil {
			return jobs.Task{}, err
		}
		files, join = append(files, from.placing...), p.joinImage
		parts = append(append(parts, p.Call.Images...), p.Stamp.Content)
	}
	if p.Call.Mask != "" {
		files = append(files, space.FilesOf(p.Call.Mask)...)
	}
	content, err := jobs.NewQuickDigest().Add(ctx, files, parts)
	if err != nil {
		return jobs.Task{}, err
	}
	j := &joined{Fingerprint: p.Call.fingerprint(flags.Input, content)}
	return p.Scratch.Task(joinName, j.Fingerprint, func(ctx context.Context, o *jobs.Product) error {
		from, err := p.openSource(ctx)
		if err != nil {
			return err
		}
		maps, err := join(ctx, from, j)
		if !p.IsGroup { // whose maps have been gathered already
			err = p.Stamp.check(ctx, err)
		}
		if err != nil {
			return err
		}
		if p.testsMaps() && j.space.Len() == 0 {
			return fmt.Errorf("%s: there is no %s at which all %d subjects have data; leave out %s",
				p.Call.Source, p.Noun.One, len(p.Sample.members()), cmp.Or(prose.Few(j.LackingMost, 10), "those who lack most"))
		}
		j.Space = j.space.Bits()
		return o.Save(j, maps)
	}), nil
}

func (p *Plan) joinSubjects(_ context.Context, from *source, j *joined) (kernel.Matrix, error) {
	j.space, j.Candidates, j.Values = from.space, from.space.Len(), map[string][][]float64{}
	for _, m := range p.tables() {
		j.Values[m.Name] = make([][]float64, len(m.Features(p.Scope)))
	}
	var has coverage
	for _, row := range p.Sample.Rows {
		var g gathered
		if err := p.Scratch.Facts(gatherName(row), &g); err != nil {
			return kernel.Matrix{}, err
		}
		has = append(has, g.Space)
		for name, values := range g.Values {
			for f, v := range values {
				j.Values[name][f] = append(j.Values[name][f], v)
			}
		}
	}
	if p.testsMaps() {
		j.space = space.FromBits(from.space.Domain, has.shared())
		p.blame(has, j)
	}
	return kernel.Matrix{}, nil
}

// blame warns of the few subjects whose coverage costs many voxels.
func (p *Plan) blame(has coverage, j *joined) {
	rows, without := has.culprits()
	if rows == nil {
		return
	}
	j.LackingMost = pick(p.Sample.names(), rows)
	j.Warnings = append(j.Warnings, fmt.Sprintf(
		"%s: the coverage of %d of the %s leaves %s to test, where the others share %d; most is lacking in %s",
		p.Call.Source, len(rows), prose.Count(len(has), p.Sample.noun()), p.Noun.Count(j.space.Len()), without, prose.Few(j.LackingMost, 10)))
}

// joinImage keeps the voxels at which every subject has data.
func (p *Plan) joinImage(ctx context.Context, from *source, j *joined) (kernel.Matrix, error) {
	used := make([]bool, from.image.Header().Frames)
	frames := slices.Sorted(slices.Values(slices.Concat(p.Sample.units()...)))
	for _, frame := range frames {
		used[frame] = true
	}
	among := func(own []int) (places []int) { // the frames that are read
		for _, frame := range own {
			at, _ := slices.BinarySearch(frames, frame)
			places = append(places, at)
		}
		return places
	}
	var rows []Row
	for _, row := range p.Sample.Rows {
		rows = append(rows, Row{Places: among(row.Places), LessPlaces: among(row.LessPlaces)})
	}
	within := from.space
	if p.Call.Mask == "" { // a first pass spares holding the background
		var err error
		if within, err = foreground(ctx, from.image, used); err != nil {
			return kernel.Matrix{}, err
		}
	}
	x, _, err := space.Extract(ctx, from.image, used, within, nil)
	if err != nil {
		return kernel.Matrix{}, err
	}
	maps := kernel.Matrix(*x)
	var log logs.Log
	has := coverageOf(maps, Sample{Rows: rows}.units(), p.Call, &log)
	shared, tested := has.shared(), make([]bool, within.Len())
	for voxel := range tested {
		tested[voxel] = space.HasBit(shared, voxel)
	}
	maps.Compact(tested)
	j.space, j.Candidates, j.Warnings = within.Subset(tested), within.Len(), log.Warnings
	p.blame(has, j)
	return combine(maps, rows), nil
}

// foreground returns the positions at which any of the used frames has data.
func foreground(ctx context.Context, image space.Frames, used []bool) (*space.Space, error) {
	lit := make([]bool, image.Domain().Len())
	err := image.Scan(ctx, used, 1, func(tile space.Tile) {
		for t := range tile.Values.Rows() {
			for i, v := range tile.Values.Row(t) {
				lit[tile.Position+i] = lit[tile.Position+i] || isData(v)
			}
		}
	})
	return space.New(image.Domain(), func(position int) bool { return lit[position] }), err
}

// combine gives each row the mean of its maps, less that of the other side.
func combine(maps kernel.Matrix, rows []Row) kernel.Matrix {
	inOrder := slices.IsSortedFunc(rows, func(a, b Row) int { return a.Places[0] - b.Places[0] })
	if maps.Rows() == len(rows) && inOrder {
		return maps
	}
	combined := kernel.NewMatrix(len(rows), maps.Cols())
	add := func(sum []float32, places []int, sign float32) {
		for _, n := range places {
			for voxel, v := range maps.Row(n) {
				sum[voxel] += sign * v / float32(len(places))
			}
		}
	}
	for i, row := range rows {
		add(combined.Row(i), row.Places, 1)
		add(combined.Row(i), row.LessPlaces, -1)
	}
	return combined
}

func (p *Plan) loadJoined(ctx context.Context) (*joined, error) {
	return p.joined.Get(func() (*joined, error) {
		from, err := p.openSource(ctx)
		if err != nil {
			return nil, err
		}
		j := &joined{}
		if err := p.Scratch.Facts(joinName, j); err != nil {
			return nil, err
		}
		j.space = space.FromBits(from.space.Domain, j.Space)
		return j, nil
	})
}

// families splits a measure's features into those that share a null.
func (j *joined) families(name string, enhance bool) []*tfce.Graph {
	if name == measure.Maps {
		return j.space.Families(enhance)
	}
	all := &tfce.Graph{}
	for f := range j.Values[name] {
		all.Rows = append(all.Rows, int32(f))
	}
	return []*tfce.Graph{all}
}
