package store

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
)

// TestsKind is the kind of fmrica glm's folders.
const TestsKind = "glm"

// The ends of the stems of a test's images.
const (
	CorrectedSuffix = "_corrp"
	enhancedSuffix  = "_tfce"
)

func statisticSuffix(t *result.Test) string { return "_" + strings.ToLower(t.Letter()) }

// TestImages is a test's maps, each with a column for every component. Enhanced is nil without TFCE.
type TestImages struct{ Effect, Statistic, Enhanced, Corrected *mask.Matrix }

// Write writes them before the rest of the result, so that no more than one test's need be held.
func (images TestImages) Write(ctx context.Context, to folder.Destination, r *result.Tests, t *result.Test) error {
	freedom := []int{t.Freedom}
	if t.IsF() {
		freedom = []int{t.EffectFreedom, t.Freedom}
	}
	kinds := []space.Image{
		{Stem: "_effect", Description: "estimated effects"},
		{Stem: statisticSuffix(t), Description: t.Letter() + " statistics", Freedom: freedom},
		{Stem: enhancedSuffix, Description: "TFCE scores"},
		{Stem: CorrectedSuffix, Description: "1 - corrected two-sided p"},
	}
	values := []*mask.Matrix{images.Effect, images.Statistic, images.Enhanced, images.Corrected}
	return to.Explain(parallel.Try(ctx, len(kinds), func(n int) error {
		if values[n] == nil {
			return nil
		}
		image := kinds[n]
		image.Stem, image.Names = t.Stem+image.Stem, result.Names(len(r.Networks))
		return r.Space.Write(ctx, to.Dir(), image, func(i int, dst []float32) { copy(dst, values[n].Column(i)) })
	}))
}

// WriteTests writes the rest and commits it. page draws it, unless the settings ask for none.
func WriteTests(ctx context.Context, to folder.Destination, r *result.Tests, page func(*result.Tests) ([]byte, error)) error {
	t, values := testsTables{r}, valuesOf(r)
	tasks := append(pageTask(to.Dir(), r.Settings, func() ([]byte, error) { return page(r) }),
		tableTasks(to.Dir(), func() schema { return values.schema(r.Rows) }, t.findings, t.clusters, t.peaks, t.design)...)
	if r.Space != nil {
		tasks = append(tasks, func() error { return r.Space.WriteMask(ctx, to.Dir(), maskStem) })
	}
	if err := parallel.Try(ctx, len(tasks), func(i int) error { return tasks[i]() }); err != nil {
		return to.Explain(err)
	}
	return to.Commit(ctx, summaryOfTests(r, values))
}

// OpenedTests is a result of fmrica glm in its folder, whose maps and values are read on demand.
type OpenedTests struct {
	*result.Tests
	source
	summary *testsSummary[testsInputs, testsSettings]
}

// testsInputs and testsSettings are what a reader needs of the call.
type testsInputs struct {
	Source    string   `json:"source"`
	FSLDesign string   `json:"fsl_design"`
	Surfaces  []string `json:"surfaces"`
	Parcels   string   `json:"parcels"`
	result.Templates
}

type testsSettings struct {
	Model      string `json:"model"`
	Difference string `json:"difference"`
	Families   string `json:"families"`
}

// OpenTests reads the summary, the findings and the clusters.
func OpenTests(dir string) (*OpenedTests, error) {
	const remedy = "run `fmrica glm` again"
	s := &testsSummary[testsInputs, testsSettings]{}
	if err := folder.ReadSummary(dir, s); err != nil {
		return nil, fmt.Errorf("%s: its summary.json cannot be read (%w); %s", dir, err, remedy)
	}
	if err := s.Check(dir); err != nil {
		return nil, err
	}
	r := &OpenedTests{source: source{dir, s.Files, remedy}, summary: s, Tests: &result.Tests{
		GroupID: s.GroupID, Networks: s.Networks, People: s.Subjects, Rows: max(s.Rows, s.Subjects),
		Model: s.Settings.Model, Difference: s.Settings.Difference, Families: s.Settings.Families,
	}}
	r.Dir, r.Command, r.Source, r.Warnings, r.Notices = dir, s.Command, s.Source, s.Warnings, s.Notices
	r.Inputs = result.Inputs{Surfaces: s.Inputs.Surfaces, Parcels: s.Inputs.Parcels, Templates: s.Inputs.Templates}
	for _, name := range s.Selected {
		r.Selected = append(r.Selected, numberOf(name))
	}
	r.migrate()
	for _, own := range s.Tests {
		if !filepath.IsLocal(own.Files) || len(own.Contrast) == 0 {
			return nil, r.damaged("summary.json")
		}
		t := own.test()
		t.SmallestP, t.PAny = s.SmallestP[t.Name], s.PAny[t.Name]
		t.Enhanced = r.has(t.Stem + enhancedSuffix + strings.TrimPrefix(r.maskFile(), maskStem))
		r.Each = append(r.Each, t)
	}
	if r.Each == nil || r.Selected == nil || slices.Min(r.Selected) < 0 {
		return nil, r.damaged("summary.json")
	}
	t := testsTables{r.Tests}
	if err := cmp.Or(r.readTables(t.findings, t.clusters), r.checkWhole()); err != nil {
		return nil, err
	}
	// Images have one component, and only its maps.
	if r.GroupID != "" || slices.Max(r.Selected) > 0 || r.Each[0].Findings != nil {
		r.Group = s.Inputs.Source
	}
	return r, nil
}

