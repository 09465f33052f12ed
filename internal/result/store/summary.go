package store

import (
	"cmp"
	"maps"
	"math"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// Common is what every command's summary.json has.
type Common[I, S any] struct {
	folder.Manifest
	Command  string             `json:"command"`
	Inputs   I                  `json:"inputs"`
	Settings S                  `json:"settings"`
	Warnings []string           `json:"warnings"`
	Timings  map[string]float64 `json:"timings"`
}

// NewCommon makes sure that the lists are not null in JSON.
func NewCommon[I, S any](command string, inputs I, settings S, warnings []string, timings map[string]float64) *Common[I, S] {
	c := &Common[I, S]{Command: command, Inputs: inputs, Settings: settings,
		Warnings: append([]string{}, warnings...), Timings: map[string]float64{}}
	maps.Copy(c.Timings, timings)
	return c
}

// Findings is the rest of a result's summary.json.
type Findings struct {
	Runs         int                `json:"runs,omitempty"` // of a group
	Voxels       int                `json:"voxels"`
	Volumes      int                `json:"volumes"`
	Components   int                `json:"components"`
	TR           float64            `json:"tr"`
	Converged    bool               `json:"converged"`
	Metrics      *Metrics           `json:"metrics,omitempty"`
	Best         map[string]Best    `json:"best"`
	Task         []Answer           `json:"task"`                 // nil only in an earlier release's
	OnePerson    bool               `json:"one_person,omitempty"` // of a group
	Timing       *Timing            `json:"timing,omitempty"`
	Labels       *LabelSummary      `json:"labels,omitempty"`
	Classifier   *result.Classifier `json:"classifier,omitempty"`
	Motion       *result.Motion     `json:"motion,omitempty"`
	Interpolated int                `json:"interpolated_volumes,omitempty"`
	Source       *result.Source     `json:"source,omitempty"`
	Notices      []string           `json:"notices,omitempty"`
	Methods      string             `json:"methods,omitempty"`
	References   []string           `json:"references,omitempty"`

	MotionDependence *connectome.MotionDependence `json:"qc_fc,omitempty"` // of a group

	// Of fmrica match.
	Results int     `json:"results,omitempty"`
	Chance  float64 `json:"chance_r,omitempty"`
}

// Summary is the summary.json of a result.
type Summary struct {
	Common[result.Inputs, result.Settings]
	Findings
}

// Metrics are those of decomposition.Result.
type Metrics struct {
	Sparsity   float64 `json:"sparsity"`
	MAK        float64 `json:"mak"`
	RMSE       float64 `json:"rmse"`
	Cost       float64 `json:"cost"`
	Negentropy float64 `json:"negentropy"`
	Penalty    float64 `json:"penalty"`
}

// Best is the component with the largest |r| for a condition.
type Best struct {
	Component string   `json:"component"`
	R         float64  `json:"r"`
	P         *float64 `json:"p"` // null if there is no test
}

// Answer is a result.Answer with its component's name.
type Answer struct {
	Component      string   `json:"component"`
	P              float64  `json:"p"`
	Rises          []string `json:"rises"`
	Falls          []string `json:"falls"`
	Prefers        *string  `json:"prefers"`
	Unconfirmed    []string `json:"unconfirmed,omitempty"`
	ProbablyMotion bool     `json:"probably_motion"`
	Network        string   `json:"network,omitempty"`
}

func (a Answer) numbered() result.Answer {
	return result.Answer{
		Component: numberOf(a.Component), P: a.P, Prefers: *cmp.Or(a.Prefers, new("")), Unconfirmed: a.Unconfirmed,
		Rises: append([]string(nil), a.Rises...), Falls: append([]string(nil), a.Falls...),
	}
}

func (w writer) answers() []Answer {
	all := []Answer{}
	for _, a := range w.Task {
		all = append(all, Answer{
			Component: result.Name(a.Component), P: a.P, Prefers: result.Optional(a.Prefers), Unconfirmed: a.Unconfirmed,
			Rises: append([]string{}, a.Rises...), Falls: append([]string{}, a.Falls...),
			ProbablyMotion: w.ProbablyMotion(a.Component), Network: w.NetworkOf(a.Component),
		})
	}
	return all
}

// Timing is a firstlevel.Timing with its component's name.
type Timing struct {
	Component string    `json:"component"`
	Shift     float64   `json:"shift"`
	Clear     bool      `json:"clear"`
	Shifts    []float64 `json:"shifts"`
	R         []float64 `json:"r"`
}

// numbered is nil for nil.
func (t *Timing) numbered() *firstlevel.Timing {
	if t == nil {
		return nil
	}
	return &firstlevel.Timing{
		Component: max(numberOf(t.Component), 0), Shift: t.Shift, Clear: t.Clear, Shifts: t.Shifts, R: t.R,
	}
}

// fit has nothing but the metrics, which may be nil.
func (m *Metrics) fit() *decomposition.Result {
	if m == nil {
		return &decomposition.Result{}
	}
	return &decomposition.Result{
		Sparsity: m.Sparsity, MAK: m.MAK, RMSE: m.RMSE, Cost: m.Cost, Negentropy: m.Negentropy, Penalty: m.Penalty,
	}
}

// known is nil for NaN, which JSON cannot hold.
func known(v float64) *float64 {
	if math.IsNaN(v) {
		return nil
	}
	return &v
}

func (w writer) findings() Findings {
	f := Findings{
		Voxels: w.Space.Len(), Volumes: w.Volumes, Components: w.Len(), TR: w.TR, Converged: w.Stalled() == nil,
		Best: map[string]Best{}, Task: w.answers(), Labels: w.labelSummary(), Classifier: w.Classifier,
		Source: w.Source, Notices: w.Notices, Methods: w.Methods, References: w.References,
	}
	for _, c := range w.Correlations {
		if i := c.Best()[0]; !math.IsNaN(c.R[i]) {
			f.Best[c.Condition] = Best{Component: result.Name(i), R: c.R[i], P: known(c.P[i])}
		}
	}
	if w.match != nil {
		f.Results, f.Chance = len(w.match.Results), w.match.Chance
		return f
	}
	if w.group != nil {
		f.Runs, f.MotionDependence, f.OnePerson = w.members, w.group.MotionDependence, w.group.OnePerson
		return f
	}
	fit := w.Fit
	f.Metrics = &Metrics{fit.Sparsity, fit.MAK, fit.RMSE, fit.Cost, fit.Negentropy, fit.Penalty}
	f.Motion, f.Interpolated = w.run.Motion, w.run.Interpolated
	if t := w.run.Timing; t != nil {
		f.Timing = &Timing{result.Name(t.Component), t.Shift, t.Clear, t.Shifts, t.R}
	}
	return f
}
