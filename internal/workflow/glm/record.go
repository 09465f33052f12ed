package glm

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/tfce"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/version"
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
	out.Command = c.Command
	out.Own = &result.OwnRecord{Inputs: asRecord(c.Inputs), Settings: asRecord(c.Settings)}
	out.Settings.NoReport = c.NoReport
	out.Warnings, out.Notices = slices.Clone(p.Warnings), slices.Clone(p.Notices)
	if out.Space != nil && j.space.Len() < j.Candidates {
		out.Notices = append(out.Notices, fmt.Sprintf("Maps are tested where all %d subjects have data: in %d of the %d voxels (%.0f%%)",
			len(p.Subjects), j.space.Len(), j.Candidates, math.Floor(100*float64(j.space.Len())/float64(j.Candidates))))
	}
	for _, measure := range p.tables() {
		if lacking := len(slices.DeleteFunc(slices.Clone(j.Values[measure]), func(v []float64) bool { return !floats.HasNaN(v) })); lacking > 0 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s: %d of the %d values of %s are lacking in some subject, and are not tested",
				c.Source, lacking, len(j.Values[measure]), measure))
		}
	}
	out.Methods, out.References = p.methods(out)
}

var measurePhrases = map[string]string{
	result.MeasureMaps: "maps", result.MeasureAmplitude: "amplitudes", result.MeasureEffects: "effects of the conditions",
	result.MeasureConnectivity: "correlations between time courses (Fisher's z)",
	result.MeasurePartial:      "partial correlations (ridge 0.1, Fisher's z)",
}

// methods writes the paragraph for a paper.
func (p *Plan) methods(out *result.Tests) (text string, references []string) {
	c := p.Call
	var measures []string
	for _, measure := range result.Measures {
		if slices.ContainsFunc(p.Tests, func(t Test) bool { return slices.Contains(t.Measures, measure) }) {
			measures = append(measures, measurePhrases[measure])
		}
	}
	text = fmt.Sprintf("The %s of %s were compared across %d subjects with fmrica %s.",
		prose.List(measures), prose.Count(len(p.Selected), "component"), len(p.Subjects), version.String())
	if c.Difference != "" {
		text += " Each subject's value was the difference " + c.Difference + "."
	} else if p.IsGroup {
		text += " Each subject's value was the mean over its runs."
	}
	switch {
	case c.FSLDesign != "":
		text += fmt.Sprintf(" A general linear model of %s was fitted.", prose.Count(len(p.Columns), "regressor"))
	case len(p.Columns) > 1:
		text += fmt.Sprintf(" The general linear model was %s, with an intercept, numbers centred, and factors coded to sum to zero.", c.Model)
	}
	within := ""
	if p.Blocks != nil {
		within = " within " + cmp.Or(c.Blocks, "blocks")
	}
	for _, t := range out.Each {
		how := "permutations" + within
		if t.Shuffle == Flip {
			how = "sign flips"
		}
		count := strconv.Itoa(t.Shuffles)
		if t.Exhaustive {
			count = "all " + count
		}
		text += fmt.Sprintf(" The effect of %s was tested by %s %s of the reduced model's residuals (Freedman and Lane; Winkler et al., 2014).", t.Name, count, how)
	}
	references = []string{"Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). Permutation inference for the general linear model. NeuroImage 92:381–397."}
	if out.Space != nil {
		families := out.Space.Families(c.Statistic != Voxel)
		if slices.ContainsFunc(families, (*tfce.Graph).Enhances) {
			text += " Maps were enhanced by TFCE (Smith and Nichols, 2009; H = 2, dh = 0.1, and E = 0.5 for voxels that share a face or 1 for the area on a mesh)."
			references = append(references, "Smith SM, Nichols TE (2009). Threshold-free cluster enhancement: addressing problems of smoothing, "+
				"threshold dependence and localisation in cluster inference. NeuroImage 44(1):83–98.")
		}
		if len(families) > 1 {
			text += fmt.Sprintf(" The %d kinds of grayordinate each had their own null, and p was multiplied by %[1]d.", len(families))
		}
	}
	return text + " p-values are two-sided, and corrected for the familywise error by the largest statistic over all components and all voxels or connections of a measure.", references
}
