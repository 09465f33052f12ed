package glm

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/workflow/templates"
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
	return store.WriteTests(ctx, p.stage, out, page.Tests)
}

func (p *Plan) newResult(ctx context.Context, j *joined) (*result.Tests, error) {
	from, err := p.openSource(ctx)
	if err != nil {
		return nil, err
	}
	out := &result.Tests{
		Networks: p.Networks, Selected: p.Selected, Variables: p.Variables, Design: p.Design,
		Model: p.Call.Model, Difference: p.Call.Difference, Families: p.Call.Families,
		People: p.Design.Subjects(), Rows: len(p.Sample.Rows), Subjects: p.Sample.subjects(), Visits: p.Sample.visits(),
		LeftOut: p.Sample.LeftOut, WithoutRuns: p.Sample.WithoutRuns, LackingMost: j.LackingMost, Lacking: p.lacking(),
		Balance: p.Balance.sentences(p.Call, p.Tests), Unbalanced: p.Balance.found(),
	}
	if from.group != nil {
		out.Group, out.GroupID = p.Call.Source, from.group.ID()
		out.Mean, out.SidesUnknown = from.group.Mean, from.group.SidesUnknown
	}
	if from.group != nil && from.group.Connectivity != nil {
		out.Connectivity = from.group.Connectivity.R
	}
	if !p.testsMaps() {
		return out, nil
	}
	out.Space = j.space
	known, err := templates.Open(ctx, p.Call.Templates)
	if err != nil {
		return nil, err
	}
	out.Backdrop, err = known.Backdrop(ctx, j.space, !p.Call.NoReport, nil) // the plan has its warnings
	return out, err
}

func (p *Plan) conclude(ctx context.Context, out *result.Tests, j *joined, n int) (*result.Test, error) {
	t := p.Tests[n]
	tallied, err := p.loadTallies(n)
	if err != nil {
		return nil, err
	}
	s, err := p.shufflerOf(n, j)
	if err != nil {
		return nil, err
	}
	found := &result.Test{
		Test: t.Test, Stem: t.Stem, Confounds: p.Balance.Confounds[t.Name],
		Freedom: s.fit.Freedom, EffectFreedom: s.fit.EffectFreedom(),
		SmallestP: map[string]float64{}, PAny: map[string]float64{},
	}
	for place, m := range measure.Named(t.Measures...) {
		by := newCorrector(s.families[place], tallied[m.Name], t.Directed)
		found.PAny[m.Name] = by.pAny()
		if m.Name == measure.Maps {
			err = p.concludeMaps(ctx, out, found, s, by, j)
		} else {
			err = p.concludeTable(ctx, found, s, by, j, m)
		}
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (p *Plan) concludeTable(ctx context.Context, found *result.Test, s *shuffler, by corrector, j *joined, m measure.Measure) error {
	name, features := m.Name, m.Features(p.Scope)
	y, err := p.load(ctx, j, sheet{tables: []string{name}})
	if err != nil {
		return err
	}
	corrected := make([]float64, len(features))
	by.score(s.observe(s.fit.Reduce(y)), permute.Segment{Hi: len(features)}, make([]float32, len(features)), corrected)
	found.SmallestP[name] = floats.Min(corrected)
	findings := make([]result.Finding, len(features))
	var tested []int
	for n, feature := range features {
		f := result.Finding{Measure: name, Feature: feature, Values: j.Values[name][n], Corrected: math.NaN(), Q: math.NaN()}
		f.Estimate = s.fit.Estimate(f.Values)
		if !math.IsNaN(f.P) {
			f.Corrected, tested = corrected[n], append(tested, n)
		}
		findings[n] = f
	}
	for n, q := range by.q(tested) {
		findings[tested[n]].Q = q
	}
	found.Findings = append(found.Findings, findings...)
	return nil
}
