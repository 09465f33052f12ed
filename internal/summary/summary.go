// Package summary defines summary.json. Scripts read these names, so they only ever grow.
package summary

import (
	"maps"

	"github.com/fmrica/fmrica/internal/folder"
)

// Common is what every command's summary has.
type Common struct {
	folder.Manifest
	Command  string             `json:"command"`
	Inputs   map[string]any     `json:"inputs"`
	Settings map[string]any     `json:"settings"`
	Warnings []string           `json:"warnings"`
	Timings  map[string]float64 `json:"timings"`
}

// NewCommon makes sure that nothing is null in JSON.
func NewCommon(command string, inputs, settings map[string]any, warnings []string) Common {
	c := Common{
		Command: command, Inputs: map[string]any{}, Settings: map[string]any{},
		Warnings: append([]string{}, warnings...), Timings: map[string]float64{},
	}
	maps.Copy(c.Inputs, inputs)
	maps.Copy(c.Settings, settings)
	return c
}

// Run is the summary of a decomposition.
type Run struct {
	Common
	Voxels     int                `json:"voxels"`
	Volumes    int                `json:"volumes"`
	Components int                `json:"components"`
	TR         float64            `json:"tr"`
	Converged  bool               `json:"converged"`
	Metrics    map[string]float64 `json:"metrics"`
	Best       map[string]Best    `json:"best"`
}

// Best is the component with the largest |r| for a condition.
type Best struct {
	Component string   `json:"component"`
	R         float64  `json:"r"`
	P         *float64 `json:"p"` // null if there is no test
}

// Group is the summary of a group's maps. Best is by mean r, and Volumes is over all runs.
type Group struct {
	Common
	Runs       int             `json:"runs"`
	Voxels     int             `json:"voxels"`
	Volumes    int             `json:"volumes"`
	Components int             `json:"components"`
	Converged  bool            `json:"converged"`
	Best       map[string]Best `json:"best"`
}
