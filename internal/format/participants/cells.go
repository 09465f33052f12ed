package participants

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/format/table"
)

// cell is a person's value in a column, and where it stands. Its text is empty if there is none.
type cell struct {
	text  string
	table *Table
	line  int
	// pointed means that its text has been given a decimal point, whatever mark its table has.
	pointed bool
}

func (c cell) isNumber() bool { return table.IsNumber(c.text) }

func (c cell) agrees(other cell) bool {
	a, badA := strconv.ParseFloat(strings.Replace(c.text, ",", ".", 1), 64)
	b, badB := strconv.ParseFloat(strings.Replace(other.text, ",", ".", 1), 64)
	return c.text == other.text || badA == nil && badB == nil && a == b
}

// absent has what SPSS, Stata, databases and spreadsheets write for no value, beside table.Missing.
var absent = strings.Fields(". null #null! <na> nat #value! #div/0! #ref! #num! #name? #spill! #calc!")

func tidy(text string) string {
	if table.Missing(text) || slices.Contains(absent, strings.ToLower(text)) {
		return ""
	}
	if narrow := norm.NFKC.String(text); table.IsNumber(narrow) { // digits of full width
		return narrow
	}
	return text
}

// gather returns a cell for each person, who is some units. All of a person's rows that have a value must agree.
func gather(links []*Link, name string, people [][]int) ([]cell, error) {
	cells, owners := make([]cell, len(people)), map[int][]int{}
	for n, units := range people {
		for _, unit := range units {
			owners[unit] = append(owners[unit], n)
		}
	}
	for _, l := range links {
		if !l.Has(name) {
			continue
		}
		column, err := l.Column(name)
		if err != nil {
			return nil, err
		}
		used := *l.Table.Table
		used.Rows = nil
		for _, n := range l.peopleAmong(owners) {
			for _, row := range l.rowsOfAll(people[n]) {
				used.Rows = append(used.Rows, row)
				own := cell{text: tidy(row.Cells[column]), table: l.Table, line: row.Line}
				if cells[n].text == "" {
					cells[n] = own
				}
				if own.text != "" && !own.agrees(cells[n]) {
					return nil, disagreement(name, cells[n], own)
				}
			}
		}
		if err := used.Use(column); err != nil {
			return nil, err
		}
	}
	return cells, nil
}

// Differs reports whether a column has two values among some units that are to be one row of a model.
func Differs(links []*Link, name string, rows [][]int) bool {
	_, err := gather(links, name, rows)
	return errors.Is(err, errDiffers)
}

func (l *Link) rowsOfAll(units []int) (rows []table.Row) {
	for _, unit := range units {
		for _, row := range l.RowsOf[unit] {
			rows = append(rows, l.Rows[row])
		}
	}
	return rows
}

// peopleAmong lists in order those who may have a row, given each unit's people. A study may have a table for each person.
func (l *Link) peopleAmong(owners map[int][]int) (people []int) {
	for unit := range l.RowsOf {
		people = append(people, owners[unit]...)
	}
	slices.Sort(people)
	return slices.Compact(people)
}

// Listed marks the units that have a row in any of some tables.
func Listed(links []*Link) map[int]bool {
	listed := map[int]bool{}
	for _, l := range links {
		for unit, rows := range l.RowsOf {
			listed[unit] = listed[unit] || len(rows) > 0
		}
	}
	return listed
}

var errDiffers = errors.New("name the sessions as the study does, " +
	"choose one with --session, or give a column that stays the same")

func disagreement(name string, a, b cell) error {
	if a.table != b.table {
		return fmt.Errorf("%s: line %d: gives a person the %s %.40q, and line %d of %s gives %.40q; mend one, or rename its column",
			b.table.Path, b.line, name, b.text, a.line, a.table.Path, a.text)
	}
	if a.line > b.line {
		a, b = b, a
	}
	return fmt.Errorf("%s: lines %d and %d: one person's %s is both %.40q and %.40q, where one value is needed; %w",
		a.table.Path, a.line, b.line, name, a.text, b.text, errDiffers)
}

// numbersIn reads cells that are numbers or empty. Each table has its own decimal mark.
func numbersIn(cells []cell, name string) ([]float64, error) {
	values, places := slices.Repeat([]float64{math.NaN()}, len(cells)), map[*Table][]int{}
	var tables []*Table
	for n, c := range cells {
		if c.text == "" {
			continue
		}
		if v, err := strconv.ParseFloat(strings.Replace(c.text, "−", "-", 1), 64); c.pointed && err == nil {
			values[n] = v
			continue
		}
		if places[c.table] == nil {
			tables = append(tables, c.table)
		}
		places[c.table] = append(places[c.table], n)
	}
	for _, t := range tables {
		part := *t.Table
		part.Header, part.Rows = []string{name}, nil
		for _, n := range places[t] {
			part.Rows = append(part.Rows, table.Row{Line: cells[n].line, Cells: []string{cells[n].text}})
		}
		own, err := part.Numbers(0)
		if err != nil {
			return nil, err
		}
		for i, n := range places[t] {
			values[n] = own[i]
		}
	}
	return values, nil
}
