//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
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
	flags  []string
	// skewed takes the exponential of the values. siteEffect adds a pattern of that size to each block.
	skewed     bool
	siteEffect float64
	// limit marks a design that neither way of shuffling suits.
	limit bool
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

var byGroup, inBlocks = []string{"--model=group"}, []string{"--model=group", "--blocks=block"}

var nullStudies = []madeUpStudy{
	{name: "20 against 20", people: 40, draw: patients(20, 1), flags: byGroup},
	{name: "16 noisier against 24", people: 40, draw: patients(16, 1.5), flags: byGroup},
	{name: "25 noisier against 75, with a covariate", people: 100, draw: patients(25, 1.5), flags: []string{"--model=group + x"}},
	{name: "10 noisier against 30, at two sites", people: 40, draw: patients(10, 1.3), flags: inBlocks},
	{
		name: "two noisier groups of 12, beside 36", people: 60, flags: []string{"--model=group", "--test=g2-g1"},
		draw: func(i int, _ *rand.Rand) volunteer {
			return volunteer{group: ifElse(i < 24, 1+i%2, 0), noise: ifElse(i < 24, 1.5, 1)}
		},
	}, {
		name: "noise that grows with the regressor", people: 40, flags: []string{"--model=x"},
		draw: func(_ int, rng *rand.Rand) volunteer {
			x := math.Exp(0.6 * rng.NormFloat64())
			return volunteer{x: x, noise: math.Pow(x, 0.25)}
		},
	}, {
		name: "slopes in unequal ranges", people: 40, flags: []string{"--model=group * x", "--test=group:x"},
		draw: func(i int, rng *rand.Rand) volunteer {
			return volunteer{group: i % 2, x: float64(2-i%2) * rng.NormFloat64(), noise: 1 + float64(i%2)/2}
		},
	},
	{name: "skewed, 8 against 32", people: 40, draw: patients(8, 1), flags: byGroup, skewed: true},
	{name: "sites that differ, as blocks", people: 40, draw: atUnevenSites, flags: inBlocks, siteEffect: 1},
	{name: "12 noisier, each with two controls", people: 36, draw: matched(3, 1.5), flags: inBlocks, siteEffect: 1},
	{name: "5 with twice the SD against 35", people: 40, draw: patients(5, 2), flags: byGroup, limit: true},
}

// fairStudies are those in which permuting alone is right.
var fairStudies = []madeUpStudy{
	{name: "20 against 20", people: 40, draw: patients(20, 1), flags: byGroup},
	{name: "10 against 30", people: 40, draw: patients(10, 1), flags: byGroup},
	{name: "12, each with two controls", people: 36, draw: matched(3, 1), flags: inBlocks},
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

// share is that of some studies with a finding. planted is added to the group 1 in one connection.
func (s madeUpStudy) share(t *testing.T, connections [][]float64, shuffle string, planted float64) float64 {
	const studies = 400
	found := analysed(t, studies, func(seed int, dir string) []string {
		rng, table := rand.New(rand.NewPCG(uint64(seed), 1)), "id\tgroup\tblock\tx\n"
		sites, volumes := Random(s.people, len(connections), uint64(seed)), make([][]float32, s.people)
		for i, person := range rng.Perm(len(connections[0]))[:s.people] {
			v := s.draw(i, rng)
			table += fmt.Sprintf("%d\tg%d\tb%d\t%g\n", i, v.group, v.block, v.x)
			for n, values := range connections {
				value := ifElse(s.skewed, math.Exp(values[person]/2), values[person])*v.noise + s.siteEffect*sites.At(v.block, n)
				volumes[i] = append(volumes[i], float32(value+ifElse(n == seed%len(connections), planted*float64(v.group), 0)))
			}
		}
		return slices.Concat(s.flags, []string{
			WriteImage(t, dir+"/all.nii", nifti.Header{Grid: Grid(len(connections), 1, 1)}, volumes...),
			"--participants", File(t, dir, "people.tsv", table), "--statistic=voxel", "--permutations=200", "--shuffle", shuffle,
		})
	})
	return float64(findings(found)["maps"]) / studies
}

func TestRandomGroupsOfRealPeopleInHardDesigns(t *testing.T) {
	calibrating(t)
	connections := realConnections(t)
	for _, s := range nullStudies {
		both := s.share(t, connections, "auto", 0)
		t.Logf("%s: %.1f%% by permuting, %.1f%% by flipping, %.1f%% by both", s.name,
			100*s.share(t, connections, "permute", 0), 100*s.share(t, connections, "flip", 0), 100*both)
		if most := ifElse(s.limit, 0.15, 0.085); both > most || both < 0.01 { // 5% passes 8.5% once in 1,000 times
			t.Errorf("%s: %v have a finding", s.name, both)
		}
	}
	for _, s := range fairStudies {
		alone, both := s.share(t, connections, "permute", 1.3), s.share(t, connections, "auto", 1.3)
		t.Logf("a difference in %s: %.0f%% by permuting, %.0f%% by both", s.name, 100*alone, 100*both)
		if both < 0.85*alone || alone < 0.3 {
			t.Errorf("%s: the power falls from %v to %v", s.name, alone, both)
		}
	}
}
