package glm

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// joined is all subjects' values together. For an image, its matrix has their maps; a group's stay with each subject.
type joined struct {
	Fingerprint string
	Space       []byte                 // where all have data
	Values      map[string][][]float64 // by measure: features × subjects
	Candidates  int                    // the voxels that would have been tested had all subjects had them
	Warnings    []string

	space *space.Space
}

const joinName = "join"

func (p *Plan) prepareJoin(ctx context.Context, _ int) (jobs.Task, error) {
	var parts []string
	for _, row := range p.Sample.Rows {
		g := gathered{Fingerprint: strconv.Itoa(row.Frame)}
		if p.IsGroup {
			if err := p.Scratch.Facts(gatherName(row), &g); err != nil {
				return jobs.Task{}, err
			}
		}
		parts = append(parts, g.Fingerprint)
	}
	files, join := slices.Clone(p.Call.Surfaces), p.joinSubjects
	if !p.IsGroup {
		files, join = append(files, space.FilesOf(p.Call.Source)...), p.joinImage
	}
	if p.Call.Mask != "" {
		files = append(files, space.FilesOf(p.Call.Mask)...)
	}
	content, err := jobs.NewQuickDigest().Add(ctx, files, parts)
	if err != nil {
		return jobs.Task{}, err
	}
	j := &joined{Fingerprint: p.Call.fingerprint(ValueStep, content)}
	return p.Scratch.Task(joinName, j.Fingerprint, func(ctx context.Context) error {
		from, err := p.openSource(ctx)
		if err != nil {
			return err
		}
		maps, err := join(ctx, from, j)
		if err != nil {
			return err
		}
		if p.testsMaps() && j.space.Len() == 0 {
			return fmt.Errorf("%s: there is no voxel at which all %d subjects have data; leave out those who lack most",
				p.Call.Source, len(p.Sample.Rows))
		}
		j.Space = j.space.Bits()
		return p.Scratch.Save(joinName, j, maps)
	}), nil
}

func (p *Plan) joinSubjects(_ context.Context, from *source, j *joined) (kernel.Matrix, error) {
	j.space, j.Candidates, j.Values = from.space, from.space.Len(), map[string][][]float64{}
	for _, m := range p.tables() {
		j.Values[m.Name] = make([][]float64, len(m.Features(p.Scope)))
	}
	shared := from.space.Bits()
	for _, row := range p.Sample.Rows {
		var g gathered
		if err := p.Scratch.Facts(gatherName(row), &g); err != nil {
			return kernel.Matrix{}, err
		}
		for n, bits := range g.Space {
			shared[n] &= bits
		}
		for name, values := range g.Values {
			for f, v := range values {
				j.Values[name][f] = append(j.Values[name][f], v)
			}
		}
	}
	j.space = space.FromBits(from.space.Domain, shared)
	return kernel.Matrix{}, nil
}

// joinImage keeps the voxels at which every subject has data.
func (p *Plan) joinImage(ctx context.Context, from *source, j *joined) (kernel.Matrix, error) {
	used := make([]bool, from.image.Header().Frames)
	for _, row := range p.Sample.Rows {
		used[row.Frame] = true
	}
	within := from.space
	if p.Call.Mask == "" { // a first pass spares holding the background
		_, overview, err := space.Extract(ctx, from.image, used, &space.Space{Domain: within.Domain}, nil)
		if err != nil {
			return kernel.Matrix{}, err
		}
		within = space.New(within.Domain, func(position int) bool { return overview.Peak[position] > 0 })
	}
	x, _, err := space.Extract(ctx, from.image, used, within, nil)
	if err != nil {
		return kernel.Matrix{}, err
	}
	maps := kernel.Matrix(*x)
	has, warnings := covered(maps, p.Call)
	maps.Compact(has)
	j.space, j.Candidates, j.Warnings = within.Subset(has), within.Len(), warnings
	return maps, nil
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

// table is a measure as subjects × features. A feature that some subject lacks is 0, which takes no part in a test.
func (j *joined) table(name string) kernel.Matrix {
	features := j.Values[name]
	y := kernel.NewMatrix(len(features[0]), len(features))
	for f, values := range features {
		if floats.HasNaN(values) {
			continue
		}
		for i, v := range values {
			y.Row(i)[f] = float32(v)
		}
	}
	return y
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

// held is the one component of all subjects that is in memory.
type held struct {
	y kernel.Matrix // subjects × voxels
	// residualsOf is the test and the component that y has the residuals of, or nil.
	residualsOf *[2]int
}

// loadMaps returns all subjects' maps of the n-th selected component. They are valid until the next call.
func (p *Plan) loadMaps(ctx context.Context, j *joined, n int) (kernel.Matrix, error) {
	if p.held.y.Rows() == 0 {
		debug.FreeOSMemory() // an image's own copy must be gone first
		p.held.y = kernel.NewMatrix(len(p.Sample.Rows), j.space.Len())
	}
	y := p.held.y
	p.held.residualsOf = nil
	if !p.IsGroup {
		saved, err := p.Scratch.Open(joinName, nil)
		if err != nil {
			return y, err
		}
		defer saved.Close()
		return y, saved.Into(y)
	}
	from, err := p.openSource(ctx)
	if err != nil {
		return y, err
	}
	shared := from.space.Within(j.space)
	return y, parallel.Try(ctx, len(p.Sample.Rows), func(i int) error {
		if len(shared) == y.Cols() {
			return p.Scratch.LoadRow(gatherName(p.Sample.Rows[i]), n, y.Row(i))
		}
		whole, kept := make([]float32, len(shared)), y.Row(i)[:0]
		err := p.Scratch.LoadRow(gatherName(p.Sample.Rows[i]), n, whole)
		for row, v := range whole {
			if shared[row] {
				kept = append(kept, v) // in place
			}
		}
		return err
	})
}
