package glm

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/tfce"
)

// summarise holds the data against their nulls, and puts the result in place.
func (p *Plan) summarise(ctx context.Context) error {
	began := time.Now()
	if p.stage == nil { // on a cluster, nobody has held the folder since the submission
		if err := p.Claim(); err != nil {
			return err
		}
		defer p.Release()
	}
	j, err := p.loadJoined(ctx)
	if err != nil {
		return err
	}
	out, err := p.newResult(ctx, j)
	if err != nil {
		return err
	}
	for n := range p.Tests {
		t, err := p.conclude(ctx, out, j, n)
		if err != nil {
			return err
		}
		out.Each = append(out.Each, t)
	}
	p.record(out, j)
	out.Timings = map[string]float64{"summarise": time.Since(began).Seconds()}
	p.Result = out
	return out.Write(ctx, p.stage, page.Tests)
}

func (p *Plan) newResult(ctx context.Context, j *joined) (*result.Tests, error) {
	from, err := p.openSource(ctx)
	if err != nil {
		return nil, err
	}
	out := &result.Tests{
		Networks: p.Networks, Selected: p.Selected, Subjects: p.names(), Columns: p.Columns, Design: p.Design,
		LeftOut: p.LeftOut, WithoutRuns: p.WithoutRuns, Lacking: p.Lacking,
	}
	if from.group != nil && from.group.Connectivity != nil {
		out.Connectivity = from.group.Connectivity.R
	}
	if !p.testsMaps() {
		return out, nil
	}
	out.Space = j.space
	if from.group != nil {
		out.Mean = from.group.Mean
	} else { // an image of maps shows no anatomy, so its mask stands in
		out.Mean = make([]float32, j.space.Domain.Len())
		j.space.Scatter(out.Mean, slices.Repeat([]float32{1}, j.space.Len()))
	}
	out.Backdrop, err = p.backdrop(ctx, from, j.space)
	return out, err
}

// judge gives the corrected p of a test's features.
type judge struct {
	Test
	test     *permute.Test
	engine   *permute.Engine
	families []*tfce.Graph
	nulls    []permute.Null
}

// score turns y into its residuals, and stores each feature's score and corrected p. It returns the statistics,
// which are valid until the next call. Each family has its own null, so p is multiplied by their number.
func (j judge) score(y kernel.Matrix, scores []float32, corrected []float64) []float32 {
	j.test.Residualise(y)
	statistics := j.engine.Observed(y)
	for f, family := range j.families {
		tfce.New(family).Scores(statistics, scores)
		for _, row := range family.Rows {
			corrected[row] = min(1, float64(len(j.families))*j.nulls[f].P(scores[row]))
			if j.Directed && statistics[row] < 0 {
				corrected[row] = 1
			}
		}
	}
	return statistics
}

func (p *Plan) conclude(ctx context.Context, out *result.Tests, j *joined, n int) (*result.Test, error) {
	t := p.Tests[n]
	test, shuffles, err := p.build(t)
	if err != nil {
		return nil, err
	}
	nulls, err := p.nulls(n)
	if err != nil {
		return nil, err
	}
	found := &result.Test{
		Contrast: t.Contrast, Stem: t.Stem, Freedom: test.Freedom, SmallestP: map[string]float64{},
		Shuffle: Permute, Shuffles: shuffles.Count, Exhaustive: shuffles.Exhaustive,
	}
	if t.Flip {
		found.Shuffle = Flip
	}
	for _, measure := range t.Measures {
		families := p.families(j, measure)
		by := judge{t, test, p.newEngine(test, shuffles, families), families, nulls[measure]}
		if measure != result.MeasureMaps {
			p.concludeTable(found, by, j, measure)
		} else if err := p.concludeMaps(ctx, out, found, by, j); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (p *Plan) concludeTable(found *result.Test, by judge, j *joined, measure string) {
	features := p.features(measure)
	corrected := make([]float64, len(features))
	by.score(j.table(measure), make([]float32, len(features)), corrected)
	found.SmallestP[measure] = floats.Min(corrected)
	for n, f := range features {
		f.Values = j.Values[measure][n]
		f.Estimate, f.Corrected = by.test.Estimate(f.Values), corrected[n]
		if math.IsNaN(f.P) {
			f.Corrected = math.NaN()
		}
		found.Findings = append(found.Findings, f)
	}
}
