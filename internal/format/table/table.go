// Package table reads text tables and workbooks as people and their programs save them, and
// writes tab-separated ones.
package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Table is the rows of a file, all of one width.
type Table struct {
	Path   string
	Header []string   // as written; nil if there is none
	Above  [][]string // the rows that were passed over as a title
	Rows   []Row
	Width  int
	// Warnings name the file.
	Warnings []string

	separator byte
	marks     marks
	dropped   int // columns at the left
}

// Row is a line's cells, without padding or quotes.
type Row struct {
	Line  int
	Cells []string

	width    int32   // with the empty cells at its end, if a real separator shows them
	unclosed []int32 // the cells whose quote is not closed where they end
}

// Read reads a table. Its header is the first row that has one of the known
// column names, or else a row of words just above rows with numbers. Lines above
// the header or the first numbers are a title, and are passed over.
func Read(path string, known ...string) (*Table, error) {
	text, guessed, err := ReadText(path)
	if err != nil {
		return nil, err
	}
	t, err := Parse(path, text, guessed, known...)
	if err != nil {
		return nil, err
	}
	return t, t.Use()
}

// Parse is Read for a text that ReadText has returned. Call Use before reading the table's cells.
func Parse(path, text string, guessed bool, known ...string) (*Table, error) {
	t, err := parse(text, known)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if t.Path = path; guessed {
		t.Warnings = []string{path + ": is not UTF-8, and was read as Windows-1252; if its names look wrong, save it as UTF-8"}
	}
	return t, nil
}

func parse(text string, known []string) (*Table, error) {
	knownName := func(cell string) bool { return known != nil && len(cell) < 50 && slices.Contains(known, Key(cell)) }
	isKnown := func(r Row) bool { return slices.ContainsFunc(r.Cells, knownName) }
	text = blankComments(text, knownName)
	separator, err := findSeparator(text, isKnown)
	if err != nil {
		return nil, err
	}
	rows, all := split(text, separator, math.MaxInt, MaxCells)
	if !all {
		return nil, errTooLarge
	}
	if len(rows) == 0 {
		return nil, errors.New("has no rows; check that it is the right file")
	}
	t := &Table{separator: separator}
	t.Header, t.Rows = findHeader(rows, isKnown)
	if err := t.square(rows[max(0, len(rows)-len(t.Rows)-1)].width); err != nil {
		return nil, err
	}
	title := rows[:len(rows)-len(t.Rows)]
	if t.Header != nil {
		title = title[:len(title)-1]
	}
	for _, row := range title {
		t.Above = append(t.Above, row.Cells[min(t.dropped, len(row.Cells)):])
	}
	return t, nil
}

var errTooLarge = fmt.Errorf("has more than %d columns or %d cells, which is too many; check that it is the right file", MaxColumns, MaxCells)

// Use says which columns will be read: all, if none is given. It checks their
// cells, and looks in them for the decimal mark. The others can hold anything.
func (t *Table) Use(columns ...int) error {
	for all := len(columns) == 0; all && len(columns) < t.Width; {
		columns = append(columns, len(columns))
	}
	for i, row := range t.Rows {
		for _, column := range columns {
			switch {
			case column < 0:
			case slices.Contains(row.unclosed, int32(column+t.dropped)):
				return t.Errorf(row, "a quote is not closed where its cell ends; mend the quoting")
			case strings.ContainsFunc(row.Cells[column], control):
				return fmt.Errorf("%s: %w", t.Path, notText(row.Line, row.Cells[column]))
			case i < 200:
				t.marks.see(row.Cells[column])
			}
		}
	}
	return nil
}

func findHeader(rows []Row, isKnown func(Row) bool) (header []string, body []Row) {
	const titleLines = 20
	top, width := rows[:min(len(rows), titleLines)], len(rows[len(rows)-1].Cells)
	// A title can have a known word in it, so prefer the row that is as wide as those below.
	for _, wide := range []bool{true, false} {
		for i, row := range top {
			if isKnown(row) && (!wide || len(row.Cells) == width && !slices.ContainsFunc(row.Cells, numeric)) {
				return row.Cells, rows[i+1:]
			}
		}
	}
	first := slices.IndexFunc(top, func(r Row) bool {
		numbers, words := 0, 0
		for _, cell := range r.Cells {
			if numeric(cell) {
				numbers++
			} else if !Missing(cell) {
				words++
			}
		}
		return numbers > 0 && (numbers >= words || len(r.Cells) == width)
	})
	for first > 0 && !slices.ContainsFunc(rows[first-1].Cells, func(cell string) bool { return !Missing(cell) }) {
		first--
	}
	if first <= 0 {
		return nil, rows
	}
	// Above the numbers, a header of R's has one cell too few: the row names have none.
	if above := rows[first-1].Cells; len(above) >= len(rows[first].Cells) || len(above) == width-1 && counts(rows[first:]) {
		return above, rows[first:]
	}
	return nil, rows[first:]
}

