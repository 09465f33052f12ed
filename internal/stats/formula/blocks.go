package formula

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/stats/permute"
)

const (
	// smallBlock is the mean size under which fitting a block's mean leaves its residuals too dependent to flip singly.
	smallBlock = 8
	// fewestSets allow 128 flips, and so a two-sided p under 0.05 with room to spare.
	fewestSets = 7
)

func areSmall(blocks, subjects int) bool { return subjects < smallBlock*blocks }

func areMatchedSets(blocks, subjects int) bool {
	return blocks >= fewestSets && areSmall(blocks, subjects)
}

// Blocks is the subjects who are exchangeable with each other, such as those of a site,
// or those who are not independent, such as a family.
type Blocks struct {
	Name   string
	Labels []string // of each subject
}

func (b Blocks) variable() Variable { return Variable{Levels: b.Labels} }

func (b Blocks) count() int { return len(b.variable().Distinct()) }

// numbers gives each subject the place of its block's first.
func (b Blocks) numbers() (numbers []int) {
	first := map[string]int{}
	for i, label := range b.Labels {
		if _, seen := first[label]; !seen {
			first[label] = i
		}
		numbers = append(numbers, first[label])
	}
	return numbers
}

// constantWithin reports whether what a contrast tests is the same throughout each block.
func (b Blocks) constantWithin(d Design, c *Contrast) bool {
	for i, first := range b.numbers() {
		for _, weights := range c.Weights {
			own, other := floats.Dot(weights, d.Rows[i]), floats.Dot(weights, d.Rows[first])
			if !scalar.EqualWithinAbsOrRel(own, other, 1e-12, 1e-9) {
				return false
			}
		}
	}
	return true
}

// checkPeople refuses a person who is in two blocks.
func (b Blocks) checkPeople(v *Visits) error {
	if v == nil || b.Labels == nil {
		return nil
	}
	for i, first := range (Blocks{Labels: v.People}).numbers() {
		if b.Labels[i] != b.Labels[first] {
			return fmt.Errorf("the %s of %s is both %.40q and %.40q, and people are shuffled whole; "+
				"mend that, or have it only in --model", b.Name, v.People[i], b.Labels[first], b.Labels[i])
		}
	}
	return nil
}

// joinedBy merges the blocks that have a family in common, so that neither is parted.
func (b Blocks) joinedBy(families Blocks) Blocks {
	labels := slices.Clone(b.Labels)
	for i, first := range families.numbers() {
		own, theirs := labels[i], labels[first]
		if own == theirs {
			continue
		}
		for other, label := range labels {
			if label == own {
				labels[other] = theirs
			}
		}
	}
	return Blocks{b.Name, labels}
}

// blocked is a design that spans some blocks.
type blocked struct {
	Design
	// rank is of the columns that were there before, less their blocks' means.
	// Its aliases are the ways in which the blocks' effects can stand in for their weights.
	rank
}

// withBlocks adds, as the last columns, what a design lacks of the blocks.
func withBlocks(d Design, b Blocks) blocked {
	columns := d.columns()
	within := rankOf(centred(columns, permute.Absorb(b.numbers())), sizesOf(columns))
	spanned := b.spannedBy(d, within)
	for j, c := range append([]column{intercept(len(d.Rows))}, sumCoded(b.Name, b.variable())...) {
		if !spanned[j] {
			columns = append(columns, c)
		}
	}
	out := blocked{designOf(columns), within}
	out.Visits = d.Visits
	return out
}

func centred(columns []column, blocks permute.Absorbed) (all []column) {
	for _, c := range columns {
		all = append(all, column{c.name, blocks.Centred(c.values)})
	}
	return all
}

// spannedBy reports, for the intercept and each sum-coded column of the blocks, whether it follows from a design and
// the columns before it. Each alias within the blocks weighs the design's columns into an effect of the blocks.
// In the echelon form of those effects, each ends at one such column.
func (b Blocks) spannedBy(d Design, within rank) []bool {
	var rows [][]float64 // one of each block
	for _, level := range b.variable().Distinct() {
		rows = append(rows, d.Rows[slices.Index(b.Labels, level)])
	}
	spanned, endingAt := make([]bool, len(rows)), make([][]float64, len(rows))
	for _, alias := range within.aliases {
		effect, rounding := make([]float64, len(rows)), independent*floats.Norm(within.scaled(alias), 2)
		for n, row := range rows {
			effect[n] = floats.Dot(row, alias)
		}
		mean := stat.Mean(effect, nil)
		floats.AddConst(-mean, effect)
		effect[0] = mean // so that it has the weights of those columns
		for j := len(effect) - 1; j >= 0; j-- {
			if math.Abs(effect[j]) <= rounding {
				continue
			}
			if !spanned[j] {
				spanned[j], endingAt[j] = true, effect[:j+1]
				break
			}
			floats.AddScaled(effect[:j+1], -effect[j]/endingAt[j][j], endingAt[j])
		}
	}
	return spanned
}

// estimable returns the weights, on all columns, of the part of a contrast that the blocks cannot stand in for.
// They are nil if there is none. whole reports that nothing was lost.
func (b blocked) estimable(contrast [][]float64) (weights [][]float64, whole bool) {
	var lost span // among the combinations of the contrast's rows
	for _, alias := range b.against(contrast) {
		lost.extend(b.shift(alias, contrast))
	}
	left := false
	for n := range contrast {
		mixture := make([]float64, len(contrast))
		mixture[n] = 1
		row := make([]float64, len(b.Columns))
		own := row[:len(b.sizes)]
		for other, share := range lost.outside(mixture) {
			if !scalar.EqualWithinAbs(share, 0, 1e-9) {
				floats.AddScaled(own, share, contrast[other])
			}
		}
		if b.sizeOf(own) > independent*b.sizeOf(contrast[n]) {
			left = true
		} else { // rows that repeat each other have cancelled
			clear(own)
		}
		weights = append(weights, row)
	}
	if !left {
		return nil, false
	}
	return weights, lost == nil
}

// MarksSets reports whether a design has a column for each of many small sets, as FSL's paired designs do.
// Those that a test asks about are groups, not sets.
func (d Design) MarksSets(contrasts []*Contrast) bool {
	sets := 0
	for j, c := range d.columns() {
		binary := !slices.ContainsFunc(c.values, func(v float64) bool { return v != 0 && v != 1 })
		members := floats.Sum(c.values)
		if binary && 1 < members && members < smallBlock && !anyWeighs(contrasts, j) {
			sets++
		}
	}
	return sets >= fewestSets
}