// checkWhole refuses a table without the rows that the summary implies, which would read as if nothing had passed.
func (r *OpenedTests) checkWhole() error {
	for _, t := range r.Each {
		if p, tested := t.SmallestP[measure.Maps]; tested && p < result.Alpha && t.Clusters == nil {
			return r.damaged(clustersFile)
		}
		for name := range t.SmallestP {
			hasRows := slices.ContainsFunc(t.Findings, func(f result.Finding) bool { return f.Measure == name })
			if name != measure.Maps && !hasRows {
				return r.damaged(findingsFile)
			}
		}
	}
	return nil
}

// Warn tells why a test may not be fit to publish. values means that those will be read too.
func (r *OpenedTests) Warn(t *result.Test, values bool, log *logs.Log) {
	r.warnOfRelease(t, values, log)
	names := []string{findingsFile, clustersFile}
	if values {
		names = append(names, valuesFile)
	}
	for _, name := range names {
		if now, err := folder.ChecksumOf(r.path(name)); err == nil && now != r.summary.Checksums[name] {
			log.Warnf("%s: has been changed since `fmrica glm` wrote it, so the figure may not show that result",
				r.path(name))
		}
	}
}

// ReadGroup finds the group that was tested, and takes from it what orders the components.
// It is nil for images, and if the group is gone or has been made anew.
func (r *OpenedTests) ReadGroup(ctx context.Context) *result.Group {
	if r.Group == "" {
		return nil
	}
	for _, place := range Places(&r.Provenance, r.Group) {
		g, err := ReadGroup(ctx, place)
		if err != nil || g.Len() <= slices.Max(r.Selected) || g.ID() != r.GroupID && !r.adopts(g) {
			continue
		}
		r.Networks = append(r.Networks, make([]string, max(0, g.Len()-len(r.Networks)))...)[:g.Len()]
		if g.Connectivity != nil {
			r.Connectivity = g.Connectivity.R
		}
		return g
	}
	return nil
}

// ReadSpace fills in where maps were tested.
func (r *OpenedTests) ReadSpace(ctx context.Context) (err error) {
	r.Space, err = r.readMask(ctx, r.summary.Voxels)
	r.SidesUnknown = err == nil && guessedSides(r.Space.Domain.Layout().Grid, r.Warnings, r.Notices)
	return err
}

// ReadMaps fills in the Space, and a test's Shown for each component that has a cluster.
func (r *OpenedTests) ReadMaps(ctx context.Context, t *result.Test) error {
	if err := r.ReadSpace(ctx); err != nil {
		return err
	}
	file := r.Space.Domain.File(t.Stem+statisticSuffix(t), false)
	statistics, err := r.Space.ReadMaps(ctx, r.path(file))
	if err != nil {
		return err
	}
	_, k := statistics.Dims()
	if k <= slices.Max(r.Selected) {
		return r.damaged(file)
	}
	corrected, err := r.readMaps(ctx, r.Space, t.Stem+CorrectedSuffix, k)
	if err != nil {
		return err
	}
	t.Shown = map[int][]float32{}
	for _, c := range t.Clusters {
		if t.Shown[c.A] != nil {
			continue
		}
		t.Shown[c.A] = statistics.Column(c.A)
		for row, complement := range corrected.Column(c.A) {
			if !(complement > 1-result.Alpha) { // in float32, as the image has a p of just Alpha
				t.Shown[c.A][row] = 0
			}
		}
	}
	return nil
}
