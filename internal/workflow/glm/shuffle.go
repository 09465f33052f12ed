package glm

import (
	"context"
	"fmt"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// partLength is the shuffles of each way in one task: enough to outweigh
// loading each component, and few enough to lose little in a kill.
const partLength = 480

// part is the shuffles of one test from first to before end, on all its measures and components.
// A way that has fewer ends earlier.
type part struct{ test, first, end int }

// maxima has, for each way and each family of a measure, the largest score of each of some shuffles.
type maxima [][][]float64

func (p *Plan) parts() (parts []part) {
	for n, t := range p.Tests {
		most := 0
		for _, way := range t.Ways {
			most = max(most, way.Count)
		}
		for first := 0; first < most; first += partLength {
			parts = append(parts, part{n, first, min(first+partLength, most)})
		}
	}
	return parts
}

func (p *Plan) partName(at part) string {
	return fmt.Sprintf("shuffle/%s-%d", jobs.Key(p.Tests[at.test].Name), at.first)
}

func (p *Plan) partNames() (names []string) {
	for _, at := range p.parts() {
		names = append(names, fmt.Sprintf("%s, shuffles %d to %d", p.Tests[at.test].Name, at.first+1, at.end))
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
	fingerprint := p.Call.fingerprint(TestStep, j.Fingerprint, p.Design, t, at.first, at.end)
	ready := p.Scratch.Task(p.partName(at), fingerprint, func(ctx context.Context) error {
		largest := map[string]maxima{}
		for _, name := range t.Measures {
			s, err := p.newShuffler(t, j, name)
			if err != nil {
				return err
			}
			largest[name], err = p.shuffle(ctx, s, j, at, name)
			if err != nil {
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

// shuffler is the arithmetic of a test on one measure.
type shuffler struct {
	fit      *permute.Test
	ways     []*permute.Shuffles
	families []*tfce.Graph // the features that share a null
	engine   *permute.Engine
}

// newShuffler takes as many processors as there is memory for.
func (p *Plan) newShuffler(t Test, j *joined, name string) (*shuffler, error) {
	fit, err := t.Fit(p.Design)
	if err != nil {
		return nil, err
	}
	s := &shuffler{fit: fit, families: j.families(name, p.Call.Statistic != Voxel)}
	for _, way := range t.Ways {
		s.ways = append(s.ways, way.Shuffles(fit, p.Call.Seed))
	}
	workers := parallel.Workers(partLength)
	for workers > 1 && p.Memory(workers) > p.Call.Limit {
		workers--
	}
	s.engine = fit.NewEngine(workers, func() (own []permute.Family) {
		for _, graph := range s.families {
			own = append(own, tfce.New(graph))
		}
		return own
	})
	return s, nil
}

// newMaxima is all zeros.
func (s *shuffler) newMaxima(at part) maxima {
	largest := make(maxima, len(s.ways))
	for w, way := range s.ways {
		for range s.families {
			largest[w] = append(largest[w], make([]float64, max(0, min(at.end, way.Count)-at.first)))
		}
	}
	return largest
}

// raise is Engine.Raise for each way.
func (s *shuffler) raise(ctx context.Context, residuals kernel.Matrix, first int, largest maxima) error {
	for w, way := range s.ways {
		if err := s.engine.Raise(ctx, way, residuals, first, largest[w]); err != nil {
			return err
		}
	}
	return nil
}

// shuffle returns the largest scores of a measure: for the maps, over all selected components.
func (p *Plan) shuffle(ctx context.Context, s *shuffler, j *joined, at part, name string) (maxima, error) {
	largest := s.newMaxima(at)
	if name != measure.Maps {
		y := j.table(name)
		s.fit.Residualise(y)
		return largest, s.raise(ctx, y, at.first, largest)
	}
	for n := range p.Selected {
		if wanted := [2]int{at.test, n}; p.held.residualsOf == nil || *p.held.residualsOf != wanted {
			y, err := p.loadMaps(ctx, j, n)
			if err != nil {
				return nil, err
			}
			s.fit.Residualise(y)
			p.held.residualsOf = &wanted
		}
		if err := s.raise(ctx, p.held.y, at.first, largest); err != nil {
			return nil, err
		}
	}
	return largest, nil
}

// loadMaxima joins a test's parts, by measure.
func (p *Plan) loadMaxima(test int) (map[string]maxima, error) {
	all := map[string]maxima{}
	for _, at := range p.parts() {
		if at.test != test {
			continue
		}
		var own map[string]maxima
		if err := p.Scratch.Facts(p.partName(at), &own); err != nil {
			return nil, err
		}
		for name, largest := range own {
			all[name] = all[name].then(largest)
		}
	}
	return all, nil
}

// then appends the next shuffles.
func (m maxima) then(next maxima) maxima {
	if m == nil {
		return next
	}
	for w, families := range next {
		for f, values := range families {
			m[w][f] = append(m[w][f], values...)
		}
	}
	return m
}
