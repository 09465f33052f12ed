// Package report writes a result folder: z maps, tables, a summary, the files
// that FSL's tools look for, and an HTML page. The folder appears whole or not
// at all.
package report

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/folder"
	"github.com/fmrica/fmrica/internal/parallel"
	"github.com/fmrica/fmrica/internal/zmap"
	"github.com/fmrica/fmrica/mask"
)

// Settings says what to write.
type Settings struct {
	Threshold float64 // z-scores of at most this size become 0 in the thresholded maps
	Melodic   bool    // add the files of a MELODIC folder
	NoPage    bool    // leave out report.html
}

// Defaults returns the default settings.
func Defaults() Settings { return Settings{Threshold: 3} }

// Validate checks the settings.
func (s Settings) Validate() error {
	if !(0 <= s.Threshold && s.Threshold <= 1e6) {
		return fmt.Errorf("the threshold must be a z-score from 0 up, not %g", s.Threshold)
	}
	return nil
}

// Run is a decomposed run. Only Mask, Mean and Result are required.
type Run struct {
	Mask   *mask.Mask // the voxels of Result's maps
	Mean   []float32  // the mean image, over the whole grid
	Result *decomposition.Result
	TR     float64 // seconds, or 0 if unknown

	Design       *design.Design
	Correlations []design.Correlation // one for each of Design's conditions
	Spectrum     []float64            // from Whitened.Spectrum, for the page
	Unit         []float32            // from clean.Result, for MELODIC's percent signal change

	Record
}

// Record says how a result was made, for summary.json and the page.
type Record struct {
	Title      string
	Command    string
	Inputs     map[string]any
	Settings   map[string]any
	Warnings   []string
	Timings    map[string]float64 // seconds for each step
	Methods    string             // a paragraph for a paper
	References []string           // what Methods cites
}

func (r *Run) validate() error {
	if r.Mask == nil || r.Result == nil || r.Result.Maps == nil || r.Result.TimeCourses == nil {
		return errors.New("a report needs a mask and a result")
	}
	voxels, k := r.Result.Maps.Dims()
	courses, n := r.Result.TimeCourses.Dims()
	fits := voxels == r.Mask.Len() && len(r.Mean) == r.Mask.Grid().Voxels() && courses == k && len(r.Result.Components) == k &&
		(r.Unit == nil || len(r.Unit) == voxels) && len(r.Correlations) == len(r.conditions())
	for i := 0; fits && i < len(r.Correlations); i++ {
		fits = len(r.Correlations[i].R) == k && len(r.Correlations[i].P) == k && len(r.conditions()[i].Regressor) == n
	}
	if !fits {
		return errors.New("the mask, the mean image, the design and the result do not belong together")
	}
	return nil
}

func (r *Run) conditions() []design.Condition {
	if r.Design == nil {
		return nil
	}
	return r.Design.Conditions
}

// Folder is a claim on the place for a result.
type Folder folder.Stage

// Create claims dir, before the long work. It fails if dir cannot be written,
// if another writer has it, if it is neither empty nor an earlier result that
// may be overwritten, or if overwriting would replace one of inputs. Files that
// a user added to an earlier result are kept.
func Create(dir string, overwrite bool, inputs ...string) (*Folder, error) {
	stage, err := folder.Begin(dir, folder.Options{Kind: "decompose", Overwrite: overwrite, Inputs: inputs})
	return (*Folder)(stage), err
}

// Close ends the claim. If Write has not succeeded, the place is as it was.
func (f *Folder) Close() { (*folder.Stage)(f).Close() }

// Write writes the result and puts it in place; that ends the claim. It returns the
// warnings that it added to the run's own.
func (f *Folder) Write(ctx context.Context, run Run, s Settings) ([]string, error) {
	if err := errors.Join(s.Validate(), run.validate()); err != nil {
		return nil, err
	}
	began, stage := time.Now(), (*folder.Stage)(f)
	w := &writer{run, stage.Dir(), zmap.New(run.Mask, run.Result.Maps, s.Threshold)}
	added := w.maps.Doubts(run.Result.Components)
	w.Warnings = slices.Concat(run.Warnings, added)

	tasks := append(w.maps.Files(ctx, w.dir, run.Mean), w.writeTables)
	if !s.NoPage {
		tasks = slices.Insert(tasks, 2, w.writePage)
	}
	if err := parallel.Try(ctx, len(tasks), func(i int) error { return tasks[i]() }); err != nil {
		return nil, stage.Explain(err)
	}
	if s.Melodic {
		if err := w.writeMelodic(ctx); err != nil {
			return nil, stage.Explain(err)
		}
	}
	return added, stage.Commit(ctx, w.summary(time.Since(began)))
}

// writer writes a run's files into dir.
type writer struct {
	Run
	dir  string
	maps *zmap.Maps
}

func (w *writer) path(name string) string { return filepath.Join(w.dir, name) }
