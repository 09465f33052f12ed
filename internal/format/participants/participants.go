// Package participants reads a table with a row for each person: BIDS's participants.tsv, or a spreadsheet's export.
package participants

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Table is such a file.
type Table struct {
	*table.Table
	IDs []string // of each row, as written
}

// Read takes people's names from participant_id, else from the first column. wanted are
// the columns that will be asked for, which help to find the header.
func Read(path string, wanted []string) (*Table, error) {
	text, guessed, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	known := []string{"participant_id", "participant", "subject_id", "subject", "sub_id", "id"}
	for _, name := range wanted {
		known = append(known, table.Key(name))
	}
	rows, err := table.Parse(path, text, guessed, known...)
	if err != nil {
		return nil, err
	}
	if rows.Header == nil {
		rows.Header, rows.Rows = rows.Rows[0].Cells, rows.Rows[1:]
	}
	column, err := rows.Column("participant_id")
	if err != nil {
		return nil, err
	}
	column = max(column, 0)
	if err := rows.Use(column); err != nil {
		return nil, err
	}
	t := &Table{Table: rows}
	for _, row := range rows.Rows {
		t.IDs = append(t.IDs, row.Cells[column])
	}
	return t, nil
}

// Find returns the column of a name, or an error that suggests the nearest.
func (t *Table) Find(name string) (int, error) {
	at, err := t.Column(name)
	if at >= 0 || err != nil {
		return at, err
	}
	all := make([]int, t.Width)
	for column := range all {
		all[column] = column
	}
	nearest := slices.MinFunc(all, func(a, b int) int { return distance(name, t.Name(a)) - distance(name, t.Name(b)) })
	return -1, fmt.Errorf("%s: has no column %q; the nearest is %q, among: %s", t.Path, name, t.Name(nearest), t.Names(all))
}

// distance is Levenshtein's, without regard to case, and small for a name that is a part of the other.
func distance(a, b string) int {
	x, y := []rune(table.Key(a)), []rune(table.Key(b))
	row := make([]int, len(y)+1)
	for j := range row {
		row[j] = j
	}
	for i, c := range x {
		diagonal := row[0]
		row[0] = i + 1
		for j, d := range y {
			if c != d {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	if strings.Contains(string(y), string(x)) {
		return min(row[len(y)], 1)
	}
	return row[len(y)]
}
