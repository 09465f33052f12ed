package glm

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// model is a design with the contrasts that were asked of it.
type model struct {
	formula.Design
	contrasts []*formula.Contrast
	// blocksAdvice is a warning for a design that has matched sets, if those are not flipped whole.
	blocksAdvice string
}

// newScheme builds the model, from a formula or from FSL's files, and decides how each test is shuffled.
func newScheme(c Call, p *people, log *logs.Log) (*formula.Scheme, error) {
	blocks, err := blocksOf(c, p)
	if err != nil {
		return nil, err
	}
	families, err := familiesOf(c, p, log)
	if err != nil {
		return nil, err
	}
	var m *model
	if c.FSLDesign != "" {
		m, err = readFSL(c.Inputs, p.Sample, log)
	} else {
		m, err = buildModel(c, p, log)
	}
	if err != nil {
		return nil, err
	}
	shuffling := formula.Shuffling{How: c.Shuffle, Most: c.Permutations, Blocks: blocks, Families: families}
	scheme, err := formula.NewScheme(m.Design, m.contrasts, shuffling)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(c.FSLContrasts, c.FSLBlocks, c.Participants, c.Source), err)
	}
	log.Add(scheme.Warnings...)
	spansBlocks := slices.ContainsFunc(scheme.Tests, func(t formula.Test) bool { return t.Absorbed != nil })
	if c.FSLDesign != "" && !spansBlocks && !permute.FitsMean(scheme.Matrix()) {
		log.Warnf("%s: cannot fit a mean, so the maps' own will count as noise or as an effect; "+
			"add a column of ones, unless they were demeaned", c.FSLDesign)
	}
	flipsRows := func(t formula.Test) bool { return t.FlipsSingly() && !t.OfMean }
	if m.blocksAdvice != "" && slices.ContainsFunc(scheme.Tests, flipsRows) {
		log.Add(m.blocksAdvice)
	}
	if scheme.AddedBlocks {
		log.Noticef("The blocks of %s are added to the model, since sign flips do not allow for them", blocks.Name)
	}
	return scheme, nil
}

// variablesOf lists what it takes to fit the model again: FSL's regressors and blocks, and the columns that the call names.
func variablesOf(c Call, p *people, scheme *formula.Scheme) (all []result.Variable, err error) {
	design := scheme.Matrix()
	for j, name := range scheme.Columns {
		if c.FSLDesign != "" && name == result.Regressor(j) {
			regressor := formula.Variable{Numbers: mat.Col(nil, j, design)}
			all = append(all, result.Variable{Name: name, Values: regressor.Texts()})
		}
	}
	names, _ := columnsOf(c)
	for _, name := range names {
		all = append(all, result.Variable{Name: name, Values: p.variables[name].Texts()})
	}
	if c.FSLBlocks == "" {
		return all, nil
	}
	blocks, err := readFSLBlocks(c.Inputs, p.Sample)
	return append(all, result.Variable{Name: blocks.Name, Values: blocks.Labels}), err
}

func blocksOf(c Call, p *people) (formula.Blocks, error) {
	switch {
	case c.FSLBlocks != "":
		return readFSLBlocks(c.Inputs, p.Sample)
	case c.Blocks != "":
		return formula.Blocks{Name: c.Blocks, Labels: p.variables[c.Blocks].Texts()}, nil
	}
	return formula.Blocks{}, nil
}

// familyColumns are what BIDS studies, HCP and ABCD call theirs.
var familyColumns = []string{"family_id", "family", "rel_family_id"}

// familiesOf tells of relatives in the tables if the call does not allow for them.
func familiesOf(c Call, p *people, log *logs.Log) (formula.Blocks, error) {
	if c.Families != "" {
		v := p.variables[c.Families]
		if len(v.Distinct()) < 2 {
			return formula.Blocks{}, fmt.Errorf("%s: %s is the same for everyone, so there are no families to flip",
				cmp.Or(c.Participants, c.Source), c.Families)
		}
		return formula.Blocks{Name: c.Families, Labels: v.Texts()}, nil
	}
	for _, name := range familyColumns {
		if p.tables.have(name) && table.Key(c.Blocks) != name && p.haveInCommon(name) {
			log.Noticef("Some subjects share a %s, and each counts as independent; if they are relatives, give --families %[1]s", name)
			break
		}
	}
	return formula.Blocks{}, nil
}

// haveInCommon reports whether two people have the same value in a column of the tables.
func (p *people) haveInCommon(name string) bool {
	column, err := p.tableColumn(name, true)
	if err != nil {
		return false
	}
	var values []string
	for _, rows := range p.members() {
		values = append(values, column.Levels[rows[0]])
	}
	known := nonEmpty(values...)
	return table.CountDistinct(known) < len(known)
}

func buildModel(c Call, p *people, log *logs.Log) (*model, error) {
	f, _ := formula.Parse(c.Model) // it has been validated
	built, err := f.Build(p.people(), p.variables)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(c.Participants, c.Source), err)
	}
	questions := c.Questions
	if questions == nil {
		questions = []string{""}
	}
	m := &model{Design: built.Design}
	for _, text := range questions {
		contrast, err := built.Contrast(text)
		if err != nil {
			return nil, fmt.Errorf("--test: %w", err)
		}
		if err := built.CheckEstimable(contrast); err != nil {
			return nil, fmt.Errorf("%s: %w", cmp.Or(c.Participants, c.Source), err)
		}
		m.contrasts = append(m.contrasts, contrast)
	}
	log.Add(built.Warnings()...)
	if within := built.WithinTerms(); c.Questions == nil && within != nil && !m.contrasts[0].Within {
		highest := slices.MaxFunc(within, func(a, b formula.Term) int { return len(a) - len(b) })
		log.Noticef("Only the first term is tested; for a change within people, give --test %s", highest)
	}
	if sets := built.MatchedSets(m.contrasts); sets != nil {
		m.blocksAdvice = fmt.Sprintf("%s has many levels of a few subjects each, "+
			"which must be shuffled as matched sets; give --blocks %[1]s", sets[0])
	}
	return m, nil
}
