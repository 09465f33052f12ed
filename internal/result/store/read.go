// Package store writes results into folders, and reads those of every release back. Each table has
// one schema, which does both. What earlier releases did otherwise is in releases.go.
package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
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
		return nil, fmt.Errorf("%s: has no summary.json, so it is not a result; "+
			"give a folder that `fmrica decompose` wrote", dir)
	case err != nil:
		return nil, fmt.Errorf("%s: its summary.json cannot be read (%w); decompose the run again", dir, err)
	}
	if err := s.Check(dir); err != nil {
		return nil, err
	}
	if s.Kind == MatchKind && s.Components == 0 {
		return nil, fmt.Errorf("%s: has no maps, since its results had no network in common", dir)
	}
	if s.Components < 1 || s.Voxels < 1 {
		return nil, fmt.Errorf("%s: is a result of `fmrica %s`, which has no components; "+
			"give a folder that `fmrica decompose` wrote", dir, s.Kind)
	}
	return s, nil
}

// RawMapsFile is the path of the raw maps of the result in dir.
func (s *Summary) RawMapsFile(dir string) string {
	return filepath.Join(dir, rawStem+strings.TrimPrefix(s.source(dir).maskFile(), maskStem))
}

// ReadRawMaps reads the mask and the raw maps of the result in dir.
func (s *Summary) ReadRawMaps(ctx context.Context, dir string) (*space.Space, *mask.Matrix, error) {
	on, err := s.ReadMask(ctx, dir)
	if err != nil {
		return nil, nil, err
	}
	maps, err := s.source(dir).readMaps(ctx, on, rawStem, s.Components)
	return on, maps, err
}

// ReadDomain reads only the header of the mask of the result in dir.
func (s *Summary) ReadDomain(dir string) (space.Domain, error) {
	image, err := space.OpenImage(filepath.Join(dir, s.source(dir).maskFile()))
	if err != nil {
		return nil, err
	}
	return image.Domain(), nil
}

// Oriented reports whether the result, which has that domain, is a volume that knows left from right.
func (s *Summary) Oriented(d space.Domain) bool {
	l := d.Layout()
	return l.Volume && l.Grid.Oriented() && !guessedSides(l.Grid, s.Warnings, s.Notices)
}

// reader fills a run or a group from its folder.
type reader struct {
	source
	tables
	summary *Summary
}

// newReader takes from a folder's summary what that has of the result.
func newReader(dir string) (*reader, error) {
	s, err := ReadSummary(dir)
	if err != nil {
		return nil, err
	}
	r := &reader{source: s.source(dir), tables: tables{k: s.Components, members: s.Runs}, summary: s}
	switch {
	case s.Kind == MatchKind:
		r.match = &result.Match{}
		r.Components = &r.match.Components
	case s.Runs > 0:
		r.group = &result.Group{MotionDependence: s.MotionDependence, OnePerson: s.OnePerson}
		r.Components = &r.group.Components
	default:
		r.run = &result.Run{Motion: s.Motion, Interpolated: s.Interpolated, Timing: s.Timing.numbered(), Filtering: s.filtering()}
		r.Components = &r.run.Components
	}
	*r.Components = result.Components{
		Provenance: result.Provenance{
			Title: filepath.Base(dir), Dir: dir, Command: s.Command, Inputs: s.Inputs, Settings: s.Settings,
			Source: s.Source, Timings: s.Timings, Methods: s.Methods, References: s.References,
		},
		Fit: s.Metrics.fit(), Volumes: s.Volumes, TR: s.TR, Classifier: s.Classifier,
	}
	r.Warnings, r.Notices = s.Warnings, s.Notices
	for _, a := range s.Task {
		own := a.numbered()
		if own.Component < 0 || own.Component >= s.Components {
			return nil, r.damaged("summary.json")
		}
		r.Task = append(r.Task, own)
	}
	return r, nil
}

// read reads some of the tables.
func (r *reader) read(schemas []func() schema) error {
	if err := r.readTables(schemas...); err != nil {
		return err
	}
	for i := range r.Fit.Components {
		r.Fit.Components[i].Converged = r.summary.Converged
	}
	r.migrate()
	return nil
}

