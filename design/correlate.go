package design

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// Correlation relates one condition to every component.
type Correlation struct {
	Condition string
	// R is Pearson's r with the condition's Regressor.
	R []float64
	// P is the chance, if the run has no response to the condition, that any of
	// the components would follow it as clearly as this one does.
	P []float64
}

// Best returns the components by falling |r|.
func (c Correlation) Best() []int {
	order := make([]int, len(c.R))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(c.R[b]), math.Abs(c.R[a])) })
	return order
}

// Correlate relates each condition to time courses (components × volumes) of
// data that were cleaned with the given settings. It fails if the numbers of
// volumes differ.
func (d *Design) Correlate(courses *mat.Dense, cleaned clean.Settings) ([]Correlation, error) {
	if courses == nil {
		return nil, errors.New("there are no time courses")
	}
	k, n := courses.Dims()
	if slices.ContainsFunc(d.Conditions, func(c Condition) bool { return len(c.Regressor) != n }) {
		return nil, errors.New("the design and the time courses have different numbers of volumes")
	}
	if len(d.Conditions) == 0 {
		return nil, nil
	}
	removed, err := nuisance.Segments(n, cleaned.Runs, cleaned.TR, cleaned.HighPass, cleaned.Confounds)
	if err != nil {
		return nil, err
	}
	null := firstlevel.NewNull(courses, removed)
	var all []Correlation
	for _, c := range d.Conditions {
		r := make([]float64, k)
		for i := range r {
			if r[i] = stat.Correlation(courses.RawRowView(i), c.Regressor, nil); math.IsNaN(r[i]) {
				r[i] = 0
			}
		}
		all = append(all, Correlation{c.Name, r, null.PValues(c.Regressor)})
	}
	return all, nil
}
