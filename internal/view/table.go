package view

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
)

// Table is words and numbers for a page, which lets its user sort them.
type Table struct {
	Title   string    `json:"title,omitempty"` // of a table that is a section of its own
	Note    string    `json:"note"`
	Rows    int       `json:"rows"`
	Columns []*Column `json:"columns"`
}

// Column is one of a table's. Its lists have an element for each row, or are nil.
type Column struct {
	Label  string   `json:"label"`
	Hint   string   `json:"hint,omitempty"`
	Cells  []string `json:"cells"`
	Keys   Numbers  `json:"keys,omitempty"`   // to sort by; without them, it is a column of words
	Rising bool     `json:"rising,omitempty"` // the smallest is the most interesting
	Styles []string `json:"styles,omitempty"` // strong or alert
	Links  []string `json:"links,omitempty"`  // relative URLs
	// Only is the choice of the user's that the column is shown for, or empty.
	Only string `json:"only,omitempty"`
}

// words adds a column, unless it would be blank.
func (t *Table) words(label string, cell func(row int) string) *Column {
	c := &Column{Label: label, Cells: collect(t.Rows, cell)}
	if slices.ContainsFunc(c.Cells, func(text string) bool { return text != "" }) {
		t.Columns = append(t.Columns, c)
	}
	return c
}

// numbers adds a column that sorts by size, unless all of it would be NaN.
func (t *Table) numbers(label, hint string, show func(float64) string, value func(row int) float64) *Column {
	c := t.words(label, func(row int) string { return when(!math.IsNaN(value(row)), show(value(row))) })
	c.Hint, c.Keys = hint, collect(t.Rows, func(row int) float64 { return math.Abs(value(row)) })
	return c
}

// chances adds a column of p or q.
func (t *Table) chances(label, hint string, value func(row int) float64) *Column {
	c := t.numbers(label, hint, PValue, value)
	c.Rising = true
	return c
}

// style sets off the cells of some rows.
func (c *Column) style(name string, applies func(row int) bool) {
	c.Styles = collect(len(c.Cells), func(row int) string { return when(applies(row), name) })
}

func collect[T any](count int, value func(i int) T) []T {
	values := make([]T, count)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

// listed gives a list's values by row, and NaN throughout for nil.
func listed(values []float64) func(row int) float64 {
	return func(row int) float64 {
		if values == nil {
			return math.NaN()
		}
		return values[row]
	}
}

func places(count int) func(float64) string {
	return func(value float64) string { return Decimal(value, count) }
}

// clusterColumns adds those that a domain can fill. A parcel is its own cluster, and has no count.
func (t *Table) clusterColumns(l space.Layout, of func(row int) *result.Cluster) {
	decimals, volume := decimalsOf(l.Grid), whole
	if decimals > 0 {
		volume = places(2)
	}
	t.words(cmp.Or(when(l.Parcels, l.One), "structure"), func(n int) string { return structureName(of(n).Structure) })
	if !l.Parcels {
		t.numbers(l.Many, "", whole, func(n int) float64 { return float64(of(n).Voxels) })
	}
	t.numbers("mm³", "", volume, func(n int) float64 { return of(n).Volume })
	t.numbers("mm²", "", whole, func(n int) float64 { return of(n).Area })
	t.words("peak (mm)", func(n int) string { return strings.Trim(coordinates(of(n).Peak.MM, decimals), "()") })
	t.words("in the atlas", func(n int) string { return of(n).Region })
}
