package glm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// Test is a contrast with how it is shuffled, and what it is tested on.
type Test struct {
	formula.Test
	Stem     string
	Measures []string
	Directed bool // only a positive effect counts, as for FSL's contrasts
}

func newTests(c Call, planned []formula.Test, found *survey, log *logs.Log) (tests []Test, err error) {
	available, err := availableMeasures(c, found.Contents)
	if err != nil {
		return nil, err
	}
	for _, one := range planned {
		t := Test{Test: one, Stem: safeName(one.Name), Directed: c.FSLDesign != ""}
		if slices.ContainsFunc(tests, func(other Test) bool { return strings.EqualFold(other.Stem, t.Stem) }) {
			return nil, fmt.Errorf("--test: two tests would share the name %s; give each once, or name them as NAME=TERM", t.Stem)
		}
		measures := available
		switch d := found.difference; {
		case c.Difference != "" && t.OfMean:
			t.Above, t.Below = d.Of+" > "+d.Less, d.Less+" > "+d.Of
		case c.Difference != "":
			t.Above, t.Below = t.Above+" in "+c.Difference, t.Below+" in "+c.Difference
		case t.OfMean && found.IsGroup:
			measures, err = withMeans(c, t.Spoken(), available, log)
		}
		if err != nil {
			return nil, err
		}
		for _, m := range measures {
			t.Measures = append(t.Measures, m.Name)
		}
		warnOfFewShuffles(one, log)
		tests = append(tests, t)
	}
	return tests, nil
}

func warnOfFewShuffles(t formula.Test, log *logs.Log) {
	fewest := slices.MinFunc(t.Ways, func(a, b formula.Way) int { return a.Count - b.Count })
	if fewest.Exhaustive && float64(fewest.Count)*result.Alpha <= 2 {
		log.Warnf("%s: the subjects allow only %d distinct shuffles, so hardly any p can be under %g",
			t.Name, fewest.Count, result.Alpha)
	}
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

// availableMeasures returns those that were asked for, or else all that the source has.
func availableMeasures(c Call, has Contents) ([]measure.Measure, error) {
	if c.Measures == nil {
		return slices.DeleteFunc(slices.Clone(measure.All), func(m measure.Measure) bool { return has.lack(m) != "" }), nil
	}
	asked := measure.Named(c.Measures...)
	for _, m := range asked {
		if why := has.lack(m); why != "" {
			return nil, fmt.Errorf("%s: lacks the measure %s: %s", c.Source, m.Name, why)
		}
	}
	return asked, nil
}

// withMeans returns those of a group's measures whose mean can be tested, and tells of the others.
func withMeans(c Call, test string, measures []measure.Measure, log *logs.Log) (kept []measure.Measure, err error) {
	tell := log.Noticef
	if c.Measures != nil {
		tell = log.Warnf
	}
	for _, m := range measures {
		if m.NoMean != "" {
			tell("The test of %s leaves out the %s: %s", test, m.Phrase, m.NoMean)
		} else {
			kept = append(kept, m)
		}
	}
	if kept == nil {
		return nil, fmt.Errorf("%s: the mean of a group's %s cannot be tested: %s; give --model or --difference, or other --measures",
			c.Source, measures[0].Phrase, measures[0].NoMean)
	}
	if at := slices.IndexFunc(kept, func(m measure.Measure) bool { return m.WeakMean != "" }); at >= 0 {
		log.Noticef("The test of %s shows little of %s: %s", test, kept[at].Words, kept[at].WeakMean)
	}
	return kept, nil
}
