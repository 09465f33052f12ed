package store

import (
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
)

// tables has the schemas of a result with components. Each is made when its turn comes,
// since a reading learns the size of one table from those before it.
type tables struct {
	*result.Components

	// One of these has the Components.
	run   *result.Run
	group *result.Group
	match *result.Match

	k, members int // as the summary has them
	// The columns that belong to Stat, which is made only once its image has been read.
	backgroundSD []float64
	byChance     []bool

	names []string // of the components, for writing
}

// measured are the tables that a run's measures come from, and those like them of any other result.
func (t *tables) measured() []func() schema {
	if t.run == nil {
		return []func() schema{t.components, t.effects}
	}
	return []func() schema{t.components, t.effects, t.timeCourses}
}

func (t *tables) all() []func() schema {
	switch {
	case t.match != nil:
		return []func() schema{t.components, t.matches}
	case t.group != nil:
		return append(t.measured(), t.responses, t.connectivity, t.runs, t.correlations)
	}
	return append(t.measured(), t.responses, t.connectivity, t.design, t.quality)
}

func (t *tables) components() schema {
	networks := t.AllNetworks()
	keepNetworks := func() bool {
		t.Networks = networks
		return true
	}
	return schema{file: "components.tsv", rows: t.k, after: keepNetworks, row: func(c *cursor) {
		one, z := at(c, &t.Fit.Components, c.row), mapOf(t.Z, c.row)
		if c.reading() {
			*one = decomposition.Component{Kurtosis: math.NaN(), Stability: math.NaN()}
		}
		c.derived("component", result.Name(c.row))
		if t.match != nil {
			t.matchColumns(c)
		}
		c.number("variance_explained", &one.VarianceExplained)
		if t.run != nil {
			c.number("kurtosis", &one.Kurtosis)
		}
		c.number("sparsity", &one.Sparsity)
		c.count("voxels", &z.Voxels)
		c.number("peak_z", &z.Peak.Z)
		c.place(&z.Peak.MM)
		t.conditionColumns(c)
		if t.run != nil && c.has("stability", t.HasStability()) {
			c.number("stability", &one.Stability)
		}
		t.significanceColumns(c)
		if t.group != nil {
			c.numbers("reproducibility", &t.group.Reproducibility)
		}
		t.labelColumns(c)
		if t.run != nil {
			c.numbers("amplitude", &t.run.Amplitudes)
		}
		if c.has("network_r", networks != nil) {
			network := at(c, &networks, c.row)
			c.label("network", &network.Name)
			c.number("network_r", &network.R)
		}
		c.numbers("noise_probability", &t.NoiseProbability)
		if c.has("by_chance", t.byChance != nil) {
			c.truth("by_chance", at(c, &t.byChance, c.row))
		}
		if t.group != nil {
			c.numbers("isc", &t.group.ISC)
		}
	}}
}

// mapOf is a copy, so what a table says of a map is never read: that comes from the image.
func mapOf(m *result.Maps, i int) result.Map {
	if m == nil {
		return result.Map{}
	}
	return m.Each[i]
}

// conditionColumns are a run's r of each condition and then their p, or a group's r, t, p and n.
func (t *tables) conditionColumns(c *cursor) {
	const prefix = "r_"
	if c.reading() && c.row == 0 {
		for _, column := range c.from.Header {
			if name, is := strings.CutPrefix(column, prefix); is {
				t.Correlations = append(t.Correlations, design.Correlation{Condition: name})
			}
		}
	}
	p := func(with *design.Correlation) { c.number("p_"+with.Condition, at(c, &with.P, c.row)) }
	for n := range t.Correlations {
		with := &t.Correlations[n]
		c.number(prefix+with.Condition, at(c, &with.R, c.row))
		if t.group != nil {
			c.number("t_"+with.Condition, at(c, at(c, &t.group.T, n), c.row))
			p(with)
			c.count("n_"+with.Condition, at(c, &t.group.Subjects, n))
		}
	}
	for n := 0; n < len(t.Correlations) && t.run != nil; n++ {
		p(&t.Correlations[n])
	}
}

func (t *tables) significanceColumns(c *cursor) {
	if m := mapOf(t.Stat, c.row); c.has("background_sd", t.Stat != nil) {
		c.count("significant_voxels", &m.Voxels)
		c.numbers("background_sd", &t.backgroundSD)
		c.derived("significance", m.Rule.String())
	}
}

func (t *tables) labelColumns(c *cursor) {
	if !c.has("label", t.Verdicts != nil) {
		return
	}
	v := at(c, &t.Verdicts, c.row)
	c.text("label", (*string)(&v.Label))
	c.text("reason", &v.Reason)
	if t.match != nil { // which measures no features
		return
	}
	for n, feature := range v.Fields() {
		c.number(artefact.FeatureNames[n], feature)
	}
}

func (t *tables) connectivity() schema {
	pairs, values := connectome.Pairs(t.k), t.Connectivity
	if values == nil {
		values = &connectome.Connectivity{}
	}
	s := schema{file: "connectivity.tsv", lacking: t.Connectivity == nil, rows: len(pairs)}
	s.row = func(c *cursor) {
		pair := at(c, &pairs, c.row)
		c.derived("a", result.Name(pair[0]))
		c.derived("b", result.Name(pair[1]))
		c.number("r", at(c, &values.R, c.row))
		c.number("partial_r", at(c, &values.PartialR, c.row))
		c.networkColumn("a_network", t.names, pair[0])
		c.networkColumn("b_network", t.names, pair[1])
	}
	s.after = func() bool {
		t.Connectivity = values
		impossible := func(r float64) bool { return math.Abs(r) > 1.001 }
		return !slices.ContainsFunc(slices.Concat(values.R, values.PartialR), impossible)
	}
	return s
}

