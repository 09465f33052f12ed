//go:build unix

package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// volunteer is a row of a made-up study.
type volunteer struct {
	group, block int
	x            float64
	noise        float64 // times the real person's deviation from the mean
}

// madeUpStudy gives real people's values a design in which nothing differs.
type madeUpStudy struct {
	name   string
	people int
	draw   func(i int, rng *rand.Rand) volunteer
	// The model is "group" and the test its first term, unless these say otherwise.
	model, test string
	blocks      bool
	// skewed takes the exponential of the values. siteEffect adds a pattern of that size to each block.
	skewed     bool
	siteEffect float64
	// A design that is known to fall short has its own bound.
	mostFalse  float64 // in percent of the studies
	leastPower float64 // as a share of permuting's
	warns      bool    // of its few units, and so has no bound
}

func ifElse[T any](is bool, yes, no T) T { return map[bool]T{true: yes, false: no}[is] }

// patients makes the first some the group 1, with that much noise.
func patients(some int, noise float64) func(int, *rand.Rand) volunteer {
	return func(i int, rng *rand.Rand) volunteer {
		v := volunteer{group: ifElse(i < some, 1, 0), block: i % 2, noise: ifElse(i < some, noise, 1)}
		v.x = float64(v.group) + rng.NormFloat64()
		return v
	}
}

func matched(size int, noise float64) func(int, *rand.Rand) volunteer {
	return func(i int, _ *rand.Rand) volunteer {
		return volunteer{group: ifElse(i%size == 0, 1, 0), block: i / size, noise: ifElse(i%size == 0, noise, 1)}
	}
}

func atUnevenSites(i int, _ *rand.Rand) volunteer {
	return volunteer{group: ifElse(i < 15 || i >= 35, 1, 0), block: i / 20, noise: 1}
}

var nullStudies = []madeUpStudy{
	{name: "20 against 20", people: 40, draw: patients(20, 1)},
	{name: "16 noisier against 24", people: 40, draw: patients(16, 1.5)},
	{name: "25 noisier against 75, with a covariate", people: 100, draw: patients(25, 1.5), model: "group + x"},
	{name: "10 noisier against 30, at two sites", people: 40, draw: patients(10, 1.3), blocks: true},
	{
		name: "two noisier groups of 12, beside 36", people: 60, test: "g2-g1",
		draw: func(i int, _ *rand.Rand) volunteer {
			return volunteer{group: ifElse(i < 24, 1+i%2, 0), noise: ifElse(i < 24, 1.5, 1)}
		},
	}, {
		name: "noise that grows with the regressor", people: 40, model: "x",
		draw: func(_ int, rng *rand.Rand) volunteer {
			x := math.Exp(0.6 * rng.NormFloat64())
			return volunteer{x: x, noise: math.Pow(x, 0.25)}
		},
	}, {
		name: "slopes in unequal ranges", people: 40, model: "group * x", test: "group:x",
		draw: func(i int, rng *rand.Rand) volunteer {
			return volunteer{group: i % 2, x: float64(2-i%2) * rng.NormFloat64(), noise: 1 + float64(i%2)/2}
		},
	},
	{name: "skewed, 8 against 32", people: 40, draw: patients(8, 1), skewed: true},
	{name: "sites that differ, as blocks", people: 40, draw: atUnevenSites, blocks: true, siteEffect: 1},
	{name: "12 noisier, each with two controls", people: 36, draw: matched(3, 1.5), blocks: true, siteEffect: 1},
	{name: "5 with twice the SD against 35", people: 40, draw: patients(5, 2), warns: true},
	{name: "4 with twice the SD against 12", people: 16, draw: patients(4, 2), warns: true},
	{name: "3 with twice the SD against 37", people: 40, draw: patients(3, 2), warns: true},
	{name: "4 with twice the SD against 8", people: 12, draw: patients(4, 2), mostFalse: 10},
	{name: "5 with twice the SD against 15", people: 20, draw: patients(5, 2), mostFalse: 10},
	{name: "a slope in 20 people", people: 20, draw: patients(0, 1), model: "x"},
}

// fairStudies are those in which permuting alone is right.
var fairStudies = []madeUpStudy{
	{name: "20 against 20", people: 40, draw: patients(20, 1)},
	{name: "10 against 30", people: 40, draw: patients(10, 1)},
	{name: "10 against 10", people: 20, draw: patients(10, 1)},
	{name: "two sites that go with the groups", people: 40, draw: atUnevenSites, blocks: true, model: "group + block"},
	{name: "those sites as blocks alone", people: 40, draw: atUnevenSites, blocks: true, leastPower: 0.55},
	{name: "24, each with two controls", people: 72, draw: matched(3, 1), blocks: true},
	{name: "12, each with two controls", people: 36, draw: matched(3, 1), blocks: true, leastPower: 0.75},
}

// realConnections has each of ABIDE's people's connections, as z-scores across the people.
func realConnections(t *testing.T) (connections [][]float64) {
	group := resultOf(t, "group", Data(t, "abide"), "--method=infomax", "--run-files=maps", "--no-report")
	connections = make([][]float64, 190)
	for _, folder := range readTable(group, "runs.tsv")["folder"] {
		for pair, r := range numbers(readTable(filepath.Join(group, folder), "connectivity.tsv")["r"]) {
			connections[pair] = append(connections[pair], math.Atanh(r))
		}
	}
	for _, values := range connections {
		mean, sd := stat.MeanStdDev(values, nil)
		for i, v := range values {
			values[i] = (v - mean) / sd
		}
	}
	return connections
}

