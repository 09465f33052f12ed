package result

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/mask"
)

// Alpha is the corrected p below which something has passed.
const Alpha = 0.05

// The tables of fmrica glm, beside its design.
const (
	findingsFile    = "tests.tsv"
	differencesFile = "clusters.tsv"
	valuesFile      = "values.tsv"
)

// Tests is the result of fmrica glm.
type Tests struct {
	Provenance // with its Own record

	Space *space.Space // where maps were tested; nil if none were
	Mean  []float32    // to draw on
	Backdrop
	Networks     []string  // a name for each of the group's components, or ""
	Connectivity []float64 // the group's, for each of connectome.Pairs, or nil
	Selected     []int
	GroupID      string // of its components; empty for images, and before release 0.4.0

	Subjects    []string     // of each row of the design
	Visits      []bids.Visit // likewise
	Variables   []Variable   // that the design was made of
	Design      formula.Design
	LeftOut     []Absence
	WithoutRuns []string // who are only in the table
	LackingMost []string // the few whose coverage costs many voxels, the worst first
	Lacking     []string // measures that the group's release did not keep
	Each        []*Test

	Balance    []string // sentences on what else differs between the subjects
	Unbalanced bool     // something does
}

// Absence is a subject who was left out, or a visit of theirs.
type Absence struct {
	Subject string `json:"subject"`
	bids.Visit
	Reason string `json:"reason"`
}

// Name is the subject, with the visit if there is one.
func (a Absence) Name() string { return a.Of(a.Subject) }

// Test is one contrast, on every measure.
type Test struct {
	formula.Test
	Stem    string // of its files
	Freedom int
	// EffectFreedom is an F's first degrees of freedom. It is 0 in a result of 0.3.0.
	EffectFreedom int
	Confounds     []formula.Confound

	SmallestP map[string]float64 // by measure
	PAny      map[string]float64 // likewise: whether it differs at all
	Findings  []Finding
	Clusters  []Difference
	// Shown has the maps of t, or of F, that the page draws: with 0 where they do not pass, unless none does.
	Shown map[int][]float32
}

// IsF reports whether the test has no direction.
func (t *Test) IsF() bool { return len(t.Weights) > 1 }

// Letter names the statistic.
func (t *Test) Letter() string {
	if t.IsF() {
		return "F"
	}
	return "t"
}

// The ends of the stems of a test's images.
const (
	correctedSuffix = "_corrp"
	enhancedSuffix  = "_tfce"
)

func (t *Test) statisticSuffix() string { return "_" + strings.ToLower(t.Letter()) }

// Direction says in words what an effect of that sign means.
func (t *Test) Direction(sign float64) string {
	if sign < 0 {
		return t.Below
	}
	return t.Above
}

// Finding is a test of one number that each subject has.
type Finding struct {
	Measure string
	measure.Feature
	permute.Estimate
	Corrected float64   // for the familywise error
	Q         float64   // the false discovery rate
	Values    []float64 // of the design's rows
}

// Partner is what the finding is about beside A: a component, a condition, or "".
func (f Finding) Partner() string {
	if f.B >= 0 {
		return Name(f.B)
	}
	return f.Condition
}

// Difference is a cluster of a map that has passed. Its Peak has the t or the F.
type Difference struct {
	Component int
	Cluster
	Corrected float64   // the smallest in it
	Values    []float64 // each row's mean over it
	// Mean is the test of those values. They were chosen for passing, so it describes them and is no evidence.
	Mean permute.Estimate
}

// TestImages is a test's maps, each with a column for every component. Enhanced is nil without TFCE.
type TestImages struct{ Effect, Statistic, Enhanced, Corrected *mask.Matrix }

