package formula

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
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

// Blocks is the subjects who are exchangeable with each other, such as those of a site.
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

// blocked is a design that spans some blocks.
type blocked struct {
	Design
	// aliases are the ways in which the blocks' effects can stand in for weights of the columns that were there before.
	aliases [][]float64
	lengths []float64 // of those columns
}

// withBlocks adds, as the last columns, what a design lacks of the blocks. The result has full rank.
func withBlocks(d Design, b Blocks) blocked {
	var out blocked
	var spanned span
	columns := d.columns()
	for _, c := range columns {
		spanned.extend(c.values)
		out.lengths = append(out.lengths, floats.Norm(c.values, 2))
	}
	var aliased [][]float64
	for _, c := range append([]column{intercept(len(d.Rows))}, sumCoded(b.Name, b.variable())...) {
		if spanned.extend(c.values) {
			columns = append(columns, c)
		} else {
			aliased = append(aliased, c.values)
		}
	}
	out.Design = designOf(columns)
	if aliased == nil {
		return out
	}
	var weights mat.Dense
	_ = weights.Solve(out.Matrix(), matrixOf(aliased).T()) // columns in far different units only draw a complaint
	for n := range aliased {
		out.aliases = append(out.aliases, mat.Col(nil, n, &weights)[:len(d.Columns)])
	}
	return out
}

// estimable returns the weights, on all columns, of the part of a contrast that the blocks cannot stand in for.
// They are nil if there is none. whole reports that nothing was lost.
func (b blocked) estimable(c *Contrast) (weights [][]float64, whole bool) {
	size := 0.0 // of the contrast, with each column at unit length
	for _, row := range c.Weights {
		size = max(size, floats.Norm(floats.DivTo(make([]float64, len(row)), row, b.lengths), 2))
	}
	var lost span // among the combinations of the contrast's rows
	for _, alias := range b.aliases {
		var effects []float64
		for _, row := range c.Weights {
			effects = append(effects, floats.Dot(row, alias))
		}
		aliasSize := floats.Norm(floats.MulTo(make([]float64, len(alias)), alias, b.lengths), 2)
		if floats.Norm(effects, 2) > independent*size*aliasSize {
			lost.extend(effects)
		}
	}
	if len(lost) == len(c.Weights) {
		return nil, false
	}
	for n := range c.Weights {
		mixture := make([]float64, len(c.Weights))
		mixture[n] = 1
		row := make([]float64, len(b.Columns))
		for other, share := range lost.outside(mixture) {
			if !scalar.EqualWithinAbs(share, 0, 1e-9) {
				floats.AddScaled(row[:len(b.lengths)], share, c.Weights[other])
			}
		}
		weights = append(weights, row)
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
