package glm

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// partLength is the shuffles of each way in one task: enough to outweigh
// loading each sheet, and few enough to lose little in a kill.
const partLength = 480

// part is the shuffles of one test from first to before end, on all its measures and components.
// A way that has fewer ends earlier.
type part struct{ test, first, end int }

// tallies has one for each way.
type tallies []*permute.Tally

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

func (p *Plan) shuffleStage(memory machine.Bytes) jobs.Stage {
	parts := p.parts()
	stage := jobs.Stage{
		Name: "shuffle", Noun: "parts", Memory: memory, Serial: true,
		Prepare: func(ctx context.Context, n int) (jobs.Task, error) { return p.prepareShuffle(ctx, parts[n]) },
		After:   p.dropShuffler,
	}
	for _, at := range parts {
		stage.Tasks = append(stage.Tasks, fmt.Sprintf("%s, shuffles %d to %d", p.Tests[at.test].Name, at.first+1, at.end))
	}
	return stage
}

func (p *Plan) prepareShuffle(ctx context.Context, at part) (jobs.Task, error) {
	j, err := p.loadJoined(ctx)
	if err != nil {
		return jobs.Task{}, err
	}
	ofTests, _ := p.fingerprints.Get(func() (each []string, _ error) {
		for _, t := range p.Tests {
			each = append(each, p.Call.fingerprint(TestStep, j.Fingerprint, p.Design, t))
		}
		return each, nil
	})
	fingerprint := jobs.Fingerprint(ofTests[at.test], at.first, at.end)
	ready := p.Scratch.Task(p.partName(at), fingerprint, func(ctx context.Context, o *jobs.Product) error {
		tallied, err := p.shuffle(ctx, j, at)
		if err != nil {
			return err
		}
		return o.Save(tallied, kernel.Matrix{})
	})
	if ready.Done {
		p.Resumed.Add(1)
	}
	return ready, nil
}

// shuffler is the arithmetic of a test.
type shuffler struct {
	test     int
	fit      *formula.Fit
	ways     []*permute.Shuffles
	families [][]*tfce.Graph // for each of its measures, the features that share a null
	engine   *permute.Engine
}

// shufflerOf keeps the last that it made, for the test's next part. It takes as many processors as there is memory for.
func (p *Plan) shufflerOf(test int, j *joined) (*shuffler, error) {
	if p.shuffler != nil && p.shuffler.test == test {
		return p.shuffler, nil
	}
	t := p.Tests[test]
	fit, err := t.Fit(p.Design)
	if err != nil {
		return nil, err
	}
	s := &shuffler{test: test, fit: fit}
	for _, way := range t.Ways {
		s.ways = append(s.ways, way.Shuffles(fit, p.Call.Seed))
	}
	var measures []permute.Measure
	for _, name := range t.Measures {
		graphs := j.families(name, p.Call.Statistic != Voxel)
		s.families = append(s.families, graphs)
		measures = append(measures, permute.Measure{Families: enhancersOf(graphs), Pooled: name != measure.Maps})
	}
	workers := parallel.Workers(partLength)
	for workers > 1 && p.Memory(workers) > p.Call.Limit {
		workers--
	}
	s.engine = fit.NewEngine(workers, measures...)
	p.shuffler = s
	return s, nil
}

// dropShuffler frees the processors' room, which the last stage does not need.
func (p *Plan) dropShuffler() error {
	p.shuffler = nil
	debug.FreeOSMemory()
	return nil
}

func enhancersOf(graphs []*tfce.Graph) func() []permute.Family {
	return func() (own []permute.Family) {
		for _, graph := range graphs {
			own = append(own, tfce.New(graph))
		}
		return own
	}
}

// shuffle tallies a part, by measure: for the maps, over all selected components.
func (p *Plan) shuffle(ctx context.Context, j *joined, at part) (map[string]tallies, error) {
	s, err := p.shufflerOf(at.test, j)
	if err != nil {
		return nil, err
	}
	measures := p.Tests[at.test].Measures
	byMeasure, byWay := map[string]tallies{}, make([][]*permute.Tally, len(s.ways))
	for w, way := range s.ways {
		for m, name := range measures {
			tally := permute.NewTally(len(s.families[m]), max(0, min(at.end, way.Count)-at.first))
			byMeasure[name], byWay[w] = append(byMeasure[name], tally), append(byWay[w], tally)
		}
	}
	for n, sheet := range sheetsOf(measures, len(p.Selected), j.space.Len()) {
		if wanted := [2]int{at.test, n}; p.held.residualsOf == nil || *p.held.residualsOf != wanted {
			y, err := p.load(ctx, j, sheet)
			if err != nil {
				return nil, err
			}
			p.held.residuals, p.held.residualsOf = s.fit.Reduce(y), &wanted
			s.fit.Residualise(p.held.residuals)
		}
		for w, way := range s.ways {
			if err := s.engine.Raise(ctx, way, p.held.residuals, sheet.segments(j, measures), at.first, byWay[w]); err != nil {
				return nil, err
			}
		}
	}
	return byMeasure, nil
}

// loadTallies joins a test's parts, by measure.
func (p *Plan) loadTallies(test int) (map[string]tallies, error) {
	all := map[string]tallies{}
	for _, at := range p.parts() {
		if at.test != test {
			continue
		}
		var own map[string]tallies
		if err := p.Scratch.Facts(p.partName(at), &own); err != nil {
			return nil, err
		}
		for name, next := range own {
			all[name] = all[name].then(next)
		}
	}
	return all, nil
}

// then appends the next shuffles.
func (all tallies) then(next tallies) tallies {
	if all == nil {
		return next
	}
	for w, tally := range next {
		all[w].Append(tally)
	}
	return all
}
