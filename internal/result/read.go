package result

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// ReadSummary reads the summary of a run's or a group's result, in any released format.
func ReadSummary(dir string) (*Summary, error) {
	s := &Summary{}
	err := folder.ReadSummary(dir, s)
	var other *json.UnmarshalTypeError
	if errors.As(err, &other) && strings.Contains(other.Field, "inputs") {
		err = nil // an OwnRecord can hold anything
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: has no summary.json, so it is not a result; give a folder that `fmrica decompose` wrote", dir)
	case err != nil:
		return nil, fmt.Errorf("%s: its summary.json cannot be read (%w); decompose the run again", dir, err)
	}
	if err := s.Check(dir); err != nil {
		return nil, err
	}
	if s.Components < 1 || s.Voxels < 1 {
		return nil, fmt.Errorf("%s: is a result of `fmrica %s`, which has no components; give a folder that `fmrica decompose` wrote", dir, s.Kind)
	}
	return s, nil
}

// Read reads a result back. What only the page shows is not kept, and so not
// read. Nor is labels.txt, which may be in the middle of an edit: see ReadLabels.
func Read(ctx context.Context, dir string) (*Result, error) {
	s, err := ReadSummary(dir)
	if err != nil {
		return nil, err
	}
	r := reader{ctx: ctx, dir: dir, summary: s, Result: &Result{
		Provenance: Provenance{
			Title: filepath.Base(dir), Command: s.Command, Inputs: s.Inputs, Settings: s.Settings, Source: s.Source,
			Warnings: s.Warnings, Timings: s.Timings, Methods: s.Methods, References: s.References,
		},
		Fit: &decomposition.Result{}, Volumes: s.Volumes, TR: s.TR, Motion: s.Motion,
	}}
	if m := s.Metrics; m != nil {
		r.Fit = &decomposition.Result{Sparsity: m.Sparsity, MAK: m.MAK, RMSE: m.RMSE, Cost: m.Cost, Negentropy: m.Negentropy, Penalty: m.Penalty}
	}
	if t := s.Timing; t != nil {
		r.Timing = &stats.Timing{Component: max(slices.Index(Names(s.Components), t.Component), 0), Shift: t.Shift, Clear: t.Clear, Shifts: t.Shifts, R: t.R}
	}
	steps := []func() error{r.readImages, r.readComponents, r.readSeries, r.readEffects, r.readQuality}
	if s.Runs > 0 {
		r.Group, steps[2] = &Group{}, r.readMembers
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return r.Result, nil
}

// reader reads a result's files from dir.
type reader struct {
	*Result
	ctx     context.Context
	dir     string
	summary *Summary
}

func (r reader) damaged(name string) error {
	return fmt.Errorf("%s: does not fit the rest of the result; decompose the run again", filepath.Join(r.dir, name))
}

func (r reader) has(name string) bool { return slices.Contains(r.summary.Files, name) }

func (r reader) readImages() (err error) {
	domain, inside, err := space.ReadFrame(r.ctx, filepath.Join(r.dir, r.summary.maskFile()))
	if err != nil {
		return err
	}
	r.Space = space.New(domain, func(position int) bool { return inside[position] != 0 })
	if _, r.Mean, err = space.ReadFrame(r.ctx, filepath.Join(r.dir, domain.File(meanStem, false))); err != nil {
		return err
	}
	if r.Space.Len() != r.summary.Voxels || len(r.Mean) != domain.Len() {
		return r.damaged(r.summary.maskFile())
	}
	if r.Fit.Maps, err = r.readMaps(rawStem); err != nil {
		return err
	}
	r.Z = ZScored(r.Space, r.Fit.Maps, r.Settings.Threshold)
	return nil
}

func (r reader) readMaps(stem string) (*mask.Matrix, error) {
	name := r.Space.Domain.File(stem, false)
	maps, err := r.Space.ReadMaps(r.ctx, filepath.Join(r.dir, name))
	if err != nil {
		return nil, err
	}
	if _, k := maps.Dims(); k != r.summary.Components {
		return nil, r.damaged(name)
	}
	return maps, nil
}

// readTable reads one of the result's tables, which must have that many rows unless rows is -1.
func (r reader) readTable(name string, rows int) (*table.Written, error) {
	t, err := table.ReadWritten(filepath.Join(r.dir, name))
	if err == nil && rows >= 0 && t.Rows != rows {
		err = r.damaged(name)
	}
	return t, err
}

func (r reader) readComponents() error {
	t, err := r.readTable(componentsFile, r.summary.Components)
	if err != nil {
		return err
	}
	variance, kurtosis, sparsity, stability := t.Numbers("variance_explained"), t.Numbers("kurtosis"), t.Numbers("sparsity"), t.Numbers("stability")
	for i := range t.Rows {
		r.Fit.Components = append(r.Fit.Components, decomposition.Component{
			VarianceExplained: variance[i], Kurtosis: kurtosis[i], Sparsity: sparsity[i], Stability: stability[i], Converged: r.summary.Converged,
		})
	}
	for _, column := range t.Header {
		if name, ok := strings.CutPrefix(column, "r_"); ok {
			r.Correlations = append(r.Correlations, design.Correlation{Condition: name, R: t.Numbers(column), P: t.Numbers("p_" + name)})
			if r.Group != nil {
				r.Group.T, r.Group.Subjects = append(r.Group.T, t.Numbers("t_"+name)), append(r.Group.Subjects, int(t.Numbers("n_" + name)[0]))
			}
		}
	}
	if slices.Contains(t.Header, "label") {
		r.Verdicts = make([]stats.Verdict, t.Rows)
		for n, name := range stats.FeatureNames {
			for i, value := range t.Numbers(name) {
				v := &r.Verdicts[i]
				v.Label, v.Reason, *v.Fields()[n] = stats.Label(t.Text("label", i)), t.Text("reason", i), value
			}
		}
	}
	if !r.has(r.Space.Domain.File(statFiles.whole, false)) {
		return nil
	}
	rule, err := stats.ParseSignificance(r.Settings.Significance)
	if err != nil {
		return r.damaged("summary.json")
	}
	z, err := r.readMaps(statFiles.whole)
	if err == nil {
		r.Stat = Significant(r.Space, z, t.Numbers("background_sd"), rule)
	}
	return err
}

func (r reader) readQuality() error {
	if !r.has(qualityFile) {
		return nil
	}
	t, err := r.readTable(qualityFile, r.Volumes)
	if err != nil {
		return err
	}
	if r.Quality = (&Quality{DVARS: t.Numbers("dvars")}); slices.Contains(t.Header, "framewise_displacement") {
		r.Quality.Displacement = t.Numbers("framewise_displacement")
	}
	return nil
}

func (r reader) readEffects() error {
	if !r.has(effectsFile) {
		return nil
	}
	t, err := r.readTable(effectsFile, -1)
	if err != nil {
		return err
	}
	terms := t.Rows / r.Len()
	for n := range terms {
		r.Effects = append(r.Effects, stats.NewEffect(t.Text("term", n), r.Len()))
	}
	for column, name := range effectColumns {
		for row, v := range t.Numbers(name)[:terms*r.Len()] {
			measuresOf(r.Effects[row%terms])[column][row/terms] = v
		}
	}
	return nil
}

func (r reader) readSeries() error {
	t, err := r.readTable(timeCoursesFile, r.Volumes)
	if err != nil {
		return err
	}
	var courses []float64
	for _, name := range Names(r.Len()) {
		courses = append(courses, t.Numbers(name)...)
	}
	if len(courses) == 0 || slices.ContainsFunc(courses, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return r.damaged(timeCoursesFile)
	}
	if r.Fit.TimeCourses = mat.NewDense(r.Len(), r.Volumes, courses); !r.has(designFile) {
		return nil
	}
	if t, err = r.readTable(designFile, r.Volumes); err != nil {
		return err
	}
	for _, c := range r.Correlations {
		r.Conditions = append(r.Conditions, design.Condition{Name: c.Condition, Regressor: t.Numbers(c.Condition)})
	}
	return nil
}

func (r reader) readMembers() error {
	t, err := r.readTable(membersFile, r.summary.Runs)
	if err != nil {
		return err
	}
	each, err := r.readTable(correlationsFile, -1)
	if err != nil {
		return err
	}
	if each.Rows%r.Len() != 0 {
		return r.damaged(correlationsFile)
	}
	byRun, values := map[string][]design.Correlation{}, each.Numbers("r")
	for row := 0; row < each.Rows; row += r.Len() {
		id := each.Text("id", row)
		byRun[id] = append(byRun[id], design.Correlation{Condition: each.Text("condition", row), R: values[row : row+r.Len()]})
	}
	for row := range t.Rows {
		m := Member{ID: t.Text("id", row), Subject: t.Text("subject", row), Folder: t.Text("folder", row), Bold: t.Text("bold", row)}
		m.Correlations = byRun[m.ID]
		r.Group.Members = append(r.Group.Members, m)
	}
	return nil
}

// Oriented reports whether the result in dir knows left from right.
func (s *Summary) Oriented(dir string) bool {
	h, err := nifti.ReadHeader(filepath.Join(dir, s.maskFile()))
	return err == nil && h.Oriented()
}

// maskFile is the name of the mask, whose extension tells the kind of all the images.
func (s *Summary) maskFile() string {
	for _, name := range s.Files {
		if strings.HasPrefix(name, maskStem+".") {
			return name
		}
	}
	return maskStem
}
