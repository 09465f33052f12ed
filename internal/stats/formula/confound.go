package formula

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/system/prose"
)

const (
	confoundP    = 0.01 // under which a covariate goes with a tested term
	confoundSize = 0.05 // the share of its usual value by which it must differ to matter
)

// Covariate is something about each subject's data that changes the measures, such as motion.
type Covariate struct {
	Name   string
	Values []float64 // NaN where unknown
	// Usual is its size in a usual run. For a difference, the values themselves do not tell that.
	Usual float64
	// Level is the p under which it goes with a term. 0 stands for confoundP.
	Level float64
}

// Confound is a covariate that goes with a tested term, and may be behind its findings.
type Confound struct {
	Name string `json:"name"`
	// Evidence gives the groups' means, or the r with a tested number.
	Evidence string `json:"evidence"`
	// Exact means that the model fits it exactly, so that no term can allow for it.
	Exact bool `json:"exact"`
}

// Confounded fits a test's model to a covariate, among the subjects who have it.
// It returns nil unless the tested term clearly has an effect there that is large enough to matter.
func (t Test) Confounded(d Design, c Covariate) *Confound {
	known := placesOfKnown(c.Values)
	y := at(c.Values, known)
	if known == nil {
		return nil
	}
	d = d.among(known)
	t.Groups, t.Along, t.Absorbed = at(t.Groups, known), at(t.Along, known), at(t.Absorbed, known)
	fit, err := t.Fit(d)
	if err != nil {
		return nil
	}
	const rounding = 1e-6
	full, reduced := fit.Unexplained(y)
	exact := full <= rounding*reduced
	if reduced <= rounding*floats.Norm(y, 2) || !exact && fit.Estimate(y).P >= cmp.Or(c.Level, confoundP) {
		return nil
	}
	fitted := t.fitted(d, y)
	if t.OfMean {
		fitted = append(fitted, 0)
	}
	if floats.Max(fitted)-floats.Min(fitted) < (1-rounding)*confoundSize*c.Usual {
		return nil
	}
	return &Confound{c.Name, t.evidence(y), exact}
}

func placesOfKnown(values []float64) (places []int) {
	for i, v := range values {
		if !math.IsNaN(v) {
			places = append(places, i)
		}
	}
	return places
}

// at is nil for nil.
func at[T any](values []T, places []int) (some []T) {
	if values == nil {
		return nil
	}
	for _, i := range places {
		some = append(some, values[i])
	}
	return some
}

// among narrows a design to some rows.
func (d Design) among(rows []int) Design {
	d.Rows = at(d.Rows, rows)
	if d.Visits != nil {
		d.Visits = &Visits{at(d.Visits.People, rows), d.Visits.Columns}
	}
	return d
}

// fitted is what the tested effect adds to each subject's value, with the other terms allowed for.
func (t Test) fitted(d Design, y []float64) []float64 {
	var directions span
	for _, row := range t.Weights {
		directions.extend(row)
	}
	fitted := make([]float64, len(y))
	for _, direction := range directions {
		t.Weights = [][]float64{direction}
		fit, err := t.fit(d)
		if err != nil {
			continue
		}
		estimate := fit.Estimate(y).Value
		for i, row := range d.Rows {
			fitted[i] += estimate * floats.Dot(row, direction)
		}
	}
	return fitted
}

// evidence gives each group's mean or, for a tested number, each one's r with that.
func (t Test) evidence(y []float64) string {
	const mostGroups = 5
	groups := t.Groups
	if groups == nil {
		groups = make([]string, len(y))
	}
	var parts []string
	for _, group := range (Variable{Levels: groups}).Distinct() {
		var own []int
		for i := range groups {
			if groups[i] == group {
				own = append(own, i)
			}
		}
		figure := significant(stat.Mean(at(y, own), nil))
		if t.Along != nil {
			r := stat.Correlation(at(t.Along, own), at(y, own), nil)
			figure = strings.Replace(fmt.Sprintf("%.2f", r), "NaN", "n/a", 1)
		}
		parts = append(parts, strings.TrimSuffix(figure+" in "+group, " in "))
	}
	if t.Along != nil {
		return "r with " + t.AlongName + " is " + prose.Few(parts, mostGroups)
	}
	return "its mean is " + prose.Few(parts, mostGroups)
}

// significant writes three digits, and no exponent for a number of volumes.
func significant(v float64) string {
	if math.Abs(v) >= 100 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}
