package result

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// TestsKind is the kind of fmrica glm's folders.
const TestsKind = "glm"

// TestsFolder is a result of fmrica glm, of any release, as far as its tables tell. Its tests have no Values.
type TestsFolder struct {
	Provenance // whose Inputs have only the meshes, the parcels and the underlay
	Dir        string
	Version    string
	Group      string // the folder that was tested, as it was named; empty for images
	GroupID    string // see Tests

	Model, Difference, Families string // as in the call
	Subjects, Rows              int
	Selected                    []int
	Networks                    []string // nil if they are not on record
	Each                        []*Test

	files     []string
	checksums map[string]string
	voxels    int
	fsl       bool
}

// testsInputs and testsSettings are what a reader needs of the call.
type testsInputs struct {
	Source    string   `json:"source"`
	FSLDesign string   `json:"fsl_design"`
	Surfaces  []string `json:"surfaces"`
	Parcels   string   `json:"parcels"`
	Templates
}

type testsSettings struct {
	Model      string `json:"model"`
	Difference string `json:"difference"`
	Families   string `json:"families"`
}

func damagedTests(dir, name string) error {
	return fmt.Errorf("%s: does not fit the rest of the result; run `fmrica glm` again", filepath.Join(dir, name))
}

// ReadTests reads the summary, the findings and the clusters.
func ReadTests(dir string) (*TestsFolder, error) {
	s := &testsSummary[testsInputs, testsSettings]{}
	if err := folder.ReadSummary(dir, s); err != nil {
		return nil, fmt.Errorf("%s: its summary.json cannot be read (%w); run `fmrica glm` again", dir, err)
	}
	if err := s.Check(dir); err != nil {
		return nil, err
	}
	r := &TestsFolder{
		Dir: dir, Version: s.Version, GroupID: s.GroupID, Networks: s.Networks,
		Model: s.Settings.Model, Difference: s.Settings.Difference, Families: s.Settings.Families,
		Subjects: s.Subjects, Rows: max(s.Rows, s.Subjects),
		files: s.Files, checksums: s.Checksums, voxels: s.Voxels, fsl: s.Inputs.FSLDesign != "",
	}
	r.Command, r.Source, r.Warnings, r.Notices = s.Command, s.Source, s.Warnings, s.Notices
	r.Inputs = Inputs{Surfaces: s.Inputs.Surfaces, Parcels: s.Inputs.Parcels, Templates: s.Inputs.Templates}
	for _, name := range s.Selected {
		r.Selected = append(r.Selected, numberOf(name))
	}
	for _, own := range s.Tests {
		if !filepath.IsLocal(own.Files) || len(own.Contrast) == 0 {
			return nil, damagedTests(dir, "summary.json")
		}
		t := own.test()
		t.SmallestP, t.PAny = s.SmallestP[t.Name], s.PAny[t.Name]
		r.Each = append(r.Each, t)
	}
	if r.Each == nil || r.Selected == nil || slices.Min(r.Selected) < 0 {
		return nil, damagedTests(dir, "summary.json")
	}
	if err := errors.Join(r.readFindings(), r.readClusters()); err != nil {
		return nil, err
	}
	if err := r.checkWhole(); err != nil {
		return nil, err
	}
	// Images have one component, and only its maps.
	if r.GroupID != "" || slices.Max(r.Selected) > 0 || r.Each[0].Findings != nil {
		r.Group = s.Inputs.Source
	}
	return r, nil
}

// checkWhole refuses a table without the rows that the summary implies, which would read as if nothing had passed.
func (r *TestsFolder) checkWhole() error {
	for _, t := range r.Each {
		if p, tested := t.SmallestP[measure.Maps]; tested && p < Alpha && t.Clusters == nil {
			return damagedTests(r.Dir, differencesFile)
		}
		for name := range t.SmallestP {
			hasRows := slices.ContainsFunc(t.Findings, func(f Finding) bool { return f.Measure == name })
			if name != measure.Maps && !hasRows {
				return damagedTests(r.Dir, findingsFile)
			}
		}
	}
	return nil
}

// numberOf undoes Name. It is -1 for any other text.
func numberOf(name string) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(name, "ic"))
	if n < 1 || Name(n-1) != name {
		return -1
	}
	return n - 1
}

// HasRelativeEffects reports whether the release tested β alone, in which a larger response to one condition shrinks the others.
func (r *TestsFolder) HasRelativeEffects() bool { return r.Version == "0.3.0" || r.Version == "0.4.0" }

