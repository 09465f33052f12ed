package glm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
)

// lopsided is the ratio of two groups' sizes past which unequal variances make permuting too liberal.
const lopsided = 1.5

func matrixOf(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// build returns a test's arithmetic and its shuffles.
func (p *Plan) build(t Test) (*permute.Test, *permute.Shuffles, error) {
	test, err := permute.NewTest(matrixOf(p.Design), matrixOf(t.Weights))
	if err != nil {
		return nil, nil, fmt.Errorf("%s: the test %s: %w", cmp.Or(p.Call.FSLContrasts, p.Call.Source), t.Name, err)
	}
	return test, test.NewShuffles(p.Call.Permutations, t.Flip, p.Blocks, p.Call.Seed), nil
}

// addTest decides how a contrast is shuffled, and on which of the available measures it is tested.
func (p *Plan) addTest(c *formula.Contrast, available []string) error {
	t := Test{Contrast: *c, Stem: safeName(c.Name), Directed: p.Call.FSLDesign != ""}
	if slices.ContainsFunc(p.Tests, func(other Test) bool { return strings.EqualFold(other.Stem, t.Stem) }) {
		return fmt.Errorf("--test: two tests would share the name %s; give each once, or name them as NAME=TERM", t.Stem)
	}
	test, _, err := p.build(t)
	if err != nil {
		return err
	}
	if t.Flip, err = p.flips(t, test.OfMean()); err != nil {
		return err
	}
	if t.Measures, err = p.measures(t, available, test.OfMean()); err != nil {
		return err
	}
	if difference := p.Call.Difference; difference != "" {
		t.Above, t.Below = t.Above+" in "+difference, t.Below+" in "+difference
		if a, b, ok := strings.Cut(difference, "-"); test.OfMean() && ok && !strings.Contains(b, "-") {
			t.Above, t.Below = a+" > "+b, b+" > "+a
		}
	}
	_, shuffles, err := p.build(t)
	if err != nil {
		return err
	}
	t.Count = shuffles.Count
	if shuffles.Exhaustive && float64(t.Count)*result.Alpha <= 2 {
		p.warnf("%s: %d subjects allow only %d distinct shuffles, so hardly any p can be under %g", t.Name, len(p.Subjects), t.Count, result.Alpha)
	}
	p.Tests = append(p.Tests, t)
	return nil
}

// safeName keeps only what any file system and shell take as it is.
func safeName(name string) string {
	const longest = 80
	safe := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, name)
	return cmp.Or(strings.ToValidUTF8(strings.Trim(safe[:min(len(safe), longest)], "_-"), ""), "test")
}

// flips decides between flipping signs and permuting.
func (p *Plan) flips(t Test, ofMean bool) (bool, error) {
	switch {
	case ofMean && p.Call.Shuffle == Permute:
		return false, fmt.Errorf("--shuffle permute cannot test %s, a mean, which no order of the subjects changes; give --shuffle flip", t.Name)
	case ofMean:
		return true, nil
	case p.Blocks != nil && p.constantWithinBlocks(t):
		return false, fmt.Errorf("%s: the tested term %s is constant within each block of %s, so shuffling within those cannot test it; drop the blocks",
			cmp.Or(p.Call.FSLBlocks, p.Call.Participants), t.Name, cmp.Or(p.Call.Blocks, "that file"))
	case p.Call.Shuffle != Auto:
		return p.Call.Shuffle == Flip, nil
	}
	return p.Blocks == nil && len(t.Sizes) > 1 && float64(slices.Max(t.Sizes)) > lopsided*float64(slices.Min(t.Sizes)), nil
}

func (p *Plan) constantWithinBlocks(t Test) bool {
	for i, first := range p.Blocks { // a block's number is its first subject
		for _, weights := range t.Weights {
			if !scalar.EqualWithinAbsOrRel(floats.Dot(weights, p.Design[i]), floats.Dot(weights, p.Design[first]), 1e-12, 1e-9) {
				return false
			}
		}
	}
	return true
}

func (p *Plan) measures(t Test, available []string, ofMean bool) ([]string, error) {
	const circular = "the mean of a group's maps cannot be tested: they were fitted to these very subjects, and come back even from noise"
	asked := p.Call.Measures
	for _, measure := range asked {
		if slices.Contains(available, measure) {
			continue
		}
		why := map[string]string{result.MeasureEffects: "its runs have no design"}[measure]
		switch {
		case !p.IsGroup:
			why = "an image has only maps"
		case slices.Contains(p.Lacking, measure):
			why = "it is of an earlier release, so make it again"
		}
		return nil, fmt.Errorf("%s: lacks the measure %s: %s", p.Call.Source, measure, cmp.Or(why, "that takes two components"))
	}
	measures := slices.DeleteFunc(slices.Clone(available), func(m string) bool { return asked != nil && !slices.Contains(asked, m) })
	if !ofMean || !p.IsGroup || p.Call.Difference != "" || !slices.Contains(measures, result.MeasureMaps) {
		return measures, nil
	}
	if asked != nil || len(measures) == 1 {
		return nil, fmt.Errorf("%s: %s, so the test would be circular; give --model or --difference, or other --measures", p.Call.Source, circular)
	}
	p.Notices = append(p.Notices, fmt.Sprintf("Maps are left out of the test %s as circular, since %s", t.Name, circular))
	return measures[1:], nil
}