// clusters is only written, since the maps give them again.
func (t *tables) clusters(file string, m *result.Maps) schema {
	type numbered struct {
		result.Cluster
		component, number int
	}
	var all []numbered
	for i, each := range m.Each {
		for n, cluster := range each.Clusters {
			all = append(all, numbered{cluster, i, n + 1})
		}
	}
	volume := t.Space.Domain.Layout().Volume
	return schema{file: file, rows: len(all), row: func(c *cursor) {
		one := at(c, &all, c.row)
		c.component("component", &one.component)
		c.count("cluster", &one.number)
		c.count("voxels", &one.Voxels)
		c.number("volume_mm3", &one.Volume)
		c.number("peak_z", &one.Peak.Z)
		c.place(&one.Peak.MM)
		if !volume {
			c.number("area_mm2", &one.Area)
			c.text("structure", &one.Structure)
		}
		if t.Atlas != nil {
			c.label("region", &one.Region)
		}
		c.networkColumn("network", t.names, one.component)
	}}
}

func (t *tables) timeCourses() schema {
	names, courses := result.Names(t.k), make([][]float64, t.k)
	for i := 0; i < t.k && t.Fit.TimeCourses != nil; i++ {
		courses[i] = t.Fit.TimeCourses.RawRowView(i)
	}
	s := schema{file: "timecourses.tsv", rows: t.Volumes}
	s.row = func(c *cursor) {
		for i, name := range names {
			c.number(name, at(c, &courses[i], c.row))
		}
	}
	s.after = func() bool {
		values := slices.Concat(courses...)
		if len(values) > 0 {
			t.Fit.TimeCourses = mat.NewDense(t.k, t.Volumes, values)
		}
		return len(values) > 0 && !slices.ContainsFunc(values, unusable)
	}
	return s
}

const designFile = "design.tsv"

func (t *tables) design() schema {
	s := schema{file: designFile, lacking: len(t.run.Conditions) == 0, rows: t.Volumes}
	s.row = func(c *cursor) {
		for n := 0; n < len(t.Correlations) && c.reading(); n++ {
			at(c, &t.run.Conditions, n).Name = t.Correlations[n].Condition
		}
		for n, condition := range t.run.Conditions {
			c.number(condition.Name, at(c, &t.run.Conditions[n].Regressor, c.row))
		}
	}
	return s
}

func (t *tables) quality() schema {
	s := schema{file: "quality.tsv", lacking: t.run.Quality == nil, rows: t.Volumes}
	s.row = func(c *cursor) {
		if t.run.Quality == nil {
			t.run.Quality = &result.Quality{}
		}
		c.number("dvars", at(c, &t.run.Quality.DVARS, c.row))
		c.numbers("framewise_displacement", &t.run.Quality.Displacement)
	}
	return s
}

const runsFile = "runs.tsv"

func (t *tables) runs() schema {
	g := t.group
	isBelow := func() bool {
		return !slices.ContainsFunc(g.Members, func(m result.Member) bool { return !filepath.IsLocal(m.Folder) })
	}
	return schema{file: runsFile, rows: t.members, after: isBelow, row: func(c *cursor) {
		m := at(c, &g.Members, c.row)
		c.text("id", &m.ID)
		c.label("subject", &m.Subject)
		c.text("folder", &m.Folder)
		c.text("bold", &m.Bold)
		if c.reading() || g.Coverage != nil {
			c.number("mean_fd", &m.MeanFD)
			c.number("coverage", &m.Coverage)
			c.number("similarity", &m.Similarity)
			c.truth("outlier", new(m.Outlier != ""))
			c.label("note", &m.Outlier)
		}
		if c.has("session", !g.Earlier.LacksSessions) {
			c.label("session", &m.Session)
			c.label("task", &m.Task)
		} else if c.reading() {
			g.Earlier.LacksSessions = true
		}
	}}
}

// correlations has each run's with its own design.
func (t *tables) correlations() schema {
	type block struct {
		id, subject string
		design.Correlation
	}
	var blocks []block
	for _, m := range t.group.Members {
		for _, with := range m.Correlations {
			blocks = append(blocks, block{m.ID, m.Subject, with})
		}
	}
	s := schema{file: "correlations.tsv", rows: t.k * len(blocks), block: t.k}
	s.row = func(c *cursor) {
		b, i := at(c, &blocks, c.row/t.k), c.row%t.k
		c.text("id", &b.id)
		c.label("subject", &b.subject)
		c.text("condition", &b.Condition)
		c.derived("component", result.Name(i))
		c.number("r", at(c, &b.R, i))
		c.networkColumn("network", t.names, i)
	}
	s.after = func() bool {
		byRun := map[string][]design.Correlation{}
		for _, b := range blocks {
			byRun[b.id] = append(byRun[b.id], b.Correlation)
		}
		for n, m := range t.group.Members {
			t.group.Members[n].Correlations = byRun[m.ID]
		}
		return true
	}
	return s
}

// MembersOfStage2 returns whose maps an image of dual regression's second stage has, by the
// runs.tsv beside it. It is nil for any other file.
func MembersOfStage2(image string) []result.Member {
	if !strings.HasPrefix(filepath.Base(image), stage2Stem) {
		return nil
	}
	from, err := table.ReadWritten(filepath.Join(filepath.Dir(image), runsFile))
	if err != nil || !from.Has("id") || !from.Has("bold") {
		return nil
	}
	t := tables{group: &result.Group{}, members: from.Rows}
	t.runs().read(from) // their folders do not matter here
	return t.group.Members
}
