package view

import (
	"cmp"
	"fmt"
	"math"
	"net/url"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

const forComponents = "corrected for the number of components"

// componentTable has columns for each condition and each set of maps, of which a page shows the chosen.
func componentTable(sets []Components, g *result.Group) Table {
	c := sets[0].Components
	t, fits := Table{Rows: c.Len()}, c.Fit.Components
	t.words("name", func(i int) string { return result.Name(i) + when(!fits[i].Converged, "†") })
	t.words("network", c.NetworkOf)
	for n, with := range c.Correlations {
		only := fmt.Sprint("condition ", n)
		t.numbers("r", "correlation with the condition; sorts by size", places(2), listed(with.R)).Only = only
		t.numbers(meanStatistic(g), "of all runs", places(1), listed(tOf(g, n))).Only = only
		t.chances("p", forComponents, listed(with.P)).Only = only
	}
	if whole := firstlevel.Whole(c.Effects); whole != nil {
		t.numbers("F", "of all conditions together", places(1), listed(whole.F))
	}
	t.numbers("var.", "variance explained", percent, func(i int) float64 { return fits[i].VarianceExplained })
	for n, set := range sets {
		maps, only := set.Maps.Each, fmt.Sprint("maps ", n)
		t.numbers(c.Space.Noun().Many, "past the threshold", whole,
			func(i int) float64 { return float64(maps[i].Voxels) }).Only = only
		t.numbers("peak", "z of the largest size", places(1), func(i int) float64 { return maps[i].Peak.Z }).Only = only
	}
	t.numbers("stab.", "stability over restarts, from 0 to 1", places(2),
		func(i int) float64 { return fits[i].Stability })
	t.numbers("repr.", "reproducibility between halves of the subjects", places(2), listed(g.Reproducibility))
	t.numbers("ISC", "inter-subject correlation", places(2), listed(g.ISC))
	t.numbers("noise", "the classifier's probability", places(2), listed(c.NoiseProbability))
	return t
}

// effectTable has a component's. It is nil without any.
func effectTable(effects []firstlevel.Effect, statistic string, i int) *Table {
	if len(effects) == 0 {
		return nil
	}
	t := &Table{Rows: len(effects)}
	t.words("term", func(n int) string {
		return effects[n].Term + when(effects[n].IsF, " conditions")
	})
	t.numbers("β", "in SDs of the time course, for a unit of the regressor",
		func(v float64) string { return Significant(v, 3) }, func(n int) float64 { return effects[n].Beta[i] })
	t.numbers("%", "β as a percentage of the mean signal", places(2), func(n int) float64 { return effects[n].Percent[i] })
	t.numbers(statistic, "", places(1), func(n int) float64 { return effects[n].T[i] })
	t.numbers("F", "", places(1), func(n int) float64 { return effects[n].F[i] })
	t.numbers("partial r", "", places(2), func(n int) float64 { return effects[n].PartialR[i] })
	t.chances("p", forComponents, func(n int) float64 { return effects[n].P[i] })
	t.chances("p_timeline", "in the mean time course", func(n int) float64 { return listed(effects[n].PTimeline)(i) })
	return t
}

// runTable has a group's runs, the outliers first.
func runTable(g *result.Group) Table {
	var outliers, others []result.Member
	for _, m := range g.Members {
		if m.Outlier != "" {
			outliers = append(outliers, m)
		} else {
			others = append(others, m)
		}
	}
	runs := slices.Concat(outliers, others)
	t := Table{Title: "Runs", Rows: len(runs)}
	t.Note = fmt.Sprintf("%s of %d %s out by motion, coverage or likeness to the group%s. "+
		"Click a heading to sort, or a run to open it.",
		cmp.Or(when(len(outliers) == 0, "None"), fmt.Sprint(len(outliers))), len(runs),
		"stand"+when(len(outliers) < 2, "s"), when(len(outliers) > 0, "; those come first"))
	t.words("run", func(n int) string { return runs[n].ID }).Links = collect(len(runs), func(n int) string {
		return Link(runs[n].Folder + "/" + when(g.Settings.RunFiles != result.MapsOnly, result.PageFile))
	})
	t.words("subject", func(n int) string { return runs[n].Subject })
	t.numbers("mean FD", "framewise displacement, in mm", places(2), func(n int) float64 { return runs[n].MeanFD })
	t.numbers("coverage", "its share of the "+g.Space.Noun().Many+" that most runs have", places(2),
		func(n int) float64 { return runs[n].Coverage }).Rising = true
	t.numbers("similarity", "the mean r of its maps with the group's", places(2),
		func(n int) float64 { return runs[n].Similarity }).Rising = true
	t.words("outlier", func(n int) string { return runs[n].Outlier }).
		style("alert", func(n int) bool { return n < len(outliers) })
	return t
}

// Link is the URL of a relative path with forward slashes.
func Link(path string) string { return (&url.URL{Path: "./" + path}).EscapedPath() }

// MapDetails is what a page says beside one map.
type MapDetails struct {
	Clusters Table     `json:"clusters"`
	Peaks    []Numbers `json:"peaks"` // of those, in mm
	Empty    string    `json:"empty"` // why the map shows nothing, if it does not
	Cut      string    `json:"cutNote"`
	// The densities that the rule fitted, as z and density; nil without any.
	Background []Numbers `json:"background"`
	Tails      []Numbers `json:"tails"`
}

// Details lists only a map's largest clusters.
func (c Components) Details(i int, scene *Scene) (d MapDetails) {
	const most = 8
	m, rule := c.Maps.Each[i], c.Maps.Each[i].Rule.Phrase()
	d.Clusters = Table{Rows: min(len(m.Clusters), most)}
	d.Clusters.numbers("peak z", "", places(1), func(n int) float64 { return m.Clusters[n].Peak.Z })
	d.Clusters.clusterColumns(scene.Layout, func(n int) *result.Cluster { return &m.Clusters[n] })
	d.Peaks = collect(d.Clusters.Rows, func(n int) Numbers { return m.Clusters[n].Peak.MM[:] })
	listing := fmt.Sprintf("%s%s at %s, as in clusters%s.tsv.",
		when(len(m.Clusters) > most, fmt.Sprintf("The largest %d of ", most)),
		whole(float64(len(m.Clusters))), rule, when(c.Significant(), "_sig"))
	d.Clusters.Note = Sentences(cmp.Or(when(m.Clusters == nil, "None at "+rule+"."), listing),
		when(m.Clusters != nil && c.Maps == cmp.Or(c.Stat, c.Z), "For a paper, take peaks.tsv."),
		when(m.Clusters != nil && scene.Placed(), "Click one to go to its peak."),
		when(c.Space.Domain.Lacks() != "", "Those on the surface need --surface."))

	d.Empty, d.Cut = "No "+scene.Layout.One+" passes "+rule, "Cut at "+rule+"."
	if c.Maps.Emptied(i) {
		d.Empty, d.Cut = "Nothing is significant: the same fit finds as much in noise", "Nothing passes."
	}
	d.Cut += when(m.Rule != c.Maps.Rule, " The mixture found no background or no tail in this map.")
	if m.Model == nil {
		return d
	}
	d.Cut += fmt.Sprintf(" The map was divided by its background's SD, %.2f.", c.Maps.BackgroundSD[i])
	for z := -16.0; z <= 16; z += 0.25 {
		centre, tail := m.Model.Density(z)
		if math.Abs(z) <= 6 {
			d.Background = append(d.Background, Numbers{z, centre})
		}
		if m.Model.Tails[0].Weight+m.Model.Tails[1].Weight > 0 {
			d.Tails = append(d.Tails, Numbers{z, tail})
		}
	}
	return d
}
