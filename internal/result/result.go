// Package result is what fmrica finds, as plain data. A Run and a Group share their Components,
// and Tests is what fmrica glm finds between people. Package store writes and reads them.
package result

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/logs"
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
	Effects      []firstlevel.Effect      // of each condition but rest, each contrast and, for one person, the whole design
	Task         []Answer                 // the components that answer the design, the strongest first
	Responses    []firstlevel.Response    // of the conditions that have events
	Connectivity *connectome.Connectivity // nil for the components that a run found by itself

	Verdicts []artefact.Verdict // the rule's or the Classifier's; nil in a result of a release that made none
	Edited   *Edit              // the user's labels and names, if they have saved any
	Networks []Network          // nil unless --networks or given maps named the components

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
	R    float64 // with the likest; NaN if the name came with a given map, or from the user
}

// Provenance says how a result was made.
type Provenance struct {
	Title    string
	Dir      string // where it was read from; empty for a new one
	Command  string
	Inputs   Inputs
	Settings Settings
	Source   *Source // nil if unknown
	// Own, if not nil, is recorded instead of Inputs and Settings.
	Own *OwnRecord

	logs.Messages
	Timings    map[string]float64 // seconds for each step
	Methods    string             // a paragraph for a paper
	References []string           // what Methods cites

	// SidesUnknown means that its images' sform only stands for the origin of an Analyze input.
	SidesUnknown bool
	Earlier      Earlier
}

// Earlier is how a result that was read differs from a new one, for the release that wrote it.
type Earlier struct {
	CorrectedAmplitudes bool // a run's are not those in its folder, which are wrong
	LiberalMaps         bool // a group's significant maps cannot be trusted
	LacksSessions       bool // a group's table of runs has no sessions and no tasks
	LacksTask           bool // it has no Task of its own, no Responses and no percent change
	RelativeEffects     bool // tests of effects were of β alone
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

// NetworkOf is a component's name, or empty.
func (c *Components) NetworkOf(i int) string { return c.Network(i).Name }

// Network is what a component is taken for. The user's name for it wins over any other.
func (c *Components) Network(i int) Network {
	switch {
	case c.Edited != nil && c.Edited.NameOf(i) != "":
		return Network{c.Edited.NameOf(i), math.NaN()}
	case c.Networks == nil:
		return Network{R: math.NaN()}
	}
	return c.Networks[i]
}

// AllNetworks has each component's Network. It is nil if nothing has named them.
func (c *Components) AllNetworks() (all []Network) {
	for i := range c.Len() {
		all = append(all, c.Network(i))
	}
	if c.Networks == nil && !slices.ContainsFunc(all, func(n Network) bool { return n.Name != "" }) {
		return nil
	}
	return all
}

// NetworkNames has each component's name, or "".
func (c *Components) NetworkNames() (names []string) {
	for i := range c.Len() {
		names = append(names, c.NetworkOf(i))
	}
	return names
}

// HasStability reports whether the components' stability was measured.
func (c *Components) HasStability() bool { return !math.IsNaN(c.Fit.Components[0].Stability) }

// Where lists the components that pass a test.
func (c *Components) Where(test func(i int) bool) (components []int) {
	for i := range c.Len() {
		if test(i) {
			components = append(components, i)
		}
	}
	return components
}

// Stalled lists the components that did not converge.
func (c *Components) Stalled() []int {
	return c.Where(func(i int) bool { return !c.Fit.Components[i].Converged })
}

// Zero reports whether a component's map is zero everywhere, as a strong penalty can leave it.
func (c *Components) Zero(i int) bool {
	return !slices.ContainsFunc(c.Fit.Maps.Column(i), func(v float32) bool { return v != 0 })
}

// Warn names the components that did not converge or are zero everywhere, the z-scored maps in
// which nothing passes, and the maps for which the rule of significance failed.
func (c *Components) Warn(log *logs.Log) {
	warnOf := func(components []int, format string, args ...any) {
		if components != nil {
			log.Warnf(format, append([]any{strings.Join(NamesOf(components), ", ")}, args...)...)
		}
	}
	warnOf(c.Stalled(), "%s did not converge; try another --seed, or fewer components")
	if !c.Given() { // whose file has been warned of
		warnOf(c.Where(c.Zero), "the map of %s is zero everywhere; ask for fewer components, or try another --method")
	}
	// A given map was not made to be sparse, and no parcel need stand out by 3 SDs.
	if domain := c.Space.Domain; !c.Given() && !domain.Layout().Parcels {
		warnOf(c.Where(func(i int) bool { return c.Z.Each[i].Voxels == 0 && !c.Zero(i) }),
			"the thresholded map of %s is empty: no %s has %s; see %s, or lower --threshold",
			c.Space.Noun().One, c.Z.Rule.Phrase(), domain.File(ZScoredStem, false))
	}
	if c.Stat != nil {
		warnOf(c.Where(func(i int) bool { return c.Stat.Each[i].Rule != c.Stat.Rule && !c.Zero(i) }),
			"the mixture finds no background or no tail in the map of %s, so %v is used there",
			threshold.DefaultSignificance)
	}
}