// sample draws one study. An effect with that t is planted in one connection, for the group 1.
func (s madeUpStudy) sample(connections [][]float64, seed int, planted float64) (kernel.Matrix, map[string]formula.Variable) {
	rng, sites := rand.New(rand.NewPCG(uint64(seed), 1)), Random(s.people, len(connections), uint64(seed))
	y, members := kernel.NewMatrix(s.people, len(connections)), []int{}
	var group, block, x formula.Variable
	for i, person := range rng.Perm(len(connections[0]))[:s.people] {
		v := s.draw(i, rng)
		group.Levels, block.Levels = append(group.Levels, fmt.Sprint("g", v.group)), append(block.Levels, fmt.Sprint(v.block))
		x.Numbers = append(x.Numbers, v.x)
		if v.group == 1 {
			members = append(members, i)
		}
		for n, values := range connections {
			value := values[person]
			if s.skewed {
				value = math.Exp(value / 2)
			}
			y.Row(i)[n] = float32(value*v.noise + s.siteEffect*sites.At(v.block, n))
		}
	}
	for _, i := range members {
		standardError := math.Sqrt(1/float64(len(members)) + 1/float64(s.people-len(members)))
		y.Row(i)[seed%len(connections)] += float32(planted * standardError)
	}
	return y, map[string]formula.Variable{"group": group, "block": block, "x": x}
}

// largest is the family of all connections.
type largest struct{}

func (largest) Largest(statistics []float32, floor float64) float64 {
	return max(floor, float64(slices.Max(statistics)), -float64(slices.Min(statistics)))
}

// scheme plans one study as glm does, but without its files, so that thousands can be tried.
func (s madeUpStudy) scheme(variables map[string]formula.Variable, how string) *formula.Scheme {
	m := Must(Must(formula.Parse(cmp.Or(s.model, "group"))).Build(Numbered(s.people), variables))
	shuffling := formula.Shuffling{How: how, Most: 200}
	if s.blocks {
		shuffling.Blocks = formula.Blocks{Name: "block", Labels: variables["block"].Levels}
	}
	return Must(formula.NewScheme(m.Design, []*formula.Contrast{Must(m.Contrast(s.test))}, shuffling))
}

// fewUnits is the median of some studies' effective units, and the percentage of them that are warned of those.
func fewUnits(studies int, schemeOf func(seed int) *formula.Scheme) (median, warned float64) {
	var units []float64
	for seed := range studies {
		scheme := schemeOf(seed)
		if scheme == nil {
			continue
		}
		units = append(units, scheme.Tests[0].EffectiveUnits)
		warned += ifElse(strings.Contains(fmt.Sprint(scheme.Warnings), "effective units"), 100.0, 0)
	}
	return stats.Median(units), warned / float64(len(units))
}

// pValues is a test's smallest familywise p, its p_any, and each connection's q.
type pValues struct {
	smallest, overall float64
	q                 []float64
}

func pValuesOf(ctx context.Context, scheme *formula.Scheme, y kernel.Matrix, seed int) *pValues {
	fit := Must(scheme.Tests[0].Fit(scheme.Design))
	y = fit.Reduce(y)
	fit.Residualise(y)
	engine := fit.NewEngine(1, permute.Measure{Families: func() []permute.Family { return []permute.Family{largest{}} }, Pooled: true})
	p, pooled := &pValues{}, make([]float64, y.Cols())
	for _, way := range scheme.Tests[0].Ways {
		tally := permute.NewTally(1, way.Count)
		Must(0, engine.Raise(ctx, way.Shuffles(fit, int64(seed)), y, []permute.Segment{{Hi: y.Cols()}}, 0, []*permute.Tally{tally}))
		null := tally.Largest[0]
		p.smallest, p.overall = max(p.smallest, permute.NewNull(null).P(float32(null[0]))), max(p.overall, tally.PAny())
		for n := range pooled {
			pooled[n] = max(pooled[n], tally.PooledP(n, len(pooled)))
		}
	}
	p.q = threshold.BenjaminiHochberg(pooled)
	return p
}

// percent is the share of 4,000 studies that have a finding.
func (s madeUpStudy) percent(t *testing.T, connections [][]float64, how string, planted float64) float64 {
	const studies = 4000
	var found atomic.Int64
	parallel.Each(studies, func(seed int) {
		y, variables := s.sample(connections, seed, planted)
		if pValuesOf(t.Context(), s.scheme(variables, how), y, seed).smallest <= 0.05 {
			found.Add(1)
		}
	})
	return 100 * float64(found.Load()) / studies
}

func TestRandomGroupsOfRealPeopleInHardDesigns(t *testing.T) {
	calibrating(t)
	connections := realConnections(t)
	for _, s := range nullStudies {
		both := s.percent(t, connections, formula.Auto, 0)
		units, warned := fewUnits(200, func(seed int) *formula.Scheme {
			_, variables := s.sample(connections, seed, 0)
			return s.scheme(variables, formula.Auto)
		})
		t.Logf("%s: %.1f%% by permuting, %.1f%% by flipping, %.1f%% by both; %.1f units, %.0f%% warned", s.name,
			s.percent(t, connections, formula.Permute, 0), s.percent(t, connections, formula.Flip, 0), both, units, warned)
		if both > cmp.Or(s.mostFalse, 7) && !s.warns || both < 2 || (warned > 50) != s.warns {
			t.Errorf("%s: %v%% have a finding", s.name, both)
		}
	}
	for _, s := range fairStudies {
		alone, both := s.percent(t, connections, formula.Permute, 4), s.percent(t, connections, formula.Auto, 4)
		t.Logf("a difference in %s: %.0f%% by permuting, %.0f%% by both", s.name, alone, both)
		if both < cmp.Or(s.leastPower, 0.85)*alone || alone < 30 {
			t.Errorf("%s: the power falls from %v%% to %v%%", s.name, alone, both)
		}
	}
}