// WriteImages writes a test's maps, so that no more than one test's need be held.
func (r *Tests) WriteImages(ctx context.Context, to folder.Destination, t *Test, images TestImages) error {
	kinds := []space.Image{
		{Stem: "_effect", Description: "estimated effects"},
		{Stem: t.statisticSuffix(), Description: t.Letter() + " statistics"},
		{Stem: enhancedSuffix, Description: "TFCE scores"},
		{Stem: correctedSuffix, Description: "1 - corrected two-sided p"},
	}
	values := []*mask.Matrix{images.Effect, images.Statistic, images.Enhanced, images.Corrected}
	return to.Explain(parallel.Try(ctx, len(kinds), func(n int) error {
		if values[n] == nil {
			return nil
		}
		image := kinds[n]
		image.Stem, image.Names = t.Stem+image.Stem, Names(len(r.Networks))
		return r.Space.Write(ctx, to.Dir(), image, func(i int, dst []float32) { copy(dst, values[n].Column(i)) })
	}))
}

// Write writes the rest and commits it. page draws it, unless the settings ask for none.
func (r *Tests) Write(ctx context.Context, to folder.Destination, page func(*Tests) ([]byte, error)) error {
	path := func(name string) string { return filepath.Join(to.Dir(), name) }
	values := r.values()
	tasks := append(pageTask(to.Dir(), r.Settings, func() ([]byte, error) { return page(r) }),
		func() error { return values.write(path(valuesFile)) },
		func() error { return r.writeFindings(path(findingsFile)) },
		func() error { return r.writeClusters(path(differencesFile)) },
		func() error { return r.writeDesign(path(designFile)) })
	if r.Space != nil {
		tasks = append(tasks, func() error { return r.Space.WriteMask(ctx, to.Dir(), maskStem) })
	}
	if err := parallel.Try(ctx, len(tasks), func(i int) error { return tasks[i]() }); err != nil {
		return to.Explain(err)
	}
	return to.Commit(ctx, r.summary(values))
}

func (r *Tests) writeFindings(path string) error {
	var rows [][]any
	for _, t := range r.Each {
		for _, f := range t.Findings {
			direction := t.Direction(f.T)
			if math.IsNaN(f.P) {
				direction = "n/a"
			}
			rows = append(rows, []any{
				t.Name, f.Measure, Name(f.A), orMissing(f.Partner()), f.Value, f.Low, f.High, f.T, f.F, t.Freedom,
				f.P, f.Corrected, direction, f.Q, t.PAny[f.Measure],
			})
		}
	}
	return table.Write(path, strings.Fields("test measure a b estimate ci_low ci_high t f df p p_fwe direction q p_any"), rows)
}

func (r *Tests) writeClusters(path string) error {
	header := strings.Fields("test component direction voxels volume_mm3 peak_t peak_f " +
		"peak_x_mm peak_y_mm peak_z_mm p_fwe region area_mm2 structure cluster estimate ci_low ci_high mean_t mean_f")
	var rows [][]any
	for _, t := range r.Each {
		for n, c := range t.Clusters {
			peakT, peakF := c.Peak.Z, math.NaN()
			if t.IsF() {
				peakT, peakF = peakF, peakT
			}
			rows = append(rows, []any{
				t.Name, Name(c.Component), t.Direction(c.Peak.Z), c.Voxels, c.Volume, peakT, peakF,
				c.Peak.MM[0], c.Peak.MM[1], c.Peak.MM[2], c.Corrected, orMissing(c.Region), c.Area, orMissing(c.Structure),
				n + 1, c.Mean.Value, c.Mean.Low, c.Mean.High, c.Mean.T, c.Mean.F,
			})
		}
	}
	return table.Write(path, header, rows)
}

func (r *Tests) writeDesign(path string) error {
	t := columns{rows: make([][]any, len(r.Subjects))}
	for _, label := range r.rowLabels() {
		t.add(label.Name, func(i int) any { return label.Values[i] })
	}
	labels := slices.Clone(t.header[1:])
	for j, name := range r.Design.Columns {
		if slices.Contains(labels, name) { // as a factor of two levels is called
			name += "_coded"
		}
		t.add(name, func(i int) any { return r.Design.Rows[i][j] })
	}
	return t.write(path)
}
