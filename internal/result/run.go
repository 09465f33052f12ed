package result

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// Run is the result of one run.
type Run struct {
	Components
	Conditions []design.Condition
	Timing     *firstlevel.Timing // nil without a design
	Motion     *Motion            // nil without motion parameters
	Quality    *Quality           // nil where Verdicts is
	Amplitudes []float64          // of a group's or given maps in this run, else nil
	// Corrected means that Amplitudes are not those in the folder, which its release got wrong.
	Corrected bool
	RawMaps   RawMaps // of a result that was read
	Filtering Filtering

	// These are shown or used in writing, but not kept.
	Onsets   [][]float64 // of each of Conditions, in volumes from the first that is used
	Linkable string      // the run, if it is one NIfTI file of just these volumes with the right TR
	Unit     []float32   // the image intensity that 1 stands for in each row
	// ForViewers asks for a subfolder whose name FSL's viewers take for MELODIC's.
	ForViewers bool
}

// Quality is what a run shows of its artefacts, with a value for each volume used.
type Quality struct {
	DVARS        []float64
	Displacement []float64 // nil without motion parameters
	// Carpet has a few hundred rows of the cleaned data, in SDs, for the page.
	Carpet [][]float32
}

// Motion says which motion parameters were used.
type Motion struct {
	File       string  `json:"file"`
	Format     string  `json:"format"`
	MeanFD     float64 `json:"mean_fd"`               // mm
	HeadRadius float64 `json:"head_radius,omitempty"` // mm
}

// Brief reports whether the result keeps only its raw maps, its mask and its tables.
func (r *Run) Brief() bool { return r.Settings.RunFiles == MapsOnly }

// Write writes the result and commits it. page draws it, unless the settings ask for none.
func (r *Run) Write(ctx context.Context, to folder.Destination, page func(*Run) ([]byte, error)) error {
	w := newWriter(ctx, &r.Components, to)
	tasks := append(w.essentials(), func() error { return r.writeTables(w) })
	if !r.Brief() || r.Edited != nil {
		tasks = append(tasks, w.writeLabels)
	}
	if !r.Brief() {
		tasks = append(w.illustrations(func() ([]byte, error) { return page(r) }), tasks...)
	}
	if r.Settings.Melodic && !r.Brief() {
		m := melodic{writer: w, courses: r.Fit.TimeCourses, unit: r.Unit, run: r.Linkable, forViewers: r.ForViewers}
		tasks = append(tasks, m.write)
	}
	f := w.findings()
	f.Metrics = &Metrics{r.Fit.Sparsity, r.Fit.MAK, r.Fit.RMSE, r.Fit.Cost, r.Fit.Negentropy, r.Fit.Penalty}
	f.Timing, f.Motion = r.NamedTiming(), r.Motion
	return w.commit(tasks, f)
}

func (r *Run) writeTables(w writer) error {
	t := columns{rows: make([][]any, r.Len())}
	r.addVariance(&t)
	t.add("kurtosis", func(i int) any { return r.Fit.Components[i].Kurtosis })
	r.addMaps(&t)
	for _, c := range r.Correlations {
		t.addNumbers("r_"+c.Condition, c.R)
	}
	for _, c := range r.Correlations {
		t.addNumbers("p_"+c.Condition, c.P)
	}
	if r.HasStability() {
		t.add("stability", func(i int) any { return r.Fit.Components[i].Stability })
	}
	r.addSignificance(&t)
	r.addVerdicts(&t)
	t.addNumbers("amplitude", r.Amplitudes)
	r.addNetworks(&t)
	t.addNumbers("noise_probability", r.NoiseProbability)
	if r.Stat != nil && r.Stat.ByChance != nil {
		t.add(chanceColumn, func(i int) any { return r.Stat.ByChance[i] })
	}
	return errors.Join(
		t.write(w.path(componentsFile)),
		table.WriteSeries(w.path(timeCoursesFile), Names(r.Len()), r.Fit.TimeCourses),
		r.writeDesign(w.path(designFile)),
		r.writeQuality(w.path(qualityFile)))
}

func (r *Run) writeDesign(path string) error {
	if len(r.Conditions) == 0 {
		return nil
	}
	t := columns{rows: make([][]any, r.Volumes)}
	for _, c := range r.Conditions {
		t.addNumbers(c.Name, c.Regressor)
	}
	return t.write(path)
}

func (r *Run) writeQuality(path string) error {
	if r.Quality == nil {
		return nil
	}
	t := columns{rows: make([][]any, r.Volumes)}
	t.addNumbers("dvars", r.Quality.DVARS)
	t.addNumbers("framewise_displacement", r.Quality.Displacement)
	return t.write(path)
}

