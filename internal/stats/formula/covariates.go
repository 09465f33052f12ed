package formula

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/system/prose"
)

// mostInflation is the variance inflation factor above which a covariate hides most of a change.
const mostInflation = 10

// covariatesOf lists the terms that have a variable which changes within someone, and which the tested term lacks.
// The other terms are constant in each person, or are what gives the tested one its meaning, as its margins are.
func (m *Model) covariatesOf(tested int) (terms []int) {
	changesBeside := func(name string) bool {
		return m.shares[name] > collinear*collinear && !slices.Contains(m.Terms[tested], name)
	}
	for n, term := range m.Terms {
		if slices.ContainsFunc(term, changesBeside) {
			terms = append(terms, n)
		}
	}
	return terms
}

// fitWithout is nil if the contrast cannot be tested in the model that lacks those terms.
func (m *Model) fitWithout(c Contrast, terms []int) *Fit {
	c.Without = m.columnsOf(terms)
	fit, err := Test{Contrast: c}.fit(m.Design)
	if err != nil {
		return nil
	}
	return fit
}

func (m *Model) columnsOf(terms []int) (columns []int) {
	for j, n := range m.termOf {
		if slices.Contains(terms, n) {
			columns = append(columns, j)
		}
	}
	return columns
}

func (m *Model) namesOf(terms []int) (names []string) {
	for _, n := range terms {
		names = append(names, m.Terms[n].String())
	}
	return names
}

func except(terms []int, term int) []int {
	return slices.DeleteFunc(slices.Clone(terms), func(n int) bool { return n == term })
}

// settleCovariates keeps each covariate of a test within people, unless the tested term cannot be estimated beside it.
// It warns of those, and of the ones that inflate the term's variance.
func (m *Model) settleCovariates(c *Contrast, tested int) {
	if !c.Within {
		return
	}
	covariates := m.covariatesOf(tested)
	bare := m.fitWithout(*c, covariates)
	if bare == nil { // no covariate is to blame, and the test will be refused
		return
	}
	leftOut, kept, whole := covariates, []int{}, bare
	for _, n := range covariates {
		if fit := m.fitWithout(*c, except(leftOut, n)); fit != nil {
			leftOut, kept, whole = except(leftOut, n), append(kept, n), fit
		}
	}
	c.Without, c.LeftOut = m.columnsOf(leftOut), m.namesOf(leftOut)
	if c.LeftOut != nil {
		c.Warnings = append(c.Warnings, fmt.Sprintf(
			"the test of %s leaves out %s: within people the two cannot be told apart, so a finding may be due to either",
			m.Terms[tested], prose.List(c.LeftOut)))
	}
	factor := inflation(bare, whole)
	if factor <= mostInflation {
		return
	}
	culprits := slices.DeleteFunc(slices.Clone(kept), func(n int) bool {
		return inflation(bare, m.fitWithout(*c, except(covariates, n))) <= mostInflation
	})
	if len(culprits) == 0 { // they only do so together
		culprits = kept
	}
	c.Warnings = append(c.Warnings, fmt.Sprintf(
		"within people, %s goes so closely with %s that its variance is %.0f times as large, and a change may be missed; "+
			"if the visits alone make that differ, give its value at the first visit",
		m.Terms[tested], prose.List(m.namesOf(culprits)), factor))
}

// inflation is how many times as large an estimate's variance is in a model with more columns. For an F test it is
// the largest over what is tested. That is 1/cos² of the widest angle between the two models' weights of the rows.
func inflation(bare, larger *Fit) float64 {
	var cosines mat.Dense
	cosines.Mul(matrixOf(bare.EffectBasis()), matrixOf(larger.EffectBasis()).T())
	var svd mat.SVD
	if !svd.Factorize(&cosines, mat.SVDNone) {
		return math.Inf(1)
	}
	least := slices.Min(svd.Values(nil))
	return 1 / (least * least)
}
