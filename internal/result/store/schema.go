package store

import (
	"cmp"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
)

// schema declares a table once, for writing and for reading. Its row function names each column
// and points at that cell's place in the result. A new column goes last, since a script may count.
type schema struct {
	file string
	// lacking means that the result has nothing for the table, so that it is not written.
	// It is then read only if the summary lists it.
	lacking bool
	rows    int // that are written, and that must be there to be read
	block   int // if above 0, any multiple of so many rows is read instead
	row     func(c *cursor)
	after   func() bool // ends a reading, and reports whether the table is sound; it may be nil
}

// cursor is a row that is being written or read.
type cursor struct {
	row, rows int
	from      *table.Written // nil when writing

	header, cells []string // written so far
	missing       string   // is written for NaN
	unsound       bool     // what was read does not fit the result
	misspelt      bool     // a number was not one, as after a spreadsheet with decimal commas
}

const notAvailable = "n/a"

func (s schema) write(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := csv.NewWriter(file)
	out.Comma = '\t'
	c := &cursor{rows: s.rows, missing: notAvailable}
	for row := range max(s.rows, 1) { // a table without rows still has its header
		c.row, c.cells = row, c.cells[:0]
		s.row(c)
		if row == 0 {
			_ = out.Write(c.header) // Error reports any
		}
		if row < s.rows {
			_ = out.Write(c.cells)
		}
	}
	out.Flush()
	return errors.Join(out.Error(), file.Close())
}

// read fills the result from a table, and reports whether that fits it.
func (s schema) read(from *table.Written) bool {
	c := &cursor{rows: from.Rows, from: from}
	c.require(s.block == 0 && from.Rows == s.rows || s.block > 0 && from.Rows%s.block == 0)
	for ; c.row < from.Rows && !c.unsound; c.row++ {
		s.row(c)
	}
	return !c.unsound && (s.after == nil || s.after())
}

func (c *cursor) reading() bool { return c.from != nil }

// require refuses a table that is read, unless something holds of it.
func (c *cursor) require(sound bool) { c.unsound = c.unsound || !sound }

// has reports whether an optional column is there: in the file, or else in the result.
func (c *cursor) has(column string, inResult bool) bool {
	if c.reading() {
		return c.from.Has(column)
	}
	return inResult
}

// at points at an element of a list, which grows as it is read.
func at[T any](c *cursor, list *[]T, i int) *T {
	for c.reading() && len(*list) <= i {
		*list = append(*list, *new(T))
	}
	if i >= len(*list) {
		return new(T) // for the header of a table without rows
	}
	return &(*list)[i]
}

// derived is a cell that follows from the rest of the result, and so is only written.
func (c *cursor) derived(column, text string) {
	if c.reading() {
		return
	}
	if c.row == 0 {
		c.header = append(c.header, table.Text(column))
	}
	c.cells = append(c.cells, text)
}

func (c *cursor) text(column string, text *string) {
	if c.reading() {
		*text = c.from.Text(column, c.row)
	}
	c.derived(column, table.Text(*text))
}

// label is a text that is written as n/a if it is empty.
func (c *cursor) label(column string, text *string) {
	if !c.reading() {
		text = new(cmp.Or(*text, notAvailable))
	}
	c.text(column, text)
}

// number reads as NaN where the cell or the column is missing.
func (c *cursor) number(column string, value *float64) {
	switch {
	case c.reading():
		*value = c.from.Number(column, c.row)
		c.misspelt = c.misspelt || math.IsNaN(*value) && c.from.Text(column, c.row) != ""
	case math.IsNaN(*value):
		c.derived(column, c.missing)
	default:
		c.derived(column, table.Format(*value))
	}
}

// numbers is an optional column, which a nil list stands for the lack of.
func (c *cursor) numbers(column string, list *[]float64) {
	if c.has(column, *list != nil) {
		c.number(column, at(c, list, c.row))
	}
}

// count keeps its value where the column is missing.
func (c *cursor) count(column string, count *int) {
	if c.reading() && c.from.Has(column) {
		var value float64
		c.number(column, &value)
		*count = int(value)
	}
	c.derived(column, strconv.Itoa(*count))
}

func (c *cursor) truth(column string, value *bool) {
	if c.reading() {
		*value = strings.EqualFold(c.from.Text(column, c.row), "true")
	}
	c.derived(column, strconv.FormatBool(*value))
}

// component reads as -1 for any text that names none.
func (c *cursor) component(column string, i *int) {
	if c.reading() {
		*i = numberOf(c.from.Text(column, c.row))
	}
	c.derived(column, result.Name(*i))
}

// numberOf undoes result.Name. It is -1 for any other text.
func numberOf(name string) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(name, "ic"))
	if n < 1 || result.Name(n-1) != name {
		return -1
	}
	return n - 1
}

// place is a peak's three coordinates.
func (c *cursor) place(mm *[3]float64) {
	for axis, column := range []string{"peak_x_mm", "peak_y_mm", "peak_z_mm"} {
		c.number(column, &mm[axis])
	}
}

// unusable is true of NaN too, and of a number whose square could overflow.
func unusable(v float64) bool { return !(math.Abs(v) < 1e100) }
