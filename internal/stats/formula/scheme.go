package formula

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/system/prose"
)

// How a test is shuffled. Auto is asked for, and Both is what mostly comes of it.
const (
	Auto    = "auto"
	Permute = "permute"
	Flip    = "flip"
	Both    = "both"
)

// Shuffling is what a user asks for.
type Shuffling struct {
	How  string // Auto, Permute or Flip
	Most int    // shuffles of each way

	Blocks, Families Blocks // the zero value for none
}

// Scheme is a design with its tests.
type Scheme struct {
	Design
	Tests       []Test
	AddedBlocks bool // as the design's last columns
	Warnings    []string
}

// Test is a contrast with the ways in which it is shuffled. Its p is the largest of theirs: permuting needs
// errors that vary alike, and flipping needs symmetric ones, so that is about right if either holds.
type Test struct {
	// Contrast weighs the design's first columns, which are the test's model. The added blocks are
	// among them only if it takes blocks.
	Contrast
	OfMean bool
	// Absorbed has each row's block if the model spans the blocks, which are then fitted by their means. Else it is nil.
	Absorbed []int
	Ways     []Way
	// EffectiveUnits is how many of the people, families or sets carry the test. It is 0 in a result before 0.5.0.
	EffectiveUnits float64
}

// NewScheme decides how each contrast of a design is shuffled. Flipping knows no blocks, so they join the model if
// any test between people flips. It fails if a contrast cannot be tested in the way that is asked for.
func NewScheme(d Design, contrasts []*Contrast, s Shuffling) (*Scheme, error) {
	if s.Blocks.count() < 2 { // as in the design.grp that FSL writes for every design
		s.Blocks = Blocks{}
	}
	if err := cmp.Or(s.Blocks.checkPeople(d.Visits), s.Families.checkPeople(d.Visits)); err != nil {
		return nil, err
	}
	scheme := &Scheme{Design: d}
	var full blocked
	if s.Blocks.Labels != nil {
		full = withBlocks(d, s.Blocks)
	}
	for _, c := range contrasts {
		t, fit, err := scheme.newTest(d, full, c, s)
		if err != nil {
			return nil, err
		}
		if t.Absorbed != nil {
			scheme.Design, scheme.AddedBlocks = full.Design, len(full.Columns) > len(d.Columns)
		}
		for _, warning := range c.Warnings {
			scheme.warnf("%s", warning)
		}
		scheme.warnOfMissedVisits(t, fit, s.How)
		units := t.units(d, fit, s)
		t.Ways, t.EffectiveUnits = t.ways(fit, s, units), fit.effectiveUnits(fit.members(units))
		scheme.warnOfFewUnits(t, units, s.Families)
		if s.Blocks.Labels != nil && s.Families.Labels == nil {
			scheme.warnOfBlocks(t, fit.labelled(s.Blocks))
		}
		scheme.Tests = append(scheme.Tests, t)
	}
	return scheme, nil
}

// newTest has no ways yet. full is the design with the blocks, if there are any.
func (s *Scheme) newTest(d Design, full blocked, c *Contrast, asked Shuffling) (Test, *Fit, error) {
	plain, beside, whole := Test{Contrast: *c}, Test{Contrast: *c}, false
	if full.Rows != nil && !c.Within {
		beside.Weights, whole = full.estimable(c.Weights)
		beside.Absorbed = asked.Blocks.numbers()
	}
	// A contrast that the blocks leave whole tests no mean. That spares a fit without
	// them, which is slow if the design has a column for each.
	if whole && (asked.How != Permute || len(full.Columns) == len(d.Columns)) {
		fit, err := beside.Fit(full.Design)
		return beside, fit, cmp.Or(err, beside.checkShuffling(d, asked))
	}
	fit, err := plain.Fit(d)
	if err != nil {
		return plain, nil, err
	}
	plain.OfMean = fit.OfMean() && !c.Within
	err = plain.checkShuffling(d, asked)
	if err != nil || full.Rows == nil || !plain.takesBlocks() || asked.How == Permute {
		return plain, fit, err
	}
	if beside.Weights == nil {
		return plain, nil, fmt.Errorf("the effect of %s cannot be told from that of the blocks of %s, "+
			"which a test by sign flips must fit; drop the blocks", c.Name, asked.Blocks.Name)
	}
	s.warnf("a part of %s cannot be told from the blocks of %s, and is not tested", c.Name, asked.Blocks.Name)
	fit, err = beside.Fit(full.Design)
	return beside, fit, err
}

