package glm

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// gathered is a subject's values. Its matrix has the selected maps on the group's space, if any test needs them.
type gathered struct {
	Fingerprint string
	Space       []byte               // where the subject has data
	Values      map[string][]float64 // by measure, in the order of Plan.features
}

func gatherName(s Subject) string { return "gather/" + jobs.Key(s.Name) }

// features lists what a measure other than the maps has for each subject.
func (p *Plan) features(measure string) (all []result.Finding) {
	for n, a := range p.Selected {
		switch measure {
		case result.MeasureAmplitude:
			all = append(all, result.Finding{Measure: measure, A: a, B: -1})
		case result.MeasureEffects:
			for _, condition := range p.Conditions {
				all = append(all, result.Finding{Measure: measure, A: a, B: -1, Condition: condition})
			}
		default:
			for _, b := range p.Selected[n+1:] {
				all = append(all, result.Finding{Measure: measure, A: a, B: b})
			}
		}
	}
	return all
}

// tables lists the measures other than the maps that some test is of.
func (p *Plan) tables() []string {
	return slices.DeleteFunc(slices.Clone(result.Measures[1:]), func(measure string) bool {
		return !slices.ContainsFunc(p.Tests, func(t Test) bool { return slices.Contains(t.Measures, measure) })
	})
}

func (p *Plan) prepareGather(ctx context.Context, n int) (jobs.Task, error) {
	s := p.Subjects[n]
	var files []string
	for _, dir := range slices.Concat(s.Runs[0], s.Runs[1]) {
		summary, err := result.ReadSummary(dir)
		if err != nil {
			return jobs.Task{}, err
		}
		for _, name := range summary.Files {
			if path := filepath.Join(dir, name); strings.HasSuffix(name, ".tsv") || p.testsMaps() && path == summary.MapsFile(dir) {
				files = append(files, path)
			}
		}
	}
	content, err := jobs.NewQuickDigest().Add(ctx, files, s.Runs)
	if err != nil {
		return jobs.Task{}, err
	}
	g := gathered{Fingerprint: jobs.Fingerprint(content, p.Selected, p.tables(), p.Conditions, p.testsMaps())}
	return p.Scratch.Task(gatherName(s), g.Fingerprint, func(ctx context.Context) (err error) {
		if g.Values, err = p.gatherTables(s); err != nil {
			return err
		}
		var maps kernel.Matrix
		if p.testsMaps() {
			if maps, g.Space, err = p.gatherMaps(ctx, s); err != nil {
				return err
			}
		}
		return p.Scratch.Save(gatherName(s), g, maps)
	}), nil
}

// gatherTables averages each feature over the runs that have it, on each side of a difference. It is NaN if a side has none.
func (p *Plan) gatherTables(s Subject) (map[string][]float64, error) {
	var sides [2][]*result.Run
	for side, dirs := range s.Runs {
		for _, dir := range dirs {
			r, err := result.ReadRunTables(dir)
			if err != nil {
				return nil, err
			}
			if r.Len() != len(p.Networks) {
				return nil, fmt.Errorf("%s: has %d components, and its group %d; make the group again", dir, r.Len(), len(p.Networks))
			}
			r.Connectivity = stats.Connect(r.Fit.TimeCourses)
			sides[side] = append(sides[side], r)
		}
	}
	mean := func(runs []*result.Run, f result.Finding) float64 {
		var sum, count float64
		for _, r := range runs {
			if v := valueIn(r, f); !math.IsNaN(v) {
				sum += v
				count++
			}
		}
		return sum / count
	}
	values := map[string][]float64{}
	for _, measure := range p.tables() {
		for _, f := range p.features(measure) {
			value := mean(sides[0], f)
			if sides[1] != nil {
				value -= mean(sides[1], f)
			}
			values[measure] = append(values[measure], value)
		}
	}
	return values, nil
}

// valueIn is a run's value of a feature: for a correlation, its Fisher transform.
func valueIn(r *result.Run, f result.Finding) float64 {
	switch f.Measure {
	case result.MeasureConnectivity:
		return stats.Fisher(r.Connectivity.R[stats.PairIndex(f.A, f.B, r.Len())])
	case result.MeasurePartial:
		return stats.Fisher(r.Connectivity.PartialR[stats.PairIndex(f.A, f.B, r.Len())])
	case result.MeasureAmplitude:
		return r.Amplitudes[f.A]
	}
	if at := slices.IndexFunc(r.Effects, func(e stats.Effect) bool { return e.Term == f.Condition }); at >= 0 {
		return r.Effects[at].Beta[f.A]
	}
	return math.NaN()
}

// gatherMaps does the same for each voxel of the selected maps, and returns those that every side has.
func (p *Plan) gatherMaps(ctx context.Context, s Subject) (maps kernel.Matrix, bits []byte, err error) {
	from, err := p.openSource(ctx)
	if err != nil {
		return maps, nil, err
	}
	maps, counts, err := p.meanMaps(ctx, from.space, s.Runs[0])
	if err != nil {
		return maps, nil, err
	}
	has := from.space.Subset(counts)
	if s.Runs[1] != nil {
		less, counts, err := p.meanMaps(ctx, from.space, s.Runs[1])
		if err != nil {
			return maps, nil, err
		}
		for i := range maps.Rows() {
			kernel.Sub(maps.Lanes(i), less.Lanes(i))
		}
		has = has.Intersect(from.space.Subset(counts))
	}
	return maps, has.Bits(), nil
}

// meanMaps returns the mean of some runs' selected maps on a space, and the voxels that any of them has.
func (p *Plan) meanMaps(ctx context.Context, on *space.Space, dirs []string) (mean kernel.Matrix, has []bool, err error) {
	mean, counts := kernel.NewMatrix(len(p.Selected), on.Len()), make([]float32, on.Len())
	for _, dir := range dirs {
		own, maps, err := result.ReadMaps(ctx, dir)
		if err != nil {
			return mean, nil, err
		}
		if !own.Domain.Equal(on.Domain) {
			return mean, nil, fmt.Errorf("%s: its maps do not lie on its group's %v; make the group again", dir, on.Domain)
		}
		for row, is := range on.Within(own) {
			if is {
				counts[row]++
			}
		}
		maps = own.Move(maps, on)
		for n, i := range p.Selected {
			sum := mean.Row(n)
			for row, v := range maps.Column(i) {
				sum[row] += v
			}
		}
	}
	has = make([]bool, on.Len())
	for row, count := range counts {
		has[row] = count > 0
		for n := 0; count > 1 && n < mean.Rows(); n++ {
			mean.Row(n)[row] /= count
		}
	}
	return mean, has, nil
}