// ErrGroup is wrapped by the error for a group's folder where a run's is needed.
var ErrGroup = errors.New("is a group's result, which has no run; give one of the folders under its runs/")

// ReadRun reads a run's result back. What only the page shows is not kept, and so not
// read. Nor is labels.txt, which may be in the middle of an edit: see ReadLabels.
func ReadRun(ctx context.Context, dir string) (*Run, error) {
	return readRun(dir, (*Run).readRest, func(_ *Run, from reader) error { return from.readImages(ctx) })
}

// ReadRunTables is ReadRun without any image.
func ReadRunTables(dir string) (*Run, error) { return readRun(dir, (*Run).readRest) }

// ReadRunMeasures reads only a run's summary, components, effects and time courses.
func ReadRunMeasures(dir string) (*Run, error) { return readRun(dir) }

// readRun takes some steps beyond ReadRunMeasures.
func readRun(dir string, steps ...func(*Run, reader) error) (*Run, error) {
	r := &Run{}
	from, err := newReader(dir, &r.Components)
	if err != nil {
		return nil, err
	}
	s := from.summary
	if s.Runs > 0 {
		return nil, fmt.Errorf("%s: %w", dir, ErrGroup)
	}
	r.Motion, r.Amplitudes, r.RawMaps = s.Motion, from.column("amplitude"), s.RawMaps(dir)
	r.Filtering = s.filtering()
	if m := s.Metrics; m != nil {
		r.Fit.Sparsity, r.Fit.MAK, r.Fit.RMSE = m.Sparsity, m.MAK, m.RMSE
		r.Fit.Cost, r.Fit.Negentropy, r.Fit.Penalty = m.Cost, m.Negentropy, m.Penalty
	}
	if t := s.Timing; t != nil {
		component := max(slices.Index(Names(s.Components), t.Component), 0)
		r.Timing = &firstlevel.Timing{Component: component, Shift: t.Shift, Clear: t.Clear, Shifts: t.Shifts, R: t.R}
	}
	for _, step := range append(steps, (*Run).readTimeCourses) {
		if err := step(r, from); err != nil {
			return nil, err
		}
	}
	if s.Version == inflatingRelease {
		r.correctAmplitudes()
	}
	return r, nil
}

// inflatingRelease allowed for censoring twice in its amplitudes.
const inflatingRelease = "0.3.0"

func (r *Run) correctAmplitudes() {
	uncensored := stats.Uncensored(r.Fit.TimeCourses)
	r.Corrected = r.Amplitudes != nil && uncensored < r.Volumes
	floats.Scale(math.Sqrt(float64(uncensored)/float64(r.Volumes)), r.Amplitudes)
}

func (r *Run) readTimeCourses(from reader) error {
	t, err := from.readTable(timeCoursesFile, r.Volumes)
	if err != nil {
		return err
	}
	var courses []float64
	for _, name := range Names(r.Len()) {
		courses = append(courses, t.Numbers(name)...)
	}
	if len(courses) == 0 || slices.ContainsFunc(courses, unusable) {
		return from.damaged(timeCoursesFile)
	}
	r.Fit.TimeCourses = mat.NewDense(r.Len(), r.Volumes, courses)
	return nil
}

// readRest reads the tables that no measure needs.
func (r *Run) readRest(from reader) error {
	return cmp.Or(from.readConnectivity(), r.readDesign(from), r.readQuality(from))
}

func (r *Run) readDesign(from reader) error {
	if !from.has(designFile) {
		return nil
	}
	t, err := from.readTable(designFile, r.Volumes)
	if err != nil {
		return err
	}
	for _, c := range r.Correlations {
		r.Conditions = append(r.Conditions, design.Condition{Name: c.Condition, Regressor: t.Numbers(c.Condition)})
	}
	return nil
}

// CheckDesign is for what needs the regressors of a result that was read from dir. Most commands do without them.
func (r *Run) CheckDesign(dir string) error {
	for _, c := range r.Conditions {
		if slices.ContainsFunc(c.Regressor, unusable) {
			return damaged(dir, designFile)
		}
	}
	return nil
}

func (r *Run) readQuality(from reader) error {
	if !from.has(qualityFile) {
		return nil
	}
	t, err := from.readTable(qualityFile, r.Volumes)
	if err != nil {
		return err
	}
	r.Quality = &Quality{DVARS: t.Numbers("dvars")}
	if slices.Contains(t.Header, "framewise_displacement") {
		r.Quality.Displacement = t.Numbers("framewise_displacement")
	}
	return nil
}
