// Package result is the one model of what fmrica finds, in a run or in a group,
// and of the folder that holds it.
package result

import (
	"fmt"
	"math"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
)

// Result is a set of components, with all that is known of them.
type Result struct {
	Provenance

	Space *space.Space // the rows of the maps
	Mean  []float32    // over the space's whole domain
	// Fit has the raw maps and the time courses. A group's time courses are its runs' one after another, and only for MELODIC's files.
	Fit     *decomposition.Result
	Volumes int     // used, in all runs
	TR      float64 // seconds, or 0 if unknown

	Z    *Maps // z-scored across voxels
	Stat *Maps // z against the noise, or across a group's subjects; nil if there is none

	Conditions   []design.Condition   // a group has none
	Correlations []design.Correlation // for each condition; a group's R is the mean
	Effects      []stats.Effect       // of each condition but rest, each contrast and, in a run, the whole design
	Timing       *stats.Timing        // nil without a design
	Group        *Group               // nil for a run

	Verdicts []stats.Verdict // the rule's; nil for a group, and for a result of version 0.1.0
	Edited   *Edit           // the user's labels, if they differ
	Motion   *Motion         // nil without motion parameters
	Quality  *Quality        // nil where Verdicts is

	// These are shown or used in writing, but not kept.
	Spectrum []float64   // the share of the variance on each principal axis
	Onsets   [][]float64 // of each of Conditions, in volumes from the first that is used
	Linkable string      // the run, if it is one NIfTI file of just these volumes with the right TR
	Unit     []float32   // the image intensity that 1 stands for in each row
}

// Group is what a group's result has beside a run's.
type Group struct {
	Members []Member
	// For each of the result's Correlations: the test across subjects, and their number.
	T        [][]float64
	Subjects []int
}

// Member is a run of a group.
type Member struct {
	ID, Subject, Folder, Bold string
	Correlations              []design.Correlation
}

// Provenance says how a result was made.
type Provenance struct {
	Title    string
	Command  string
	Inputs   Inputs
	Settings Settings
	Source   *Source // nil if unknown
	// Own, if not nil, is recorded instead of Inputs and Settings.
	Own *OwnRecord

	Warnings   []string
	Timings    map[string]float64 // seconds for each step
	Methods    string             // a paragraph for a paper
	References []string           // what Methods cites
}

// OwnRecord is a Go program's account of its inputs and settings, in any form.
type OwnRecord struct{ Inputs, Settings map[string]any }

// Recorded returns the inputs and the settings as summary.json has them.
func (p *Provenance) Recorded() (inputs, settings any) {
	if p.Own != nil {
		return p.Own.Inputs, p.Own.Settings
	}
	return p.Inputs, p.Settings
}

// Name is what tables call component i, counted from 0.
func Name(i int) string { return fmt.Sprintf("ic%02d", i+1) }

// Names names k components.
func Names(k int) []string {
	names := make([]string, k)
	for i := range names {
		names[i] = Name(i)
	}
	return names
}

// NamesOf names some components.
func NamesOf(components []int) []string {
	names := []string{}
	for _, i := range components {
		names = append(names, Name(i))
	}
	return names
}

// Len is the number of components.
func (r *Result) Len() int { return len(r.Fit.Components) }

// HasStability reports whether the components' stability was measured.
func (r *Result) HasStability() bool { return !math.IsNaN(r.Fit.Components[0].Stability) }

// namesWhere names the components that pass a test.
func (r *Result) namesWhere(test func(i int) bool) string {
	var names []string
	for i := range r.Len() {
		if test(i) {
			names = append(names, Name(i))
		}
	}
	return strings.Join(names, ", ")
}

func (r *Result) stalled() string {
	return r.namesWhere(func(i int) bool { return !r.Fit.Components[i].Converged })
}

// ComponentWarnings names the components that did not converge, the z-scored maps in which
// nothing passes, and the maps for which the rule of significance failed.
func (r *Result) ComponentWarnings() []string {
	var warnings []string
	if stalled := r.stalled(); stalled != "" {
		warnings = append(warnings, stalled+" did not converge; try another --seed, or fewer components")
	}
	if empty := r.namesWhere(func(i int) bool { return r.Z.Each[i].Voxels == 0 }); empty != "" {
		warnings = append(warnings, fmt.Sprintf("the thresholded map of %s is empty: no voxel has %s; see %s, or lower --threshold",
			empty, r.Z.Rule.Phrase(), r.Space.Domain.File(zFiles.whole, false)))
	}
	if r.Stat == nil {
		return warnings
	}
	if failed := r.namesWhere(func(i int) bool { return r.Stat.Each[i].Rule != r.Stat.Rule }); failed != "" {
		warnings = append(warnings, fmt.Sprintf("the mixture finds no background or no tail in the map of %s, so %v is used there", failed, stats.DefaultSignificance))
	}
	return warnings
}