// Measure is one of measure.All, as the result's release had it.
func (r *TestsFolder) Measure(name string) measure.Measure {
	m := measure.Named(name)[0]
	if name == measure.Effects && r.HasRelativeEffects() {
		m.Unit = "β"
	}
	return m
}

// NetworkOf is the name of a component's network, or empty.
func (r *TestsFolder) NetworkOf(i int) string {
	if i >= len(r.Networks) {
		return ""
	}
	return r.Networks[i]
}

// EditedTables lists the paths of those that are no longer as they were written. values.tsv counts only if it is asked for.
func (r *TestsFolder) EditedTables(withValues bool) (paths []string) {
	names := []string{findingsFile, differencesFile}
	if withValues {
		names = append(names, valuesFile)
	}
	for _, name := range names {
		path := filepath.Join(r.Dir, name)
		if now, err := folder.ChecksumOf(path); err == nil && now != r.checksums[name] {
			paths = append(paths, path)
		}
	}
	return paths
}

// Enhanced reports whether a test's maps went through TFCE.
func (r *TestsFolder) Enhanced(t *Test) bool {
	return slices.ContainsFunc(r.files, func(name string) bool { return strings.HasPrefix(name, t.Stem+enhancedSuffix+".") })
}

// rowReader takes a row's test and its cells, and reports whether the row is sound.
type rowReader func(t *Test, text func(column string) string, number func(column string) float64) bool

func (r *TestsFolder) eachRow(name string, visit rowReader) error {
	w, err := table.ReadWritten(filepath.Join(r.Dir, name))
	if err != nil {
		return err
	}
	if !slices.Contains(w.Header, "p_fwe") {
		return damagedTests(r.Dir, name)
	}
	tests := map[string]*Test{}
	for _, t := range r.Each {
		tests[table.Unguard(table.Text(t.Name))] = t
	}
	for row := range w.Rows {
		text := func(column string) string { return w.Text(column, row) }
		misspelt := false // as by a spreadsheet with decimal commas
		number := func(column string) float64 {
			value := w.Number(column, row)
			misspelt = misspelt || math.IsNaN(value) && text(column) != ""
			return value
		}
		t := tests[orMissing(text("test"))]
		if t == nil || !visit(t, text, number) || misspelt {
			return damagedTests(r.Dir, name)
		}
	}
	return nil
}

func (r *TestsFolder) readFindings() error {
	return r.eachRow(findingsFile, func(t *Test, text func(string) string, number func(string) float64) bool {
		f := Finding{
			Measure: text("measure"), Feature: measure.Feature{A: numberOf(text("a")), B: -1},
			Corrected: number("p_fwe"), Q: number("q"),
			Estimate: permute.Estimate{
				Value: number("estimate"), Low: number("ci_low"), High: number("ci_high"),
				T: number("t"), F: number("f"), P: number("p"),
			},
		}
		known := measure.Named(f.Measure)
		if len(known) == 0 || !slices.Contains(r.Selected, f.A) {
			return false
		}
		if known[0].OfPairs {
			f.B = numberOf(text("b"))
		} else {
			f.Condition = text("b")
		}
		t.Findings = append(t.Findings, f)
		return !known[0].OfPairs || slices.Contains(r.Selected, f.B)
	})
}

func (r *TestsFolder) readClusters() error {
	return r.eachRow(differencesFile, func(t *Test, text func(string) string, number func(string) float64) bool {
		d := Difference{
			Component: numberOf(text("component")), Corrected: number("p_fwe"),
			Mean: permute.Estimate{
				Value: number("estimate"), Low: number("ci_low"), High: number("ci_high"),
				T: number("mean_t"), F: number("mean_f"), P: math.NaN(),
			},
		}
		d.Voxels, d.Region = int(number("voxels")), text("region")
		d.Peak = Peak{
			Z:  number("peak" + t.statisticSuffix()),
			MM: [3]float64{number("peak_x_mm"), number("peak_y_mm"), number("peak_z_mm")},
		}
		t.Clusters = append(t.Clusters, d)
		inOrder := text("cluster") == "" || number("cluster") == float64(len(t.Clusters)) // as values.tsv numbers them
		return inOrder && slices.Contains(r.Selected, d.Component)
	})
}

