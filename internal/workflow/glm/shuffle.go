package glm

import (
	"context"
	"fmt"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// partLength is the shuffles of one task: enough to outweigh loading each component, and few enough to lose little in a kill.
const partLength = 480

// part is some shuffles of one test, on all its measures and components.
type part struct{ test, first, count int }

// maxima has, for each measure and each of its families, the largest score of each of some shuffles.
type maxima map[string][][]float64

func (p *Plan) parts() (parts []part) {
	for n, t := range p.Tests {
		for first := 0; first < t.Count; first += partLength {
			parts = append(parts, part{n, first, min(partLength, t.Count-first)})
		}
	}
	return parts
}

func (p *Plan) partName(at part) string {
	return fmt.Sprintf("shuffle/%s-%d", jobs.Key(p.Tests[at.test].Name), at.first)
}

func (p *Plan) partNames() (names []string) {
	for _, at := range p.parts() {
		names = append(names, fmt.Sprintf("%s, shuffles %d to %d", p.Tests[at.test].Name, at.first+1, at.first+at.count))
	}
	return names
}

func (p *Plan) prepareShuffle(ctx context.Context, task int) (jobs.Task, error) {
	j, err := p.loadJoined(ctx)
	if err != nil {
		return jobs.Task{}, err
	}
	at := p.parts()[task]
	t := p.Tests[at.test]
	test, shuffles, err := p.build(t)
	if err != nil {
		return jobs.Task{}, err
	}
	fingerprint := jobs.Fingerprint(j.Fingerprint, p.Design, p.Blocks, t.Weights, t.Measures, t.Flip, shuffles.Exhaustive,
		p.Call.Seed, p.Call.Statistic, at.first, at.count)
	ready := p.Scratch.Task(p.partName(at), fingerprint, func(ctx context.Context) error {
		largest := maxima{}
		for _, measure := range t.Measures {
			if largest[measure], err = p.shuffle(ctx, j, at, measure, test, shuffles); err != nil {
				return err
			}
		}
		return p.Scratch.Save(p.partName(at), largest, kernel.Matrix{})
	})
	if ready.Done {
		p.Resumed.Add(1)
	}
	return ready, nil
}

// families splits a measure's features into those that share a null.
func (p *Plan) families(j *joined, measure string) []*tfce.Graph {
	if measure == result.MeasureMaps {
		return j.space.Families(p.Call.Statistic != Voxel)
	}
	all := &tfce.Graph{}
	for f := range j.Values[measure] {
		all.Rows = append(all.Rows, int32(f))
	}
	return []*tfce.Graph{all}
}

// newEngine takes as many processors as there is memory for.
func (p *Plan) newEngine(test *permute.Test, shuffles *permute.Shuffles, families []*tfce.Graph) *permute.Engine {
	workers := parallel.Workers(partLength)
	for workers > 1 && p.Memory(workers) > p.Call.Limit {
		workers--
	}
	return test.NewEngine(shuffles, workers, func() (own []permute.Family) {
		for _, graph := range families {
			own = append(own, tfce.New(graph))
		}
		return own
	})
}

// shuffle returns the largest scores of a measure: for the maps, over all selected components.
func (p *Plan) shuffle(ctx context.Context, j *joined, at part, measure string, test *permute.Test, shuffles *permute.Shuffles) ([][]float64, error) {
	families := p.families(j, measure)
	engine, largest := p.newEngine(test, shuffles, families), make([][]float64, len(families))
	for f := range largest {
		largest[f] = make([]float64, at.count)
	}
	if measure != result.MeasureMaps {
		y := j.table(measure)
		test.Residualise(y)
		return largest, engine.Raise(ctx, y, at.first, largest)
	}
	for n := range p.Selected {
		if wanted := [2]int{at.test, n}; p.held.residualsOf == nil || *p.held.residualsOf != wanted {
			y, err := p.loadMaps(ctx, j, n)
			if err != nil {
				return nil, err
			}
			test.Residualise(y)
			p.held.residualsOf = &wanted
		}
		if err := engine.Raise(ctx, p.held.y, at.first, largest); err != nil {
			return nil, err
		}
	}
	return largest, nil
}

// nulls joins a test's parts.
func (p *Plan) nulls(test int) (map[string][]permute.Null, error) {
	all := maxima{}
	for _, at := range p.parts() {
		if at.test != test {
			continue
		}
		var largest maxima
		if err := p.Scratch.Facts(p.partName(at), &largest); err != nil {
			return nil, err
		}
		for measure, families := range largest {
			if all[measure] == nil {
				all[measure] = make([][]float64, len(families))
			}
			for f, values := range families {
				all[measure][f] = append(all[measure][f], values...)
			}
		}
	}
	nulls := map[string][]permute.Null{}
	for measure, families := range all {
		for _, values := range families {
			nulls[measure] = append(nulls[measure], permute.NewNull(values))
		}
	}
	return nulls, nil
}