// checkShuffling refuses a test that cannot be shuffled in the way that is asked for.
func (t Test) checkShuffling(d Design, s Shuffling) error {
	why := t.whyOnlyFlips(s)
	switch {
	case why != "" && s.How == Permute:
		return fmt.Errorf("--shuffle permute cannot test %s, %s; give --shuffle flip", t.Name, why)
	case t.takesBlocks() && t.Absorbed == nil && s.Blocks.Labels != nil && s.Blocks.constantWithin(d, &t.Contrast):
		return fmt.Errorf("the tested term %s is constant within each block of %s, "+
			"so shuffling within those cannot test it; drop the blocks", t.Name, s.Blocks.Name)
	}
	return nil
}

// takesBlocks is false within people, where a block's effect goes with each person's own.
func (t Test) takesBlocks() bool { return !t.OfMean && !t.Within }

// whyOnlyFlips is empty for a test that can be permuted.
func (t Test) whyOnlyFlips(s Shuffling) string {
	switch {
	case t.OfMean:
		return "a mean, which no order of the subjects changes"
	case t.Within:
		return "which is within people, whose visits are not exchangeable"
	case s.Families.Labels != nil:
		return "since relatives are not exchangeable with strangers"
	}
	return ""
}

func (t Test) ways(fit *Fit, s Shuffling, units Blocks) (ways []Way) {
	if s.How != Flip && t.whyOnlyFlips(s) == "" {
		ways = append(ways, newWay(false, s.Blocks, fit, s.Most))
	}
	if s.How != Permute {
		ways = append(ways, newWay(true, units, fit, s.Most))
	}
	return ways
}

// units is what is flipped as one. It is the zero value where that is each row.
func (t Test) units(d Design, fit *Fit, s Shuffling) Blocks {
	blocks := fit.labelled(s.Blocks)
	switch {
	case t.Within && s.Families.Labels == nil:
		return Blocks{personBlocks, d.Visits.People}
	case t.takesBlocks() && areMatchedSets(blocks.count(), len(blocks.Labels)):
		if sets := s.Blocks.joinedBy(s.Families); sets.count() >= fewestSets {
			return sets
		}
	}
	return s.Families
}

func (s *Scheme) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Warnings, text) {
		s.Warnings = append(s.Warnings, text)
	}
}

func (s *Scheme) warnOfMissedVisits(t Test, fit *Fit, how string) {
	switch {
	case fit.reduction.restsOnOne():
		s.warnf("only one person of a group made some visit, so the p of %s can be far too small; "+
			"leave that visit out with --session or --task", t.Name)
	case fit.reduction.hasFirstStage() && how == Permute:
		s.warnf("permuting alone does not allow for missed visits, so the p of %s can be too small; drop --shuffle", t.Name)
	}
}

// warnOfBlocks takes those of the rows that are tested.
func (s *Scheme) warnOfBlocks(t Test, b Blocks) {
	switch {
	case t.OfMean:
		s.warnf("%s tests a mean, which takes no blocks, so every row counts as an independent person; "+
			"relatives, or one person's several maps, need --families or their average", t.Name)
	case t.FlipsSingly() && areSmall(b.count(), len(b.Labels)):
		s.warnf("the %d blocks of %s are small, and too few to flip whole, so the test needs equal variances",
			b.count(), b.Name)
	}
}

// FlipsSingly reports whether the test gives each subject a sign of its own.
func (t Test) FlipsSingly() bool {
	return slices.ContainsFunc(t.Ways, func(w Way) bool { return w.Flip && w.Groups == nil })
}

// How is Permute, Flip or Both.
func (t Test) How() string {
	if len(t.Ways) > 1 {
		return Both
	}
	return t.Ways[0].How()
}

// Shuffled says in words how the test is shuffled.
func (t Test) Shuffled() string {
	var ways []string
	for _, w := range t.Ways {
		ways = append(ways, w.String())
	}
	return prose.List(ways)
}
