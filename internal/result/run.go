package result

import (
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/numeric/spectrum"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// Run is the result of one run.
type Run struct {
	Components
	Conditions []design.Condition
	Timing     *firstlevel.Timing // nil without a design
	Motion     *Motion            // nil if nothing is known of that
	Quality    *Quality           // nil where Verdicts is
	Amplitudes []float64          // of a group's or given maps in this run, else nil
	Filtering  Filtering
	// Interpolated is how many of the volumes that are not censored were made up by the run's pipeline.
	Interpolated int

	// These are shown or used in writing, but not kept.
	Preferences []firstlevel.Effect // see firstlevel.Tests
	Joined      []int               // the lengths of the runs that its file joins, or nil
	Linkable    string              // the run, if it is one NIfTI file of just these volumes with the right TR
	Unit        []float32           // the image intensity that 1 stands for in each row
	StudyPage   string              // the path from the result's folder to its group's or its batch's page, if any
	// ForViewers asks for a subfolder whose name FSL's viewers take for MELODIC's.
	ForViewers bool
}

// Filtering is what is known of the filters that a run has been through.
type Filtering struct {
	HighPass float64 // seconds: that of the decomposition, or 0
	// Searched means that the voxels were searched for an earlier band-pass, and BandPassed that
	// they showed one.
	Searched, BandPassed bool
}

// BandPassedNotice begins the notice that is a result's record of an earlier filter.
const BandPassedNotice = "Band-passed before"

// Quality is what a run shows of its artefacts, with a value for each volume used.
type Quality struct {
	DVARS        []float64
	Displacement []float64 // nil if that is unknown
	// Carpet has a few hundred rows of the cleaned data, in SDs, for the page.
	Carpet [][]float32
}

// Motion is how far the head moved, and which file says so.
type Motion struct {
	File       string  `json:"file"`
	Format     string  `json:"format"`                // empty unless the file was read as the run's motion parameters
	MeanFD     float64 `json:"mean_fd"`               // mm
	HeadRadius float64 `json:"head_radius,omitempty"` // mm
}

// Brief reports whether the result keeps only its raw maps, its mask and its tables.
func (r *Run) Brief() bool { return r.Settings.RunFiles == MapsOnly }

// PowerSpectra returns each time course's squared Fourier magnitudes without the zero
// frequency. One of odd length is padded with one 0.
func PowerSpectra(courses *mat.Dense) *mat.Dense {
	k, n := courses.Dims()
	transform, power := spectrum.New(n+n%2), mat.NewDense(k, (n+1)/2, nil)
	for i := range k {
		power.SetRow(i, transform.Power(courses.RawRowView(i)))
	}
	return power
}
