package view

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Components is a run's or a group's, with one of their sets of maps.
type Components struct {
	*result.Components
	Maps *result.Maps // its Stat or its Z
	Whose
}

// Whose says what kind of result some components are of. The zero value is a run.
type Whose struct {
	Runs      int // of a group
	OnePerson bool
	Match     *result.Match
}

// OfRuns says whose a group's components are.
func OfRuns(g *result.Group) Whose { return Whose{Runs: len(g.Members), OnePerson: g.OnePerson} }

// MapSets has the significant maps first, if there are some that can be trusted, and the z-scored ones last.
func MapSets(c *result.Components, whose Whose) []Components {
	if c.Stat == nil || c.Earlier.LiberalMaps {
		return []Components{{c, c.Z, whose}}
	}
	return []Components{{c, c.Stat, whose}, {c, c.Z, whose}}
}

// Significant reports whether the maps are of a statistic, and not z-scored across the brain.
func (c Components) Significant() bool { return c.Maps == c.Stat }

// Overlay is a component's map, at the result's own cut if the threshold is nil.
func (c Components) Overlay(i int, threshold *float64) *Overlay {
	values, cut := make([]float32, c.Space.Len()), c.Maps.Each[i].Cut
	c.Maps.Fill(i, values)
	if threshold != nil {
		cut = beyond(*threshold)
	}
	return newOverlay(values, cut, "z")
}

// counted says how many components there are, and whose.
func (c Components) counted(selected []int) string {
	if c.Match != nil {
		return fmt.Sprintf("%s shared among %d results", someOf(selected, c.Len()), len(c.Match.Results))
	}
	whose := "one run"
	if c.Runs > 0 {
		whose = prose.Count(c.Runs, "run")
	}
	switch {
	case c.Given():
		whose += ", from given maps"
	case c.Settings.Method != "":
		whose += ", found by " + c.Settings.Method
	}
	return someOf(selected, c.Len()) + " of " + whose
}

// described says what the maps' values are, and where they are cut.
func (c Components) described(o Options) string {
	values := "z-scored across the brain"
	switch {
	case c.Match != nil:
		values = "the means of the members' maps, z-scored across the brain"
	case c.Significant() && c.Runs > 0:
		values = "z against each map's background"
	case c.Significant():
		values = "z against the noise"
	}
	if o.Threshold != nil {
		return fmt.Sprintf("Values are %s, shown at |z| > %g.", values, *o.Threshold)
	}
	text := fmt.Sprintf("Values are %s, thresholded at %s.", values, c.Maps.Rule.Phrase())
	var others, emptied []int
	for _, i := range o.Selected {
		if c.Maps.Each[i].Rule != c.Maps.Rule {
			others = append(others, i)
		}
		if c.Maps.Emptied(i) {
			emptied = append(emptied, i)
		}
	}
	if others != nil {
		text += fmt.Sprintf(" In %s, it is %s.", prose.List(result.NamesOf(others)),
			c.Maps.Each[others[0]].Rule.Phrase())
	}
	if emptied != nil {
		text += fmt.Sprintf(" Nothing is shown of %s, where the same fit finds as much in noise.",
			prose.List(result.NamesOf(emptied)))
	}
	return text
}

// Gallery is some maps, a panel each.
type Gallery struct {
	Words
	Scene        *Scene
	Slices       []Slice // nil for those through each peak
	Glass, White bool    // see Options
	Panels       []Panel
	Key          []Swatch
}

// Panel is a map under its title.
type Panel struct {
	*Overlay
	Title, Note string
}

// Gallery has a panel for each selected component.
func (c Components) Gallery(scene *Scene, o Options) *Gallery {
	g := &Gallery{Scene: scene, Slices: o.Slices, Glass: o.Glass, White: o.White}
	for _, i := range o.Selected {
		p := Panel{Overlay: c.Overlay(i, o.Threshold).withoutSmall(scene, o.MinCluster), Title: Named(i, c.NetworkOf(i))}
		p.Note = Joined("; ", taskNote(c.Components, i), sharedNote(c.Match, i), scene.peakNote(p.Overlay, o),
			when(p.Empty(), "nothing passes the threshold"+when(o.MinCluster > 1, " in so large a cluster")))
		g.Panels = append(g.Panels, p)
	}
	g.Caption = Sentences("Maps of "+c.counted(o.Selected)+".", c.described(o), scene.described(o),
		taskCaption(c.Components, o.Selected))
	return g
}

// Overlay is one of the test's Shown, cut at what has passed or, if nothing has, where a single
// test would be. A threshold can only raise that.
func (t Test) Overlay(i int, threshold *float64) *Overlay {
	least := math.Inf(1)
	for _, v := range t.Shown[i] {
		if v != 0 {
			least = min(least, math.Nextafter(math.Abs(float64(v)), 0))
		}
	}
	switch {
	case t.Clusters == nil && t.IsF():
		least = 3
	case t.Clusters == nil:
		least = 2
	case threshold != nil:
		least = max(least, *threshold)
	}
	return newOverlay(t.Shown[i], beyond(least), t.Letter())
}

// Gallery has a panel for each selected component that has a cluster. Without any, it needs no scene.
func (t Test) Gallery(scene *Scene, o Options) *Gallery {
	g := &Gallery{Scene: scene, Slices: o.Slices, Glass: o.Glass, White: o.White, Panels: t.panels(scene, o)}
	opening := "Maps tested for " + t.described() + "."
	if g.Panels == nil {
		g.Words = Words{t.Name, t.nothingInMaps(), Sentences(opening, t.nothingInMaps())}
		return g
	}
	var meanings []string
	for n, sign := range []float64{1, -1} {
		shows := func(p Panel) bool { return sign > 0 && p.Positives || sign < 0 && p.Negatives }
		if slices.ContainsFunc(g.Panels, shows) {
			g.Key = append(g.Key, Swatch{SignColour(sign), t.Direction(sign)})
			meanings = append(meanings, []string{"warm", "cool"}[n]+" colours: "+t.Direction(sign))
		}
	}
	above := ""
	if o.Threshold != nil {
		above = fmt.Sprintf(", and %s > %g", t.Size(), *o.Threshold)
	}
	shown := fmt.Sprintf("Shown is %s at %s over all tested maps%s%s", t.statistic(), familywise,
		when(t.Enhanced, ", after threshold-free cluster enhancement (TFCE)"), above)
	shown = strings.Join(append([]string{shown}, meanings...), "; ") + "."
	g.Heading = t.Name + ": " + PassedFWE + above
	g.Caption = Sentences(opening, shown, scene.described(o), t.caveats())
	return g
}

func (t Test) panels(scene *Scene, o Options) (panels []Panel) {
	for _, i := range o.Selected {
		var corrected []float64
		for _, c := range t.Clusters {
			if c.A == i {
				corrected = append(corrected, c.Corrected)
			}
		}
		if corrected == nil {
			continue
		}
		p := Panel{Overlay: t.Overlay(i, o.Threshold).withoutSmall(scene, o.MinCluster), Title: t.componentName(i)}
		passed := prose.Count(len(corrected), t.clusterNoun()) + ", " + chance("smallest FWE p", slices.Min(corrected))
		p.Note = Joined("; ", passed, scene.peakNote(p.Overlay, o),
			when(p.Empty(), "none reaches the threshold"+when(o.MinCluster > 1, " and the size")))
		panels = append(panels, p)
	}
	return panels
}
