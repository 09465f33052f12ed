package formula

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/stats/permute"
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
	How    string // Auto, Permute or Flip
	Most   int    // shuffles of each way
	Blocks Blocks // the zero value for none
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
	// Contrast weighs the design's first columns, which are the test's model. A mean's lacks the added blocks.
	Contrast
	OfMean bool
	Ways   []Way
}

// Way is one way of shuffling.
type Way struct {
	Flip bool
	// Groups has each subject's block to permute within, or set to flip whole, and Blocks their name. Both may be empty.
	Groups     []int
	Blocks     string
	Count      int
	Exhaustive bool
}

// NewScheme decides how each contrast of a design is shuffled. Flipping knows no blocks, so they join the model if
// any test flips. It fails if a contrast cannot be tested in the way that is asked for.
func NewScheme(d Design, contrasts []*Contrast, s Shuffling) (*Scheme, error) {
	if s.Blocks.count() < 2 { // as in the design.grp that FSL writes for every design
		s.Blocks = Blocks{}
	}
	scheme := &Scheme{Design: d}
	var full blocked
	if s.Blocks.Labels != nil && s.How != Permute {
		full = withBlocks(d, s.Blocks)
	}
	for _, c := range contrasts {
		t, err := newTest(d, c, s)
		if err != nil {
			return nil, err
		}
		if full.Rows != nil && !t.OfMean {
			var whole bool
			t.Weights, whole = full.estimable(c)
			if t.Weights == nil {
				return nil, fmt.Errorf("the effect of %s cannot be told from that of the blocks of %s, "+
					"which a test by sign flips must fit; drop the blocks", c.Name, s.Blocks.Name)
			}
			if !whole {
				scheme.warnf("a part of %s cannot be told from the blocks of %s, and is not tested", c.Name, s.Blocks.Name)
			}
			scheme.Design, scheme.AddedBlocks = full.Design, len(full.Columns) > len(d.Columns)
		}
		if err := t.countShuffles(scheme.Design, s.Most); err != nil {
			return nil, err
		}
		scheme.warnOfBlocks(t, s.Blocks)
		scheme.Tests = append(scheme.Tests, t)
	}
	return scheme, nil
}

func newTest(d Design, c *Contrast, s Shuffling) (Test, error) {
	t := Test{Contrast: *c}
	fit, err := t.Fit(d)
	if err != nil {
		return t, err
	}
	t.OfMean = fit.OfMean()
	switch {
	case t.OfMean && s.How == Permute:
		return t, fmt.Errorf("--shuffle permute cannot test %s, a mean, which no order of the subjects changes; "+
			"give --shuffle flip", c.Name)
	case t.OfMean:
		t.Ways = []Way{{Flip: true}}
		return t, nil
	case s.Blocks.Labels != nil && s.Blocks.constantWithin(d, c):
		return t, fmt.Errorf("the tested term %s is constant within each block of %s, "+
			"so shuffling within those cannot test it; drop the blocks", c.Name, s.Blocks.Name)
	}
	if s.How != Flip {
		t.Ways = append(t.Ways, Way{Groups: s.Blocks.numbers(), Blocks: s.Blocks.Name})
	}
	if s.How != Permute {
		flips := Way{Flip: true}
		if areMatchedSets(s.Blocks.count(), len(d.Rows)) {
			flips.Groups, flips.Blocks = s.Blocks.numbers(), s.Blocks.Name
		}
		t.Ways = append(t.Ways, flips)
	}
	return t, nil
}

func (t *Test) countShuffles(d Design, most int) error {
	fit, err := t.Fit(d)
	if err != nil {
		return err
	}
	for n := range t.Ways {
		way := &t.Ways[n]
		way.Count = most
		shuffles := way.Shuffles(fit, 0)
		way.Count, way.Exhaustive = shuffles.Count, shuffles.Exhaustive
	}
	return nil
}

func (s *Scheme) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(s.Warnings, text) {
		s.Warnings = append(s.Warnings, text)
	}
}

func (s *Scheme) warnOfBlocks(t Test, b Blocks) {
	switch {
	case b.Labels == nil:
	case t.OfMean:
		s.warnf("%s tests a mean, which takes no blocks, so every row counts as an independent person; "+
			"relatives, or one person's several maps, need --families or their average", t.Name)
	case t.FlipsSingly() && areSmall(b.count(), len(b.Labels)):
		s.warnf("the %d blocks of %s are small, and too few to flip whole, so the test needs equal variances",
			b.count(), b.Name)
	}
}

// Fit returns the test's arithmetic. It fails if the contrast is empty, or no degree of freedom is left.
func (t Test) Fit(d Design) (*permute.Test, error) {
	own := designOf(d.columns()[:len(t.Weights[0])])
	fit, err := permute.NewTest(own.Matrix(), matrixOf(t.Weights))
	if err != nil {
		return nil, fmt.Errorf("the test %s: %w", t.Name, err)
	}
	return fit, nil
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

// Shuffles returns the way's sequence.
func (w Way) Shuffles(fit *permute.Test, seed int64) *permute.Shuffles {
	if w.Flip {
		return fit.Flips(w.Count, w.Groups, seed)
	}
	return fit.Permutations(w.Count, w.Groups, seed)
}

// How is Permute or Flip.
func (w Way) How() string {
	if w.Flip {
		return Flip
	}
	return Permute
}

func (w Way) String() string {
	text, blocks := prose.Count(w.Count, "permutation"), " within "+w.Blocks
	if w.Flip {
		text, blocks = prose.Count(w.Count, "sign flip"), " of each "+w.Blocks+" as a whole"
	}
	if w.Exhaustive {
		text = "all " + text
	}
	if w.Groups != nil {
		text += blocks
	}
	return text
}