func (r *reader) readImages(ctx context.Context) (err error) {
	r.Space, r.Fit.Maps, err = r.summary.ReadRawMaps(ctx, r.dir)
	if err != nil {
		return err
	}
	domain := r.Space.Domain
	r.Z = result.ZScored(r.Space, r.Fit.Maps, r.Settings.Threshold, nil)
	r.SidesUnknown = guessedSides(domain.Layout().Grid, r.Warnings, r.Notices)
	r.Mean, err = r.readFrame(ctx, domain, meanStem)
	if err == nil && r.group != nil {
		r.group.Coverage, err = r.readFrame(ctx, domain, coverageStem)
	}
	if err != nil || !r.has(domain.File(statFiles.whole, false)) {
		return err
	}
	rule, err := threshold.ParseSignificance(r.Settings.Significance)
	if err != nil || r.backgroundSD == nil {
		return r.damaged("summary.json")
	}
	z, err := r.readMaps(ctx, r.Space, statFiles.whole, r.k)
	if err != nil {
		return err
	}
	r.Stat = result.Significant(r.Space, z, r.backgroundSD, rule, nil)
	r.Stat.Empty(r.byChance)
	return nil
}

// Read reads a run's or a group's result back; the other of the two is nil. It does not read a
// group's runs, nor labels.txt, which may be in the middle of an edit: see ReadLabels.
func Read(ctx context.Context, dir string) (*result.Run, *result.Group, error) {
	r, err := newReader(dir)
	if err != nil {
		return nil, nil, err
	}
	if r.match != nil {
		return nil, nil, fmt.Errorf("%s: is a result of `fmrica match`, which has no time courses; "+
			"give a folder that `fmrica decompose` or `group` wrote", dir)
	}
	return r.run, r.group, r.readWhole(ctx)
}

func (r *reader) readWhole(ctx context.Context) error {
	if err := r.read(r.all()); err != nil {
		return err
	}
	return r.readImages(ctx)
}

// ReadGroup is Read for what must be a group.
func ReadGroup(ctx context.Context, dir string) (*result.Group, error) {
	run, g, err := Read(ctx, dir)
	if run != nil {
		return nil, fmt.Errorf("%s: is the result of one run; give a folder that `fmrica group` wrote", dir)
	}
	return g, err
}

// ReadRun is Read for what must be a run.
func ReadRun(ctx context.Context, dir string) (*result.Run, error) {
	r, g, err := Read(ctx, dir)
	if g != nil {
		return nil, notARun(dir)
	}
	return r, err
}

func notARun(dir string) error {
	return fmt.Errorf("%s: is a group's result, which has no run; give one of the folders under its runs/", dir)
}

// ReadRunTables reads a run without its images.
func ReadRunTables(dir string) (*result.Run, error) {
	r, err := newReader(dir)
	if err != nil {
		return nil, err
	}
	if r.run == nil {
		return nil, notARun(dir)
	}
	return r.run, r.read(r.all())
}

// ReadRunMeasures reads only a run's summary, components, effects and time courses.
func ReadRunMeasures(dir string) (*result.Run, *Summary, error) {
	r, err := newReader(dir)
	if err != nil {
		return nil, nil, err
	}
	if r.run == nil {
		return nil, nil, notARun(dir)
	}
	return r.run, r.summary, r.read(r.measured())
}

// ReadRaw reads the components of any result with their raw maps, their design's tests and the user's edits.
// It spares the other images, and their clusters.
func ReadRaw(ctx context.Context, dir string, log *logs.Log) (*result.Components, error) {
	r, err := newReader(dir)
	if err != nil {
		return nil, err
	}
	if err := r.read(r.measured()); err != nil {
		return nil, err
	}
	r.Space, r.Fit.Maps, err = r.summary.ReadRawMaps(ctx, dir)
	if err != nil {
		return nil, err
	}
	r.SidesUnknown = guessedSides(r.Space.Domain.Layout().Grid, r.Warnings, r.Notices)
	ReadEdits(ctx, r.Components, log)
	return r.Components, nil
}

// CheckDesign is for what needs the regressors of a run that was read. Most commands do without.
func CheckDesign(r *result.Run) error {
	for _, c := range r.Conditions {
		if slices.ContainsFunc(c.Regressor, unusable) {
			return new(Summary).source(r.Dir).damaged(designFile)
		}
	}
	return nil
}
