package glm

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/methods"
)

// asRecord gives a struct's fields under their JSON keys.
func asRecord(fields any) (record map[string]any) {
	text, _ := json.Marshal(fields) // they are texts and whole numbers
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	_ = decoder.Decode(&record)
	return record
}

// record adds to a result how it was made.
func (p *Plan) record(out *result.Tests, j *joined) {
	c := p.Call
	out.Title = fmt.Sprintf("%s: %s", filepath.Base(filepath.Clean(c.Source)), cmp.Or(c.Model, filepath.Base(cmp.Or(c.FSLDesign, "the mean"))))
	out.Command, out.Source = c.Command, result.NewSource(c.Dir, nil, "")
	out.Own = &result.OwnRecord{Inputs: asRecord(c.Inputs), Settings: asRecord(c.Settings)}
	out.Settings.NoReport = c.NoReport
	out.Warnings, out.Notices = slices.Concat(p.Warnings, j.Warnings), slices.Clone(p.Notices)
	if out.Space != nil && j.space.Len() < j.Candidates {
		out.Notices = append(out.Notices, fmt.Sprintf("Maps are tested where all %d subjects have data: in %d of the %d voxels (%.0f%%)",
			len(p.Sample.members()), j.space.Len(), j.Candidates, math.Floor(100*float64(j.space.Len())/float64(j.Candidates))))
	}
	for _, m := range p.tables() {
		features := j.Values[m.Name]
		whole := slices.DeleteFunc(slices.Clone(features), floats.HasNaN)
		if len(whole) < len(features) {
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s: %d of the %d values of %s are lacking in some subject, and are not tested",
				c.Source, len(features)-len(whole), len(features), m.Name))
		}
	}
	out.Methods, out.References = p.methods(out)
}

const (
	winkler = "Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). " +
		"Permutation inference for the general linear model. NeuroImage 92:381–397."
	smith = "Smith SM, Nichols TE (2009). Threshold-free cluster enhancement: addressing problems of smoothing, " +
		"threshold dependence and localisation in cluster inference. NeuroImage 44(1):83–98."
)

// methods writes the paragraph for a paper.
func (p *Plan) methods(out *result.Tests) (text string, references []string) {
	sentences := slices.Concat(p.valueSentences(), p.modelSentences(), p.visitSentences(), p.shuffleSentences())
	references = []string{winkler}
	if out.Space != nil {
		families := out.Space.Families(p.Call.Statistic != Voxel)
		if slices.ContainsFunc(families, (*tfce.Graph).Enhances) {
			sentences = append(sentences, "Maps were enhanced by TFCE (Smith and Nichols, 2009; H = 2, dh = 0.1, "+
				"and E = 0.5 for voxels that share a face or 1 for the area on a mesh).")
			references = append(references, smith)
		}
		if len(families) > 1 {
			sentences = append(sentences, fmt.Sprintf(
				"The %d kinds of grayordinate each had their own null, and p was multiplied by %[1]d.", len(families)))
		}
	}
	sentences = append(sentences, "p-values are two-sided, and corrected for the familywise error "+
		"by the largest statistic over all components and all voxels or connections of a measure.",
		"Whether a measure differed at all (p_any) was tested by the sum of its t² or F, under the same shuffles.")
	if len(p.tables()) > 0 {
		sentences = append(sentences, "False discovery rates (q; Benjamini and Hochberg, 1995) are within each test and measure, "+
			"from the pooled shuffles of all its features.")
		references = append(references, methods.BenjaminiHochberg)
	}
	return strings.Join(append(sentences, out.Balance...), " "), references
}

func (p *Plan) valueSentences() []string {
	var phrases []string
	for _, m := range p.measures() {
		phrases = append(phrases, m.Phrase)
	}
	sentences := []string{fmt.Sprintf("The %s of %s were compared across %d subjects with fmrica %s.",
		prose.List(phrases), prose.Count(len(p.Selected), "component"), len(p.Sample.members()), version.String())}
	if chosen := p.Call.selection().Words(); chosen != "" {
		sentences = append(sentences, "Only the runs of "+chosen+" were used.")
	}
	each := "Each " + p.Sample.noun() + "'s value was the "
	switch {
	case p.Call.Difference != "":
		return append(sentences, each+"difference "+p.Call.Difference+".")
	case p.IsGroup:
		return append(sentences, each+"mean over its runs.")
	case slices.ContainsFunc(p.Sample.Rows, func(row Row) bool { return len(row.Places) > 1 }):
		return append(sentences, each+"mean over its maps.")
	}
	return sentences
}

func (p *Plan) modelSentences() (sentences []string) {
	c := p.Call
	switch {
	case c.FSLDesign != "":
		sentences = append(sentences, "A general linear model of "+prose.Count(len(p.Design.Columns), "regressor")+" was fitted.")
	case len(p.Design.Columns) > 1:
		centred := "numbers centred"
		if c.Difference != "" {
			centred += " unless they were such differences themselves"
		}
		sentences = append(sentences, fmt.Sprintf(
			"The general linear model was %s, with an intercept, %s, and factors coded to sum to zero.", c.Model, centred))
	}
	if p.AddedBlocks {
		sentences = append(sentences, "It included the "+cmp.Or(c.Blocks, "exchangeability")+" blocks as a factor.")
	}
	return sentences
}

// visitSentences is nil where each person has one row.
func (p *Plan) visitSentences() (sentences []string) {
	if p.Design.Visits == nil {
		return nil
	}
	members := p.Sample.members()
	sentences = []string{fmt.Sprintf("The model had a row for each of %d visits.", len(p.Sample.Rows))}
	if missed := mostRows(members)*len(members) - len(p.Sample.Rows); missed > 0 {
		sentences = append(sentences, fmt.Sprintf("Missed visits (%d) were taken as missing at random.", missed))
	}
	if slices.ContainsFunc(p.Tests, func(t Test) bool { return t.Within }) {
		sentences = append(sentences, "Tests within people allowed for each person's mean, "+
			"and did not assume sphericity in their shuffles.")
	}
	if slices.ContainsFunc(p.Tests, func(t Test) bool { return !t.Within }) {
		sentences = append(sentences, "Tests between people took each person's mean, less any effects of the visits, "+
			"which were fitted within people, and anew in each flip.")
	}
	return sentences
}

func (p *Plan) shuffleSentences() (sentences []string) {
	for _, t := range p.Tests {
		tested := "tested"
		if p.Design.Visits != nil {
			tested += " " + t.Level()
		}
		sentences = append(sentences, fmt.Sprintf("The effect of %s was %s by %s.", t.Name, tested, t.Shuffled()))
		if t.LeftOut != nil {
			sentences = append(sentences, fmt.Sprintf(
				"That test's model lacked %s, which could not be told from it within people.", prose.List(t.LeftOut)))
		}
	}
	sentences = append(sentences, "The reduced model's residuals were shuffled (Freedman and Lane; Winkler et al., 2014).")
	if slices.ContainsFunc(p.Tests, func(t Test) bool { return t.How() == formula.Both }) {
		sentences = append(sentences, "Of the p-values of permuting and of flipping, the larger was taken, "+
			"which is about right if the errors are either exchangeable or symmetric.")
	}
	return sentences
}
