package formula

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Mean names the intercept, as a test does.
const Mean = "mean"

// Model is a formula's design for some subjects.
type Model struct {
	*Formula
	Design  *mat.Dense // subjects × Columns
	Columns []string

	variables map[string]Variable
	termOf    []int // of each column; -1 for the intercept
}

// column is one of a design's.
type column struct {
	name   string
	values []float64
}

// code returns a variable's columns. A factor of two levels is ∓½, so that its weight is the later less the
// earlier. One of more has a column for each level but the first, which is 1 there and −1 at the first.
func code(name string, v Variable) []column {
	if v.Levels == nil {
		centred := slices.Clone(v.Numbers)
		nuisance.Centre(centred)
		return []column{{name, centred}}
	}
	levels := v.Distinct()
	var columns []column
	for _, level := range levels[1:] {
		c, size := column{name: name + "[" + level + "]"}, 1.0
		if len(levels) == 2 {
			c.name, size = name, 0.5
		}
		for _, own := range v.Levels {
			c.values = append(c.values, map[string]float64{level: size, levels[0]: -size}[own])
		}
		columns = append(columns, c)
	}
	return columns
}

// Build fails if a variable does not vary, if the subjects are too few, or if terms are collinear.
func (f *Formula) Build(subjects int, variables map[string]Variable) (*Model, error) {
	m := &Model{Formula: f, variables: variables, termOf: []int{-1}}
	all := []column{{"intercept", slices.Repeat([]float64{1}, subjects)}}
	for n, term := range f.Terms {
		products := []column{{"", all[0].values}}
		for _, name := range term {
			levels := variables[name].Distinct()
			if len(levels) < 2 {
				return nil, fmt.Errorf("%s is %.40q for all %d subjects that are used, so it cannot be in the model", name, levels[0], subjects)
			}
			products = interact(products, code(name, variables[name]))
			if len(all)+len(products) >= subjects {
				return nil, fmt.Errorf("with %s, which has %d values, the model has too many columns for %d subjects; drop or merge some", name, len(levels), subjects)
			}
		}
		all = append(all, products...)
		m.termOf = append(m.termOf, slices.Repeat([]int{n}, len(products))...)
	}
	m.Design = mat.NewDense(subjects, len(all), nil)
	for j, c := range all {
		m.Columns = append(m.Columns, c.name)
		m.Design.SetCol(j, c.values)
	}
	return m, m.checkCollinear()
}

func interact(a, b []column) (products []column) {
	for _, x := range a {
		for _, y := range b {
			values := floats.MulTo(make([]float64, len(x.values)), x.values, y.values)
			products = append(products, column{strings.TrimPrefix(x.name+":"+y.name, ":"), values})
		}
	}
	return products
}

func (m *Model) checkCollinear() error {
	var names []string
	for _, j := range permute.Collinear(m.Design) {
		if m.termOf[j] >= 0 {
			names = append(names, m.Terms[m.termOf[j]].String())
		}
	}
	switch names = slices.Compact(names); len(names) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("the columns of %s are collinear, since nobody has some combination of its levels; drop it", names[0])
	}
	return fmt.Errorf("the terms %s are collinear: one follows from the rest, so their effects cannot be told apart; drop one", prose.List(names))
}
