package train

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// readMelodic makes of a MELODIC folder what a result would hold.
func (f runFolder) readMelodic(ctx context.Context, how reading) (*result.Run, error) {
	courses, err := readMixing(filepath.Join(f.ica, mixingFile))
	if err != nil {
		return nil, err
	}
	k, volumes := courses.Dims()
	r := &result.Run{}
	r.Fit = &decomposition.Result{TimeCourses: courses, Components: make([]decomposition.Component, k)}
	r.Volumes = volumes
	if r.TR, err = how.settleTR(f.statedTR()); err != nil {
		return nil, err
	}
	r.Filtering.HighPass = f.statedHighPass()
	if err := f.readMaps(ctx, r); err != nil {
		return nil, err
	}
	var acquisition artefact.Acquisition // without a TR, since the classifier measures spectra itself
	if acquisition.DVARS, err = f.readDVARS(ctx, r, how); err != nil {
		return nil, err
	}
	if err := f.readMotion(&acquisition, volumes, how); err != nil {
		return nil, err
	}
	if err := f.testDesign(ctx, r, how); err != nil {
		return nil, err
	}
	r.Judge(func(i int) artefact.Evidence {
		return artefact.Evidence{Features: acquisition.Measure(courses.RawRowView(i), nil)}
	})
	return r, nil
}

// readMixing returns the time courses, components × volumes.
func readMixing(path string) (*mat.Dense, error) {
	const fewestVolumes = 5
	t, err := table.Read(path)
	if err != nil {
		return nil, err
	}
	if len(t.Rows) < max(fewestVolumes, t.Width) {
		return nil, fmt.Errorf("%s: has %d rows of %d numbers, which is too few volumes; "+
			"it needs a row for each volume, and a column for each component", path, len(t.Rows), t.Width)
	}
	courses := mat.NewDense(t.Width, len(t.Rows), nil)
	for i := range t.Width {
		course, err := t.Numbers(i)
		if err != nil {
			return nil, err
		}
		if at := slices.IndexFunc(course, func(v float64) bool { return !(math.Abs(v) < 1e100) }); at >= 0 {
			return nil, t.Errorf(t.Rows[at], "component %d has no usable value; restore the file", i+1)
		}
		courses.SetRow(i, course)
	}
	return courses, nil
}

// readMaps cuts MELODIC's maps, which are z statistics already, as fmrica cuts its own by default.
// Their mask is where any is not zero.
func (f runFolder) readMaps(ctx context.Context, r *result.Run) error {
	path := f.image("melodic_IC")
	if path == "" {
		return nil
	}
	maps, err := space.OpenImage(path)
	if err != nil {
		return err
	}
	if n := maps.Header().Frames; n != r.Len() {
		return fmt.Errorf("%s: has %d maps, and %s has %d time courses; they are not of one decomposition",
			path, n, mixingFile, r.Len())
	}
	domain := maps.Domain()
	_, overview, err := space.ExtractAll(ctx, maps, &space.Space{Domain: domain})
	if err != nil {
		return err
	}
	r.Space = space.New(domain, func(position int) bool {
		return 0 < overview.Peak[position] && overview.Peak[position] <= math.MaxFloat32
	})
	if r.Space.Len() == 0 {
		return fmt.Errorf("%s: its maps are empty; restore it, or remove it to go by the time courses", path)
	}
	const measuring = 48 // bytes for each position: the maps' clusters and the brain's edge
	need := space.ExtractMemory(maps, r.Space.Len()) + machine.Bytes(measuring*domain.Len())
	if err := space.CheckRoom(maps, need); err != nil {
		return err
	}
	if r.Fit.Maps, err = r.Space.ReadMaps(ctx, path); err != nil {
		return err
	}
	r.Stat = result.Significant(r.Space, r.Fit.Maps, threshold.ScaleToBackground(r.Fit.Maps), threshold.DefaultSignificance, nil)
	return f.readMean(ctx, r)
}

func (f runFolder) readMean(ctx context.Context, r *result.Run) error {
	path := f.image("mean", "mean_func")
	if path == "" {
		return nil
	}
	domain, mean, err := space.ReadFrame(ctx, path)
	if err == nil && !domain.Equal(r.Space.Domain) {
		return fmt.Errorf("%s: has %v, and the maps have %v; restore it, or remove it", path, domain, r.Space.Domain)
	}
	r.Mean = mean
	return err
}

// readDVARS reads the run a volume at a time, within the maps' mask if there is one. It returns nil without a run.
func (f runFolder) readDVARS(ctx context.Context, r *result.Run, how reading) ([]float64, error) {
	path := f.image(runStem)
	if path == "" || !how.dvars {
		return nil, nil
	}
	run, err := space.OpenImage(path)
	if err != nil {
		return nil, err
	}
	if n := run.Header().Frames; n != r.Volumes {
		how.log.Warnf("%s: has %d volumes, and %s has %d, so it gives no DVARS", path, n, mixingFile, r.Volumes)
		return nil, nil
	}
	const stepping = 12 // bytes for each position: its place, and its value in two volumes
	if err := space.CheckRoom(run, space.ScanMemory(run)+machine.Bytes(stepping*run.Domain().Len())); err != nil {
		return nil, err
	}
	brain := r.Space
	if brain == nil {
		brain = space.Whole(run.Domain())
	} else if !brain.Domain.Equal(run.Domain()) { // it only carries the TR
		return nil, nil
	}
	dvars := []float64{}
	now, before := make([]float32, brain.Len()), make([]float32, brain.Len())
	err = space.EachFrame(ctx, run, func(_ int, frame []float32) {
		now, before = before, now
		brain.Gather(now, frame)
		squares := 0.0
		for voxel, v := range now {
			if step := float64(v) - float64(before[voxel]); !math.IsNaN(step) {
				squares += step * step
			}
		}
		dvars = append(dvars, math.Sqrt(squares/float64(len(now))))
	})
	return dvars, err
}

func (f runFolder) readMotion(into *artefact.Acquisition, volumes int, how reading) error {
	path := f.find(filepath.Join("mc", "prefiltered_func_data_mcf.par"))
	if path == "" {
		return nil
	}
	motion, err := confounds.ReadMotion(path, confounds.MotionOptions{Volumes: volumes, Format: "fsl"})
	if err != nil {
		return err
	}
	how.log.Add(motion.Warnings...)
	into.SetMotion(motion.Parameters[:])
	return nil
}

// testDesign finds the components that follow FEAT's design, which it has filtered as it has the run.
func (f runFolder) testDesign(ctx context.Context, r *result.Run, how reading) error {
	path := f.find("design.mat")
	if path == "" || !how.design {
		return nil
	}
	d, err := design.Read([]string{path}, design.Settings{Volumes: r.Volumes, TR: r.TR, HRF: design.NoHRF})
	if err != nil {
		return err
	}
	how.log.Add(d.Warnings...)
	if r.Correlations, err = d.Correlate(r.Fit.TimeCourses, clean.Settings{TR: r.TR}); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	var names []string
	var regressors [][]float64
	for _, c := range d.Conditions {
		names, regressors = append(names, c.Name), append(regressors, c.Regressor)
	}
	mean, _ := nuisance.Segments(r.Volumes, nil, r.TR, 0, nil) // Correlate has made the same
	model, err := firstlevel.NewLinearModel(ctx, names, regressors, mean)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	tests, err := model.Test(ctx, r.Fit.TimeCourses)
	r.Effects = tests.Effects
	r.FindTask(tests, firstlevel.Tests{})
	return err
}
