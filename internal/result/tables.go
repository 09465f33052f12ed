package result

import (
	"cmp"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// The tables of a result.
const (
	componentsFile   = "components.tsv"
	timeCoursesFile  = "timecourses.tsv"
	designFile       = "design.tsv"
	effectsFile      = "effects.tsv"
	qualityFile      = "quality.tsv"
	membersFile      = "runs.tsv"
	correlationsFile = "correlations.tsv"
	connectivityFile = "connectivity.tsv"
)

// chanceColumn marks the significant maps that were emptied. Only a run in a small mask has it.
const chanceColumn = "by_chance"

// columns builds a table a column at a time. A new column goes last, since a script may count them.
type columns struct {
	header []string
	rows   [][]any
}

func (c *columns) add(name string, value func(row int) any) {
	c.header = append(c.header, name)
	for i := range c.rows {
		c.rows[i] = append(c.rows[i], value(i))
	}
}

func (c *columns) addPeaks(peak func(row int) Peak) {
	c.add("peak_z", func(i int) any { return peak(i).Z })
	for axis, name := range []string{"peak_x_mm", "peak_y_mm", "peak_z_mm"} {
		c.add(name, func(i int) any { return peak(i).MM[axis] })
	}
}

// addNumbers adds a column, unless it is nil.
func (c *columns) addNumbers(name string, values []float64) {
	if values != nil {
		c.add(name, func(i int) any { return values[i] })
	}
}

func (c *columns) write(path string) error { return table.Write(path, c.header, c.rows) }

func orMissing(text string) string { return cmp.Or(text, "n/a") }

func (c *Components) addVariance(t *columns) {
	t.add("component", func(i int) any { return Name(i) })
	t.add("variance_explained", func(i int) any { return c.Fit.Components[i].VarianceExplained })
}

func (c *Components) addMaps(t *columns) {
	t.add("sparsity", func(i int) any { return c.Fit.Components[i].Sparsity })
	t.add("voxels", func(i int) any { return c.Z.Each[i].Voxels })
	t.addPeaks(func(i int) Peak { return c.Z.Each[i].Peak })
}

func (c *Components) addSignificance(t *columns) {
	if c.Stat == nil {
		return
	}
	t.add("significant_voxels", func(i int) any { return c.Stat.Each[i].Voxels })
	t.addNumbers("background_sd", c.Stat.BackgroundSD)
	t.add("significance", func(i int) any { return c.Stat.Each[i].Rule.String() })
}

func (c *Components) addVerdicts(t *columns) {
	if c.Verdicts == nil {
		return
	}
	t.add("label", func(i int) any { return string(c.Verdicts[i].Label) })
	t.add("reason", func(i int) any { return c.Verdicts[i].Reason })
	for n, name := range artefact.FeatureNames {
		t.add(name, func(i int) any { return *c.Verdicts[i].Fields()[n] })
	}
}

func (c *Components) addNetworks(t *columns) {
	if c.Networks == nil {
		return
	}
	t.add("network", func(i int) any { return orMissing(c.Networks[i].Name) })
	t.add("network_r", func(i int) any { return c.Networks[i].R })
}

func (w writer) writeConnectivity() error {
	if w.Connectivity == nil {
		return nil
	}
	pairs := connectome.Pairs(w.Len())
	t := columns{rows: make([][]any, len(pairs))}
	t.add("a", func(i int) any { return Name(pairs[i][0]) })
	t.add("b", func(i int) any { return Name(pairs[i][1]) })
	t.add("r", func(i int) any { return w.Connectivity.R[i] })
	t.add("partial_r", func(i int) any { return w.Connectivity.PartialR[i] })
	return t.write(w.path(connectivityFile))
}

// effectColumns names the measures of an effect.
var effectColumns = []string{"beta", "t", "f", "df", "p", "partial_r"}

func measuresOf(e firstlevel.Effect) [][]float64 {
	return [][]float64{e.Beta, e.T, e.F, e.Freedom, e.P, e.PartialR}
}

func (w writer) writeEffects() error {
	if len(w.Effects) == 0 {
		return nil
	}
	var rows [][]any
	for i := range w.Len() {
		for _, e := range w.Effects {
			row := []any{Name(i), e.Term}
			for _, values := range measuresOf(e) {
				row = append(row, values[i])
			}
			rows = append(rows, row)
		}
	}
	return table.Write(w.path(effectsFile), append([]string{"component", "term"}, effectColumns...), rows)
}

func (w writer) writeClusters(m *Maps, name string) error {
	t, all := columns{header: []string{"component", "cluster"}}, []Cluster{}
	for i, each := range m.Each {
		for n := range each.Clusters {
			t.rows = append(t.rows, append(make([]any, 0, 10), Name(i), n+1))
		}
		all = append(all, each.Clusters...)
	}
	t.add("voxels", func(i int) any { return all[i].Voxels })
	t.add("volume_mm3", func(i int) any { return all[i].Volume })
	t.addPeaks(func(i int) Peak { return all[i].Peak })
	if !w.Space.Domain.Layout().Volume {
		t.add("area_mm2", func(i int) any { return all[i].Area })
		t.add("structure", func(i int) any { return all[i].Structure })
	}
	if w.Atlas != nil {
		t.add("region", func(i int) any { return orMissing(all[i].Region) })
	}
	return t.write(w.path(name))
}