// ReadSpace reads where maps were tested.
func (r *TestsFolder) ReadSpace(ctx context.Context) (*space.Space, error) {
	name := maskAmong(r.files)
	on, err := readMask(ctx, filepath.Join(r.Dir, name))
	if err == nil && on.Len() != r.voxels {
		return nil, damagedTests(r.Dir, name)
	}
	return on, err
}

// ReadPassing fills a test's Shown with the t or F of what has passed, for each component that has a cluster.
func (r *TestsFolder) ReadPassing(ctx context.Context, on *space.Space, t *Test) error {
	t.Shown = map[int][]float32{}
	if len(t.Clusters) == 0 {
		return nil
	}
	statisticFile := on.Domain.File(t.Stem+t.statisticSuffix(), false)
	correctedFile := on.Domain.File(t.Stem+correctedSuffix, false)
	statistics, err := on.ReadMaps(ctx, filepath.Join(r.Dir, statisticFile))
	if err != nil {
		return err
	}
	corrected, err := on.ReadMaps(ctx, filepath.Join(r.Dir, correctedFile))
	if err != nil {
		return err
	}
	_, k := statistics.Dims()
	if _, others := corrected.Dims(); k != others || k <= slices.Max(r.Selected) {
		return damagedTests(r.Dir, statisticFile)
	}
	for _, c := range t.Clusters {
		if t.Shown[c.Component] != nil {
			continue
		}
		passing := statistics.Column(c.Component)
		for row, complement := range corrected.Column(c.Component) {
			if !(complement > 1-Alpha) { // in float32, as the image has a p of just Alpha
				passing[row] = 0
			}
		}
		t.Shown[c.Component] = passing
	}
	return nil
}

// Sample is a model's rows, with what one test is about.
type Sample struct {
	Subjects []string
	Levels   [][]int   // for each of the test's Factors, the place of each row's level
	Along    []float64 // the tested number, or nil
	Values   map[string][]float64
}

// ReadValues reads a test's sample from values.tsv, with some columns of values.
func (r *TestsFolder) ReadValues(t *Test, columns []string) (*Sample, error) {
	if !slices.Contains(r.files, valuesFile) {
		return nil, fmt.Errorf("%s: is of release %s, which did not keep the subjects' values; run `fmrica glm` again",
			r.Dir, r.Version)
	}
	weights := r.alongWeights(t)
	needed := append([]string{subjectColumn}, columns...)
	for _, factor := range t.Factors {
		needed = append(needed, factor.Name)
	}
	for _, term := range weights {
		needed = append(needed, term.column)
	}
	w, err := table.ReadColumns(filepath.Join(r.Dir, valuesFile), needed)
	if err != nil {
		return nil, err
	}
	if w.Rows != r.Rows || slices.ContainsFunc(needed, func(name string) bool { return !slices.Contains(w.Header, name) }) {
		return nil, damagedTests(r.Dir, valuesFile)
	}
	s := &Sample{Levels: make([][]int, len(t.Factors)), Values: map[string][]float64{}}
	for row := range w.Rows {
		s.Subjects = append(s.Subjects, w.Text(subjectColumn, row))
		for n, factor := range t.Factors {
			s.Levels[n] = append(s.Levels[n], factor.Place(orMissing(w.Text(factor.Name, row))))
		}
		if weights != nil {
			s.Along = append(s.Along, weights.sum(w, row))
		}
	}
	numbers := slices.Clone(s.Along)
	for _, name := range columns {
		s.Values[name] = w.Numbers(name)
		numbers = append(numbers, s.Values[name]...)
	}
	if slices.Contains(slices.Concat(s.Levels...), -1) || slices.ContainsFunc(numbers, unusable) {
		return nil, damagedTests(r.Dir, valuesFile)
	}
	return s, nil
}

// weightedSum is of a table's columns.
type weightedSum []weighted

type weighted struct {
	column string
	weight float64
}

func (terms weightedSum) sum(w *table.Written, row int) (sum float64) {
	for _, term := range terms {
		sum += term.weight * w.Number(term.column, row)
	}
	return sum
}

// alongWeights gives the number that a test is about. For FSL's design, that is its product with a contrast.
func (r *TestsFolder) alongWeights(t *Test) (terms weightedSum) {
	if t.AlongName != "" {
		return weightedSum{{t.AlongName, 1}}
	}
	for j, weight := range t.Weights[len(t.Weights)-1] {
		if r.fsl && weight != 0 {
			terms = append(terms, weighted{Regressor(j), weight})
		}
	}
	return terms
}
