package result

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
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
)

func (w writer) writeTables() error {
	if err := cmp.Or(w.writeComponents(), w.writeEffects(), w.writeQuality()); err != nil {
		return err
	}
	if w.Group != nil {
		return w.writeMembers()
	}
	if err := table.WriteSeries(w.path(timeCoursesFile), Names(w.Len()), w.Fit.TimeCourses); err != nil || len(w.Conditions) == 0 {
		return err
	}
	var names []string
	var values []float64
	for _, c := range w.Conditions {
		names, values = append(names, c.Name), append(values, c.Regressor...)
	}
	return table.WriteSeries(w.path(designFile), names, mat.NewDense(len(names), w.Volumes, values))
}

// columns builds a table a column at a time.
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

// writeComponents puts new columns last, since a script may count them.
func (w writer) writeComponents() error {
	t, each := columns{rows: make([][]any, w.Len())}, w.Fit.Components
	t.add("component", func(i int) any { return Name(i) })
	t.add("variance_explained", func(i int) any { return each[i].VarianceExplained })
	if w.Group == nil {
		t.add("kurtosis", func(i int) any { return each[i].Kurtosis })
	}
	t.add("sparsity", func(i int) any { return each[i].Sparsity })
	t.add("voxels", func(i int) any { return w.Z.Each[i].Voxels })
	t.addPeaks(func(i int) Peak { return w.Z.Each[i].Peak })
	for n, c := range w.Correlations {
		if t.add("r_"+c.Condition, func(i int) any { return c.R[i] }); w.Group != nil {
			t.add("t_"+c.Condition, func(i int) any { return w.Group.T[n][i] })
			t.add("p_"+c.Condition, func(i int) any { return c.P[i] })
			t.add("n_"+c.Condition, func(int) any { return w.Group.Subjects[n] })
		}
	}
	for _, c := range w.Correlations {
		if w.Group == nil {
			t.add("p_"+c.Condition, func(i int) any { return c.P[i] })
		}
	}
	if w.HasStability() {
		t.add("stability", func(i int) any { return each[i].Stability })
	}
	if w.Stat != nil {
		t.add("significant_voxels", func(i int) any { return w.Stat.Each[i].Voxels })
		t.add("background_sd", func(i int) any { return w.Stat.BackgroundSD[i] })
		t.add("significance", func(i int) any { return w.Stat.Each[i].Rule.String() })
	}
	if w.Verdicts != nil {
		t.add("label", func(i int) any { return string(w.Verdicts[i].Label) })
		t.add("reason", func(i int) any { return w.Verdicts[i].Reason })
		for n, name := range stats.FeatureNames {
			t.add(name, func(i int) any { return *w.Verdicts[i].Fields()[n] })
		}
	}
	return table.Write(w.path(componentsFile), t.header, t.rows)
}

func (w writer) writeQuality() error {
	if w.Quality == nil {
		return nil
	}
	t := columns{rows: make([][]any, w.Volumes)}
	t.add("dvars", func(i int) any { return w.Quality.DVARS[i] })
	if w.Quality.Displacement != nil {
		t.add("framewise_displacement", func(i int) any { return w.Quality.Displacement[i] })
	}
	return table.Write(w.path(qualityFile), t.header, t.rows)
}

// effectColumns names the measures of an effect.
var effectColumns = []string{"beta", "t", "f", "df", "p", "partial_r"}

func measuresOf(e stats.Effect) [][]float64 {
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
	if _, volume := w.Space.Domain.(*space.Grid); !volume {
		t.add("area_mm2", func(i int) any { return all[i].Area })
		t.add("structure", func(i int) any { return all[i].Structure })
	}
	return table.Write(w.path(name), t.header, t.rows)
}

func (w writer) writeMembers() error {
	var members, correlations [][]any
	for _, m := range w.Group.Members {
		subject := cmp.Or(m.Subject, "n/a")
		members = append(members, []any{m.ID, subject, m.Folder, m.Bold})
		for _, c := range m.Correlations {
			for i, value := range c.R {
				correlations = append(correlations, []any{m.ID, subject, c.Condition, Name(i), value})
			}
		}
	}
	return cmp.Or(
		table.Write(w.path(membersFile), []string{"id", "subject", "folder", "bold"}, members),
		table.Write(w.path(correlationsFile), []string{"id", "subject", "condition", "component", "r"}, correlations))
}
