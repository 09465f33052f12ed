// Package result models what fmrica finds, and the folders that hold it. A Run and
// a Group share their Components; Tests is what fmrica glm finds between people.
package result

import (
	"fmt"
	"math"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// Components is a set of maps, with all that is known of them in a run and in a group alike.
type Components struct {
	Provenance
	Space *space.Space // the rows of the maps
	Mean  []float32    // over the space's whole domain
	// Fit has the raw maps and, for a run, the time courses.
	Fit     *decomposition.Result
	Volumes int     // used, in all runs
	TR      float64 // seconds, or 0 if unknown

	Z    *Maps // z-scored across voxels
	Stat *Maps // z against the noise, or against a group's background; nil if there is none

	Correlations []design.Correlation     // for each condition; a group's R is the mean
	Effects      []firstlevel.Effect      // of each condition but rest, each contrast and, in a run, the whole design
	Connectivity *connectome.Connectivity // nil for the components that a run found by itself

	Verdicts []artefact.Verdict // the rule's or the Classifier's; nil in a result of a release that made none
	Edited   *Edit              // the user's labels, if they differ
	Networks []Network          // nil unless the components were named

	Classifier       *Classifier // nil if the rule made the Verdicts
	NoiseProbability []float64   // by the Classifier

	// These are shown, but not kept.
	Spectrum []float64 // the share of the variance on each principal axis
	Backdrop
}

// Backdrop is what maps are drawn over and clusters are named after. Either may be nil.
type Backdrop struct {
	Atlas    *space.Atlas
	Underlay *space.Underlay
}

// Network is the known network that a component is taken for.
type Network struct {
	Name string  // empty if none is like it
	R    float64 // with the likest; NaN if the name came with a given map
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
	Notices    []string           // what was found out about sound input, and allowed for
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

// Given reports whether the maps came from a file, so that their return is no evidence of a network.
func (p *Provenance) Given() bool { return len(p.Inputs.Maps) > 0 }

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
func (c *Components) Len() int { return len(c.Fit.Components) }

// NetworkOf is the name of a component's network, or empty.
func (c *Components) NetworkOf(i int) string {
	if c.Networks == nil {
		return ""
	}
	return c.Networks[i].Name
}

// HasStability reports whether the components' stability was measured.
func (c *Components) HasStability() bool { return !math.IsNaN(c.Fit.Components[0].Stability) }

// namesWhere names the components that pass a test.
func (c *Components) namesWhere(test func(i int) bool) string {
	var names []string
	for i := range c.Len() {
		if test(i) {
			names = append(names, Name(i))
		}
	}
	return strings.Join(names, ", ")
}

func (c *Components) stalled() string {
	return c.namesWhere(func(i int) bool { return !c.Fit.Components[i].Converged })
}

// ComponentWarnings names the components that did not converge, the z-scored maps in which
// nothing passes, and the maps for which the rule of significance failed.
func (c *Components) ComponentWarnings() []string {
	var warnings []string
	if stalled := c.stalled(); stalled != "" {
		warnings = append(warnings, stalled+" did not converge; try another --seed, or fewer components")
	}
	// A given map was not made to be sparse, and among a few hundred parcels none need stand out by 3 SDs.
	surface, _ := c.Space.Domain.(*space.Grayordinates)
	expected := c.Given() || surface != nil && surface.Parcels
	if empty := c.namesWhere(func(i int) bool { return c.Z.Each[i].Voxels == 0 }); empty != "" && !expected {
		warnings = append(warnings, fmt.Sprintf("the thresholded map of %s is empty: no voxel has %s; see %s, or lower --threshold",
			empty, c.Z.Rule.Phrase(), c.Space.Domain.File(zFiles.whole, false)))
	}
	if c.Stat == nil {
		return warnings
	}
	if failed := c.namesWhere(func(i int) bool { return c.Stat.Each[i].Rule != c.Stat.Rule }); failed != "" {
		warnings = append(warnings, fmt.Sprintf("the mixture finds no background or no tail in the map of %s, so %v is used there", failed, threshold.DefaultSignificance))
	}
	return warnings
}
