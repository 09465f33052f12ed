package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Components is a run's or a group's, with the maps that are to be drawn.
type Components struct {
	*result.Components
	Maps  *result.Maps // its Stat or its Z
	Scene *Scene
	Runs  int // of a group; 0 for a run
}

func (c Components) overlay(i int, threshold *float64) *overlay {
	values, cut := make([]float32, c.Space.Len()), c.Maps.Each[i].Cut
	c.Maps.Fill(i, values)
	if threshold != nil {
		cut = beyond(*threshold)
	}
	return newOverlay(values, cut, "z")
}

// counted says how many components there are, and whose.
func (c Components) counted(selected []int) string {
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
	case c.Maps == c.Stat && c.Runs > 0:
		values = "z against each map's background"
	case c.Maps == c.Stat:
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
		text += fmt.Sprintf(" In %s, it is %s.", prose.List(result.NamesOf(others)), c.Maps.Each[others[0]].Rule.Phrase())
	}
	if emptied != nil {
		text += fmt.Sprintf(" Nothing is shown of %s, where the same fit finds as much in noise.", prose.List(result.NamesOf(emptied)))
	}
	return text
}

// shownMap is a panel's content.
type shownMap struct {
	*overlay
	title, note string
}

// Maps draws a panel for each selected component.
func Maps(c Components, o Options) *Figure {
	var maps []shownMap
	for _, i := range o.Selected {
		m := shownMap{overlay: c.overlay(i, o.Threshold), title: named(i, c.NetworkOf(i))}
		m.note = c.Scene.peakNote(m.overlay, o.Slices)
		if m.empty() {
			m.note = "nothing passes the threshold"
		}
		maps = append(maps, m)
	}
	return &Figure{
		Pages:   c.Scene.gallery(maps, blank(0), o),
		Caption: sentences("Maps of "+c.counted(o.Selected)+".", c.described(o), c.Scene.described(o.Slices)),
	}
}

// TestMaps draws a panel for each selected component that has a cluster. The test's Shown has what passed.
func TestMaps(t Test, scene *Scene, o Options) *Figure {
	maps := t.passingMaps(scene, o)
	opening := "Maps tested for " + t.described() + "."
	if maps == nil {
		return t.notice(opening, t.nothingInMaps(), o)
	}
	var directions []entry
	var meanings []string
	for _, sign := range []float64{1, -1} {
		if slices.ContainsFunc(maps, func(m shownMap) bool { return sign > 0 && m.positives || sign < 0 && m.negatives }) {
			directions = append(directions, swatch(signColour(sign), t.Direction(sign)))
			meanings = append(meanings, map[float64]string{1: "warm", -1: "cool"}[sign]+" colours: "+t.Direction(sign))
		}
	}
	title, rule := fmt.Sprintf("%s: %s", t.Name, passedFWE), familywise+" over all tested maps"
	if t.Folder.Enhanced(t.Test) {
		rule += ", after threshold-free cluster enhancement (TFCE)"
	}
	if o.Threshold != nil {
		above := fmt.Sprintf(", and |%s| > %g", t.Letter(), *o.Threshold)
		title, rule = title+above, rule+above
	}
	header := stack(paragraph(title, heading, o.inner()).spaced(1), key(o.inner(), directions...)).spaced(gutter)
	shown := fmt.Sprintf("Shown is %s at %s.", t.statistic(), rule)
	if meanings != nil {
		shown = fmt.Sprintf("Shown is %s at %s; %s.", t.statistic(), rule, joined("; ", meanings...))
	}
	return &Figure{scene.gallery(maps, header, o), sentences(opening, shown, scene.described(o.Slices), t.caveats())}
}

func (t Test) passingMaps(scene *Scene, o Options) (maps []shownMap) {
	for _, i := range o.Selected {
		clusters := slices.DeleteFunc(slices.Clone(t.Clusters), func(d result.Difference) bool { return d.Component != i })
		if len(clusters) == 0 {
			continue
		}
		least := math.Inf(1)
		for _, v := range t.Shown[i] {
			if v != 0 {
				least = min(least, math.Nextafter(math.Abs(float64(v)), 0))
			}
		}
		if o.Threshold != nil {
			least = max(least, *o.Threshold)
		}
		m := shownMap{overlay: newOverlay(t.Shown[i], beyond(least), t.Letter()), title: t.name(i)}
		best := slices.MinFunc(clusters, func(a, b result.Difference) int { return cmp.Compare(a.Corrected, b.Corrected) })
		m.note = joined("; ", prose.Count(len(clusters), "cluster")+", "+chance("smallest FWE p", best.Corrected),
			scene.peakNote(m.overlay, o.Slices))
		if m.empty() {
			m.note += "; none reaches the threshold"
		}
		maps = append(maps, m)
	}
	return maps
}

// gallery takes the fewest columns, and so the largest maps, that fit on a page.
func (s *Scene) gallery(maps []shownMap, header block, o Options) []*sheet.Page {
	const leastPanel = 32 * sheet.MM
	var overlays []*overlay
	strips := make([][]strip, len(maps))
	for n, m := range maps {
		overlays, strips[n] = append(overlays, m.overlay), s.strips(m.overlay, o.Slices)
	}
	bar, narrowest := barRoom(overlays), leastBars
	if s.Placed() {
		narrowest = leastPanel
	}
	for _, own := range strips[0] {
		narrowest = max(narrowest, own.wants()+bar)
	}
	most := min(len(maps), max(1, int((o.inner()+gutter)/(narrowest+gutter))))
	for columns := 1; ; columns++ {
		width := columnWidth(o.inner(), columns)
		var panels []panel
		for n, m := range maps {
			title := stack(paragraph(m.title, heading, width), paragraph(m.note, small, width)).spaced(1)
			panels = append(panels, panel{title, s.mapBody(m.overlay, strips[n], width, bar)})
		}
		pages := frame{header, blank(0), 0.7 * gutter}.pages(o.Width, inRows(panels, o.inner(), columns))
		if columns >= most || sheet.Height(pages) <= 0.85*pageHeight(o.Width) {
			return pages
		}
	}
}

// mapBody is a map's views beside its colour bar, which has that much room.
func (s *Scene) mapBody(o *overlay, strips []strip, width, bar float64) block {
	if strips == nil {
		return bars(s.space, o, width)
	}
	var blocks []block
	for _, own := range strips {
		blocks = append(blocks, own.block(width-bar))
	}
	views := stack(blocks...)
	height := max(views.height, leastBar)
	return block{height, func(p *sheet.Page, corner sheet.Point) {
		views.draw(p, corner)
		o.drawBar(p, sheet.Box{X: corner.X + width - bar, Y: corner.Y, W: bar, H: height})
	}}
}
