package store

import (
	"cmp"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/permute"
)

// The tables of fmrica glm's findings.
const (
	findingsFile = "tests.tsv"
	clustersFile = "clusters.tsv"
)

// testsTables has the schemas of fmrica glm, but for that of values.go.
type testsTables struct{ *result.Tests }

// byTest declares a table with a row for each finding in some list of each test.
func (r testsTables) byTest(file string, list func(*result.Test) *[]result.Finding, row func(*cursor, *result.Test, *result.Finding)) schema {
	type entry struct {
		test *result.Test
		*result.Finding
	}
	var entries []entry
	named := map[string]*result.Test{}
	for _, t := range r.Each {
		named[table.Unguard(table.Text(t.Name))] = t
		for n := range *list(t) {
			entries = append(entries, entry{t, &(*list(t))[n]})
		}
	}
	return schema{file: file, rows: len(entries), block: 1, row: func(c *cursor) {
		e := entry{&result.Test{}, &result.Finding{Feature: measure.Feature{B: -1}}}
		if c.row < len(entries) {
			e = entries[c.row]
		}
		name := e.test.Name
		c.text("test", &name)
		if !c.reading() {
			row(c, e.test, e.Finding)
			return
		}
		t := named[cmp.Or(name, notAvailable)]
		if t != nil {
			row(c, t, e.Finding)
			*list(t) = append(*list(t), *e.Finding)
		}
		c.require(t != nil && !c.misspelt && c.from.Has(correctedColumn) && slices.Contains(r.Selected, e.A))
	}}
}

const correctedColumn = "p_fwe"

func (c *cursor) estimate(e *permute.Estimate) {
	c.number("estimate", &e.Value)
	c.number("ci_low", &e.Low)
	c.number("ci_high", &e.High)
}

func (r testsTables) findings() schema {
	list := func(t *result.Test) *[]result.Finding { return &t.Findings }
	return r.byTest(findingsFile, list, func(c *cursor, t *result.Test, f *result.Finding) {
		c.text("measure", &f.Measure)
		c.component("a", &f.A)
		known := measure.Named(f.Measure)
		c.require(len(known) == 1)
		if len(known) == 1 && known[0].OfPairs {
			c.component("b", &f.B)
			c.require(slices.Contains(r.Selected, f.B))
		} else {
			c.label("b", &f.Condition)
		}
		c.estimate(&f.Estimate)
		c.number("t", &f.T)
		c.number("f", &f.F)
		c.count("df", new(t.Freedom))
		c.number("p", &f.P)
		c.number(correctedColumn, &f.Corrected)
		direction := t.Direction(f.T)
		if math.IsNaN(f.P) {
			direction = ""
		}
		c.label("direction", &direction)
		c.number("q", &f.Q)
		c.number("p_any", new(t.PAny[f.Measure]))
		c.networkColumn("a_network", r.Networks, f.A)
		c.networkColumn("b_network", r.Networks, f.B)
	})
}

func (r testsTables) clusters() schema {
	list := func(t *result.Test) *[]result.Finding { return &t.Clusters }
	return r.byTest(clustersFile, list, func(c *cursor, t *result.Test, f *result.Finding) {
		if f.Cluster == nil {
			f.Cluster, f.Number = &result.Cluster{}, len(t.Clusters)+1
			f.Measure, f.P, f.Q = measure.Maps, math.NaN(), math.NaN()
		}
		peakT, peakF := &f.Peak.Z, new(math.NaN())
		if t.IsF() {
			peakT, peakF = peakF, peakT
		}
		c.component("component", &f.A)
		c.text("direction", new(t.Direction(f.Peak.Z)))
		c.count("voxels", &f.Voxels)
		c.number("volume_mm3", &f.Volume)
		c.number("peak_t", peakT)
		c.number("peak_f", peakF)
		c.place(&f.Peak.MM)
		c.number(correctedColumn, &f.Corrected)
		c.label("region", &f.Region)
		c.number("area_mm2", &f.Area)
		c.label("structure", &f.Structure)
		c.count("cluster", &f.Number)
		c.require(f.Number == len(t.Clusters)+1) // as values.tsv numbers them
		c.estimate(&f.Estimate)
		c.number("mean_t", &f.T)
		c.number("mean_f", &f.F)
		c.networkColumn("network", r.Networks, f.A)
	})
}

// design is only written.
func (r testsTables) design() schema {
	labels := rowLabels(r.Tests)
	return schema{file: designFile, rows: r.Rows, row: func(c *cursor) {
		for _, label := range labels {
			c.text(label.Name, &label.Values[c.row])
		}
		for j, name := range r.Design.Columns {
			if slices.ContainsFunc(labels[1:], func(label result.Variable) bool { return label.Name == name }) {
				name += "_coded" // a factor of two levels has its variable's name
			}
			c.number(name, &r.Design.Rows[c.row][j])
		}
	}}
}
