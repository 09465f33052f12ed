package glm

import (
	"cmp"
	"slices"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/methods"
)

// methods writes the paragraph for a paper.
func (p *Plan) methods(out *result.Tests) (text string, references []string) {
	var said methods.Paragraph
	p.describeValues(&said)
	p.describeModel(&said)
	p.describeVisits(&said)
	p.describeShuffles(&said)
	if out.Space != nil {
		describeEnhancement(&said, out.Space.Families(p.Call.Statistic != Voxel))
	}
	p.describeCorrections(&said, out.Space != nil)
	said.Say(out.Balance...)
	return said.Text()
}

func (p *Plan) someTest(is func(Test) bool) bool { return slices.ContainsFunc(p.Tests, is) }

func (p *Plan) describeValues(said *methods.Paragraph) {
	var phrases []string
	for _, m := range p.measures() {
		phrases = append(phrases, m.Phrase)
	}
	what := "The " + prose.List(phrases)
	if p.IsGroup {
		what += " of " + prose.Count(len(p.Selected), "component")
	}
	said.Sayf("%s were tested across %d subjects with fmrica %s.", what, len(p.Sample.members()), version.String())
	if chosen := p.Call.selection().Words(); chosen != "" {
		said.Sayf("Only the runs of %s were used.", chosen)
	}
	each := "Each " + p.Sample.noun() + "'s value was the "
	several := slices.ContainsFunc(p.Sample.Rows,
		func(row Row) bool { return len(row.Runs) > 1 || len(row.Places) > 1 })
	switch {
	case p.Call.Difference != "":
		said.Say(each + "difference " + p.Call.Difference + ".")
	case several && p.IsGroup:
		said.Say(each + "mean over its runs.")
	case several:
		said.Say(each + "mean over its maps.")
	}
}

func (p *Plan) describeModel(said *methods.Paragraph) {
	c := p.Call
	if c.FSLDesign != "" {
		said.Sayf("A general linear model of %s was fitted.", prose.Count(len(p.Design.Columns), "regressor"))
	} else if c.Model != "" && len(p.Design.Columns) > 1 {
		said.Sayf("The general linear model was %s, with %s.", c.Model, prose.List(p.Codings))
	}
	if p.AddedBlocks {
		said.Sayf("It included the %s blocks as a factor.", cmp.Or(c.Blocks, "exchangeability"))
	}
}

// codingsOf says what becomes of the kinds of variable that a model has.
func codingsOf(c Call, p *people) []string {
	f, _ := formula.Parse(c.Model) // it has been validated
	isFactor := func(name string) bool { return p.variables[name].Levels != nil }
	hasNumbers := len(slices.DeleteFunc(f.Variables(), isFactor)) > 0
	codings := []string{"an intercept"}
	switch {
	case hasNumbers && c.Difference != "":
		codings = append(codings, "numbers centred unless they were such differences themselves")
	case hasNumbers:
		codings = append(codings, "numbers centred")
	}
	if slices.ContainsFunc(f.Variables(), isFactor) {
		codings = append(codings, "factors coded to sum to zero")
	}
	return codings
}

// describeVisits says nothing where each person has one row.
func (p *Plan) describeVisits(said *methods.Paragraph) {
	if p.Design.Visits == nil {
		return
	}
	members := p.Sample.members()
	said.Sayf("The model had a row for each of %d visits.", len(p.Sample.Rows))
	if missed := mostRows(members)*len(members) - len(p.Sample.Rows); missed > 0 {
		said.Sayf("Missed visits (%d) were taken as missing at random.", missed)
	}
	if p.someTest(func(t Test) bool { return t.Within }) {
		said.Say("Tests within people allowed for each person's mean, and did not assume sphericity in their shuffles.")
	}
	if p.someTest(func(t Test) bool { return !t.Within }) {
		said.Say("Tests between people took each person's mean, less any effects of the visits, " +
			"which were fitted within people, and anew in each flip.")
	}
}

func (p *Plan) describeShuffles(said *methods.Paragraph) {
	for _, t := range p.Tests {
		what, tested := "The effect of "+t.Name, "tested"
		if t.Spoken() != t.Name {
			what = "The mean"
		}
		if p.Design.Visits != nil {
			tested += " " + t.Level()
		}
		said.Sayf("%s was %s by %s.", what, tested, t.Shuffled())
		if t.LeftOut != nil {
			said.Sayf("That test's model lacked %s, which could not be told from it within people.",
				prose.List(t.LeftOut))
		}
	}
	if len(p.Design.Columns) > 1 {
		said.Say("The reduced model's residuals were shuffled (Freedman and Lane, 1983; Winkler et al., 2014).")
		said.Cite(methods.FreedmanLane)
	} else { // a lone mean has no reduced model
		said.Say("The values themselves were flipped (Winkler et al., 2014).")
	}
	said.Cite(methods.Winkler)
	if p.someTest(func(t Test) bool { return t.How() == formula.Both }) {
		said.Say("Of the p-values of permuting and of flipping, the larger was taken, " +
			"which is about right if the errors are either exchangeable or symmetric.")
	}
}

// describeEnhancement takes the kinds of position that have a null of their own.
func describeEnhancement(said *methods.Paragraph, kinds []*tfce.Graph) {
	var exponents []string
	for _, kind := range kinds {
		if kind.Cells != nil {
			exponents = append(exponents, "E = 0.5 for voxels that share a face")
		} else if kind.Enhances() {
			exponents = append(exponents, "E = 1 for the area on a mesh")
		}
	}
	if exponents != nil {
		said.Sayf("Maps were enhanced by TFCE (Smith and Nichols, 2009; H = 2, dh = 0.1, and %s).",
			prose.List(exponents))
		said.Cite(methods.TFCE)
	}
	if len(kinds) > 1 {
		said.Sayf("The %d kinds of grayordinate each had their own null, and p was multiplied by %[1]d.", len(kinds))
	}
}

func (p *Plan) describeCorrections(said *methods.Paragraph, ofMaps bool) {
	var over []string
	if p.IsGroup {
		over = append(over, "components")
	}
	if ofMaps {
		over = append(over, p.Noun.Many)
	}
	if slices.ContainsFunc(p.tables(), func(m measure.Measure) bool { return m.OfPairs }) {
		over = append(over, "connections")
	}
	said.Sayf("p-values are two-sided, and corrected for the familywise error by the largest statistic "+
		"over all %s of a measure.",
		prose.List(over))
	if p.someTest(func(t Test) bool { return t.Directed && len(t.Weights) == 1 }) {
		said.Say("Of a t contrast, only positive effects were reported.")
	}
	said.Say("Whether a measure differed at all (p_any) was tested by the sum of its t² or F, under the same shuffles.")
	if len(p.tables()) > 0 {
		said.Say("False discovery rates (q; Benjamini and Hochberg, 1995) are within each test and measure, " +
			"from the pooled shuffles of all its features.")
		said.Cite(methods.BenjaminiHochberg)
	}
}
