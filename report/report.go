// Package report writes a result folder: z maps, tables, a summary, the files
// that FSL's tools look for, and an HTML page. The folder appears whole or not
// at all.
package report

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
)

// Settings says what to write.
type Settings struct {
	Threshold float64 // z-scores of at most this size become 0 in the thresholded maps
	Melodic   bool    // add the files of a MELODIC folder
	NoPage    bool    // leave out report.html
}

// Defaults returns the default settings.
func Defaults() Settings { return Settings{Threshold: threshold.DefaultSigma} }

// Validate checks the settings.
func (s Settings) Validate() error {
	return threshold.Rule{Kind: threshold.Sigma, Level: s.Threshold}.Validate()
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
	fits := min(k, n, voxels) > 0 && voxels == r.Mask.Len() && len(r.Mean) == r.Mask.Grid().Voxels() && courses == k && len(r.Result.Components) == k &&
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
	r := &result.Run{Conditions: run.conditions(), Unit: run.Unit}
	r.Components = result.Components{
		Provenance: result.Provenance{
			Title: run.Title, Command: run.Command, Timings: run.Timings, Methods: run.Methods, References: run.References,
			Settings: result.Settings{NoReport: s.NoPage, Melodic: s.Melodic},
			Own:      &result.OwnRecord{Inputs: map[string]any{}, Settings: map[string]any{"threshold": s.Threshold}},
		},
		Space: space.FromMask(run.Mask), Mean: run.Mean, Fit: run.Result, Volumes: run.Result.TimeCourses.RawMatrix().Cols, TR: run.TR,
		Correlations: run.Correlations, Spectrum: run.Spectrum,
	}
	maps.Copy(r.Own.Inputs, run.Inputs)
	maps.Copy(r.Own.Settings, run.Settings)
	if method, ok := run.Settings["method"]; ok {
		r.Settings.Method, r.Settings.AutoComponents = fmt.Sprint(method), run.Settings["auto_components"] == true
	}
	r.Z = result.ZScored(r.Space, r.Fit.Maps, s.Threshold, nil)
	var added logs.Log
	r.Warn(&added)
	r.Warnings = slices.Concat(run.Warnings, added.Warnings)
	if err := store.WriteRun(ctx, (*folder.Stage)(f), r, page.Run); err != nil {
		return nil, err
	}
	return added.Warnings, nil
}
