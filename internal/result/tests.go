package result

import (
	"fmt"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
)

// Alpha is the corrected p below which something has passed.
const Alpha = 0.05

// Tests is the result of fmrica glm. One that was read has only what its folder keeps.
type Tests struct {
	Provenance // with its Own record

	Group                       string // the folder that was tested, as it was named; empty for images
	GroupID                     string // see Components.ID
	Model, Difference, Families string // as in the call

	Space *space.Space // where maps were tested; nil if none were
	Mean  []float32    // to draw on
	Backdrop
	Networks     []string  // a name for each of the group's components, or ""
	Connectivity []float64 // the group's, for each of connectome.Pairs, or nil
	Selected     []int

	People, Rows int          // of the design
	Subjects     []string     // of each row
	Visits       []bids.Visit // likewise
	Variables    []Variable   // that the design was made of
	Design       formula.Design
	LeftOut      []Absence
	WithoutRuns  []string // who are only in the table
	LackingMost  []string // the few whose coverage costs many voxels, the worst first
	Lacking      []string // measures that the group's release did not keep
	Each         []*Test

	Balance    []string // sentences on what else differs between the subjects
	Unbalanced bool     // something does
}

// NetworkOf is the name of a component's network, or empty.
func (r *Tests) NetworkOf(i int) string {
	if i >= len(r.Networks) {
		return ""
	}
	return r.Networks[i]
}

// Variable has a text for each row of a model, as the table of people had it.
type Variable struct {
	Name   string
	Values []string
}

// Regressor is what tables call column j of an FSL design, counted from 0.
func Regressor(j int) string { return fmt.Sprint("ev", j+1) }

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
	Stem          string // of its files
	Freedom       int    // the error's degrees of freedom
	EffectFreedom int    // an F's first; 0 if it is not on record
	Confounds     []formula.Confound
	Enhanced      bool // its maps went through TFCE

	SmallestP map[string]float64 // by measure
	PAny      map[string]float64 // likewise: whether it differs at all
	Findings  []Finding          // every feature of the measures other than maps
	Clusters  []Finding          // those that passed in the maps, the strongest first
	// Shown has, by component, the map of t or F with 0 where it does not pass.
	// Where none passes anywhere, it has the whole of the map that comes nearest.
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

// Direction says in words what an effect of that sign means.
func (t *Test) Direction(sign float64) string {
	if sign < 0 {
		return t.Below
	}
	return t.Above
}

// Finding is a test of one number that each subject has: a feature, or the mean over a cluster.
type Finding struct {
	Measure string
	measure.Feature
	// A cluster's Estimate only describes its values, since those were chosen for passing.
	permute.Estimate
	Corrected float64   // p, for the familywise error; a cluster's smallest
	Q         float64   // the false discovery rate; NaN for a cluster
	Values    []float64 // of the design's rows

	*Cluster     // nil for a feature; its Peak has the t or the F
	Number   int // a cluster's in its test, from 1
}

// Passed reports whether the finding passed the correction for the familywise error.
func (f Finding) Passed() bool { return f.Corrected < Alpha }

// Discovered reports whether it passed the false discovery rate.
func (f Finding) Discovered() bool { return f.Q < Alpha }

// Partner is what the finding is about beside A: a component, a condition, or "".
func (f Finding) Partner() string {
	if f.B >= 0 {
		return Name(f.B)
	}
	return f.Condition
}