// counts reports whether the rows' first cells count up from 0 or 1.
func counts(rows []Row) bool {
	start, err := strconv.Atoi(rows[0].Cells[0])
	for i, row := range rows {
		if row.Cells[0] != strconv.Itoa(start+i) {
			return false
		}
	}
	return err == nil && (start == 0 || start == 1)
}

// square gives every row the table's width, and drops columns that hold no data.
// named is the width of the header with its unnamed columns at the end.
func (t *Table) square(named int32) error {
	if t.Width = len(t.Header); len(t.Rows) == 0 {
		return nil
	}
	if t.Header == nil {
		t.Width = len(t.Rows[0].Cells)
	} else if !slices.ContainsFunc(t.Rows, func(r Row) bool { return len(r.Cells) != t.Width+1 }) && counts(t.Rows) {
		t.Header, t.Width = append([]string{""}, t.Header...), t.Width+1
	}
	for _, row := range t.Rows {
		for t.Header != nil && t.Width < min(len(row.Cells), int(named)) {
			t.Header, t.Width = append(t.Header, ""), t.Width+1
		}
	}
	if t.Width*len(t.Rows) > MaxCells {
		return errTooLarge
	}
	for i, row := range t.Rows {
		// Only a real separator shows which cell of a short row is absent.
		if n := len(row.Cells); n > t.Width || n < t.Width && t.separator == spaces {
			return fmt.Errorf("line %d: has %d cells where the table has %d columns; mend that line, and quote a cell that holds the separator",
				row.Line, n, t.Width)
		}
		t.Rows[i].Cells = append(row.Cells, make([]string, t.Width-len(row.Cells))...) //nolint:gocritic // the same row
	}
	for t.Width > 1 && (t.Header == nil || t.Header[0] == "") {
		empty := !slices.ContainsFunc(t.Rows, func(r Row) bool { return r.Cells[0] != "" })
		if !empty && (t.Header == nil || !counts(t.Rows)) { // pandas's index is unnamed too
			break
		}
		for i := range t.Rows {
			t.Rows[i].Cells = t.Rows[i].Cells[1:]
		}
		if t.Width, t.dropped = t.Width-1, t.dropped+1; t.Header != nil {
			t.Header = t.Header[1:]
		}
	}
	return nil
}

// Key is the form in which column names are compared: lower case, with
// underscores between words, and without a unit of seconds.
func Key(name string) string {
	name = strings.ToLower(strings.Trim(name, "'"))
	for _, unit := range []string{"(s)", "[s]", "(sec)", "(seconds)"} {
		name = strings.TrimSuffix(name, unit)
	}
	return strings.Join(strings.Fields(strings.ReplaceAll(name, "-", " ")), "_")
}

// maxName is past the longest name of a condition.
const maxName = 256

// Name is a column's name, cut short, or its number from 1 if it has none.
func (t *Table) Name(column int) string {
	if t.Header == nil || t.Header[column] == "" {
		return strconv.Itoa(column + 1)
	}
	if name := t.Header[column]; len(name) > maxName {
		return strings.ToValidUTF8(name[:maxName], "")
	}
	return t.Header[column]
}

// Column finds the first of names that the header has, or returns -1. Two
// columns of that name are an error, unless just one is spelt exactly so.
func (t *Table) Column(names ...string) (int, error) {
	for _, name := range names {
		key := Key(name)
		for _, is := range []func(string) bool{func(h string) bool { return h == name }, func(h string) bool { return Key(h) == key }} {
			if at := slices.IndexFunc(t.Header, is); at >= 0 && name != "" {
				if slices.ContainsFunc(t.Header[at+1:], is) {
					return -1, fmt.Errorf("%s: two columns are called %s; rename or remove one", t.Path, name)
				}
				return at, nil
			}
		}
	}
	return -1, nil
}

// Names lists the first of some columns for a message.
func (t *Table) Names(columns []int) string {
	const most = 12
	var names []string
	for _, column := range columns[:min(len(columns), most)] {
		names = append(names, fmt.Sprintf("%.40s", t.Name(column)))
	}
	if len(columns) > most {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}

// Numeric reports whether most of a column's values are numbers.
func (t *Table) Numeric(column int) bool {
	balance := 0
	for _, row := range t.Rows {
		if cell := row.Cells[column]; numeric(cell) {
			balance++
		} else if !Missing(cell) {
			balance--
		}
	}
	return balance > 0
}

// CountDistinct counts the different texts among some.
func CountDistinct(texts []string) int {
	return len(slices.Compact(slices.Sorted(slices.Values(texts))))
}
