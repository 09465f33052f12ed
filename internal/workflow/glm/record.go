package glm

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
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
	out.Command, out.Source = c.Command, store.NewSource(c.Dir, nil, "")
	out.Own = &result.OwnRecord{Inputs: asRecord(c.Inputs), Settings: asRecord(c.Settings)}
	out.Settings.NoReport, out.Settings.MinCluster = c.NoReport, *cmp.Or(c.MinCluster, new(0))
	out.Warnings, out.Notices = slices.Concat(p.Warnings, j.Warnings), slices.Clone(p.Notices)
	if out.Space != nil && j.space.Len() < j.Candidates {
		out.Notices = append(out.Notices, fmt.Sprintf("Maps are tested where all %d subjects have data: in %d of the %s (%.0f%%)",
			len(p.Sample.members()), j.space.Len(), p.Noun.Count(j.Candidates), math.Floor(100*float64(j.space.Len())/float64(j.Candidates))))
	}
	for _, m := range p.tables() {
		features, lacking := m.Features(p.Scope), 0
		for n, f := range features {
			if floats.HasNaN(j.Values[m.Name][n]) && !slices.Contains(p.Zero, f.A) && !slices.Contains(p.Zero, f.B) {
				lacking++
			}
		}
		if lacking > 0 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s: %d of the %d values of %s are lacking in some subject, and are not tested",
				c.Source, lacking, len(features), m.Name))
		}
	}
	out.Methods, out.References = p.methods(out)
}
