package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/table"
	"github.com/fmrica/fmrica/internal/zmap"
)

func (w *writer) writeTables() error {
	if err := table.WriteSeries(w.path("timecourses.tsv"), zmap.Names(len(w.maps.Each)), w.Result.TimeCourses); err != nil {
		return err
	}
	if err := w.writeComponents(); err != nil || len(w.conditions()) == 0 {
		return err
	}
	var names []string
	var values []float64
	for _, c := range w.conditions() {
		names, values = append(names, c.Name), append(values, c.Regressor...)
	}
	return table.WriteSeries(w.path("design.tsv"), names, mat.NewDense(len(names), len(values)/len(names), values))
}

func (w *writer) writeComponents() error {
	header := slices.Concat([]string{"component", "variance_explained", "kurtosis", "sparsity"}, zmap.Columns)
	var rows [][]any
	for i, c := range w.Result.Components {
		rows = append(rows, append([]any{zmap.Name(i), c.VarianceExplained, c.Kurtosis, c.Sparsity}, w.maps.Each[i].Cells()...))
	}
	add := func(name string, value func(i int) any) {
		header = append(header, name)
		for i := range rows {
			rows[i] = append(rows[i], value(i))
		}
	}
	for _, c := range w.Correlations {
		add("r_"+c.Condition, func(i int) any { return c.R[i] })
	}
	for _, c := range w.Correlations {
		add("p_"+c.Condition, func(i int) any { return c.P[i] })
	}
	if !math.IsNaN(w.Result.Components[0].Stability) {
		add("stability", func(i int) any { return w.Result.Components[i].Stability })
	}
	return table.Write(w.path("components.tsv"), header, rows)
}
