package store

import (
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// testsSummary is the summary.json of fmrica glm, with its inputs and its settings in any form.
type testsSummary[I, S any] struct {
	Common[I, S]
	Subjects    int                           `json:"subjects"`
	Rows        int                           `json:"rows"`
	LeftOut     []result.Absence              `json:"left_out"`
	WithoutRuns []string                      `json:"without_runs,omitempty"`
	LackingMost []string                      `json:"poor_coverage,omitempty"`
	Voxels      int                           `json:"voxels"`
	Selected    []string                      `json:"selected"`
	Networks    []string                      `json:"networks,omitempty"`
	GroupID     string                        `json:"group_id,omitempty"`
	Lacking     []string                      `json:"measures_lacking,omitempty"`
	Tests       []testSummary                 `json:"tests"`
	SmallestP   map[string]map[string]float64 `json:"smallest_p"`
	PAny        map[string]map[string]float64 `json:"p_any"`
	Source      *result.Source                `json:"source,omitempty"`
	Notices     []string                      `json:"notices,omitempty"`
	Methods     string                        `json:"methods"`
	References  []string                      `json:"references"`
}

// testSummary is a test in summary.json.
type testSummary struct {
	Name          string      `json:"name"`
	Files         string      `json:"stem"`
	Positive      string      `json:"positive"`
	Negative      string      `json:"negative,omitempty"`
	Contrast      [][]float64 `json:"contrast"`
	Freedom       int         `json:"df"`
	EffectFreedom int         `json:"df_effect"`
	Units         float64     `json:"effective_units"`
	Within        bool        `json:"within"` // people
	Shuffle       string      `json:"shuffle"`
	Permutations  int         `json:"permutations"` // of the first way
	Exhaustive    bool        `json:"exhaustive"`   // likewise

	Ways      []waySummary       `json:"ways"`
	Confounds []formula.Confound `json:"also_differs"`

	// The columns of values.tsv that the test is about.
	Factors []formula.Factor `json:"factors,omitempty"`
	Along   string           `json:"along,omitempty"`
}

type waySummary struct {
	Shuffle    string `json:"shuffle"`
	Count      int    `json:"count"`
	Exhaustive bool   `json:"exhaustive"`
	Blocks     string `json:"blocks,omitempty"` // that it permutes within, or flips whole
}

// summaryOfTest takes the column of values.tsv that each variable is in.
func summaryOfTest(t *result.Test, columnOf map[string]string) testSummary {
	s := testSummary{
		Name: t.Name, Files: t.Stem, Positive: t.Above, Negative: t.Below, Contrast: t.Weights,
		Freedom: t.Freedom, EffectFreedom: t.EffectFreedom, Units: t.EffectiveUnits,
		Within: t.Within, Shuffle: t.How(), Permutations: t.Ways[0].Count, Exhaustive: t.Ways[0].Exhaustive,
		Confounds: append([]formula.Confound{}, t.Confounds...), Along: columnOf[t.AlongName],
	}
	for _, way := range t.Ways {
		s.Ways = append(s.Ways, waySummary{way.How(), way.Count, way.Exhaustive, way.Blocks})
	}
	for _, factor := range t.Factors {
		factor.Name = columnOf[factor.Name]
		s.Factors = append(s.Factors, factor)
	}
	return s
}

// test undoes summaryOfTest.
func (s testSummary) test() *result.Test {
	t := &result.Test{Stem: s.Files, Freedom: s.Freedom, EffectFreedom: s.EffectFreedom, Confounds: s.Confounds}
	t.EffectiveUnits = s.Units
	t.Contrast = formula.Contrast{
		Name: s.Name, Weights: s.Contrast, Above: s.Positive, Below: s.Negative, Within: s.Within,
		Factors: s.Factors, AlongName: s.Along,
	}
	for _, own := range s.Ways {
		way := formula.Way{Flip: own.Shuffle == formula.Flip, Count: own.Count, Exhaustive: own.Exhaustive,
			Blocks: own.Blocks}
		if own.Blocks != "" {
			way.Groups = []int{} // that there are some is all that is kept
		}
		t.Ways = append(t.Ways, way)
	}
	return t
}

func summaryOfTests(r *result.Tests, values *valuesTable) folder.Summary {
	inputs, settings := r.Recorded()
	s := &testsSummary[any, any]{
		Common:   *NewCommon(r.Command, slashedInputs(inputs), settings, r.Warnings, r.Timings),
		Subjects: r.People, Rows: r.Rows,
		LeftOut: append([]result.Absence{}, r.LeftOut...), WithoutRuns: r.WithoutRuns, LackingMost: r.LackingMost,
		Selected: result.NamesOf(r.Selected), GroupID: r.GroupID, Lacking: r.Lacking,
		SmallestP: map[string]map[string]float64{}, PAny: map[string]map[string]float64{},
		Source: r.Source, Notices: r.Notices, Methods: r.Methods, References: r.References,
	}
	if r.Space != nil {
		s.Voxels = r.Space.Len()
	}
	if slices.ContainsFunc(r.Networks, func(name string) bool { return name != "" }) {
		s.Networks = r.Networks
	}
	for _, t := range r.Each {
		s.Tests = append(s.Tests, summaryOfTest(t, values.columnOf))
		s.SmallestP[t.Name], s.PAny[t.Name] = t.SmallestP, t.PAny
	}
	return s
}
