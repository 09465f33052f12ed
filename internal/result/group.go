package result

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/stats/connectome"
)

// Group is the result of several runs together. Each of them has a Run in a folder below.
type Group struct {
	Components
	Members []Member
	// For each of the Correlations: the t across subjects, and their number.
	T         [][]float64
	Subjects  []int
	OnePerson bool      // all runs are, and were joined as fixed effects
	ISC       []float64 // each component's inter-subject correlation; nil unless the runs share one timeline

	// Reproducibility is NaN where it could not be measured. It and Coverage are nil in an early result.
	Reproducibility  []float64
	Coverage         []float32                    // the share of the runs that have each position of the domain
	MotionDependence *connectome.MotionDependence // nil without motion parameters

	// For MELODIC's and dual_regression's files, and not kept: each member's time courses and their
	// amplitudes, and one of its maps.
	Courses    []*mat.Dense
	Amplitudes [][]float64
	OwnMap     func(member, component int, dst []float32) error
}

// Member is a run of a group.
type Member struct {
	ID, Folder, Bold string
	// Subject, Session and Task are empty where unknown. study.Identify completes those of an earlier release.
	Subject, Session, Task string
	Correlations           []design.Correlation

	MeanFD     float64 // NaN without motion parameters
	Coverage   float64 // its share of the voxels that most runs have
	Similarity float64 // the mean r of its maps with the group's
	Outlier    string  // why it stands out, if it does
}

// R is the correlation of the member's time course with a condition, or NaN if it lacks that.
func (m Member) R(condition string, component int) float64 {
	for _, c := range m.Correlations {
		if c.Condition == condition {
			return c.R[component]
		}
	}
	return math.NaN()
}
