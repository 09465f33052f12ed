package participants

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Column has a value for each of some rows: Numbers with NaN where one is missing, or else Levels with "".
type Column struct {
	Numbers []float64
	Levels  []string
}

// Has reports whether row i has a value.
func (c Column) Has(i int) bool {
	if c.Numbers != nil {
		return !math.IsNaN(c.Numbers[i])
	}
	return c.Levels[i] != ""
}

// Values reads a column in some rows, and adds to Warnings what looks like a slip. Text is a factor, and so is anything if asFactor.
func (t *Table) Values(name string, rows []int, asFactor bool) (Column, error) {
	at, err := t.Find(name)
	if err != nil {
		return Column{}, err
	}
	part := *t.Table
	part.Rows = nil
	for _, row := range rows {
		own := t.Rows[row]
		own.Cells = slices.Clone(own.Cells)
		part.Rows = append(part.Rows, own)
	}
	if err := part.Use(at); err != nil {
		return Column{}, err
	}
	numbers, strays := sortCells(&part, at)
	if asFactor && len(strays) > 0 || len(strays) > max(1, numbers/5) || numbers <= len(strays) {
		if !asFactor && numbers > len(strays) {
			t.warnf("%s has mostly numbers, but line %d has %.20q, so it is taken as a factor", name, strays[0].Line, strays[0].Cells[at])
		}
		return t.levels(name, &part, at), nil
	}
	for _, row := range strays {
		t.warnf("line %d: %.20q is text, though %s has numbers; it counts as missing, so write a number or n/a", row.Line, row.Cells[at], name)
		row.Cells[at] = ""
	}
	values, err := part.Numbers(at)
	if err != nil {
		return Column{}, err
	}
	t.checkNumbers(name, values, asFactor)
	if !asFactor {
		return Column{Numbers: values}, nil
	}
	levels := make([]string, len(values))
	for i, v := range values {
		if !math.IsNaN(v) {
			levels[i] = strconv.FormatFloat(v, 'f', -1, 64) // so that 1 and 1.0 are one level
		}
	}
	return Column{Levels: levels}, nil
}

func (t *Table) warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, t.Path+": "+fmt.Sprintf(format, args...))
}

// absent has what SPSS, Stata, databases and spreadsheets write for no value, beside table.Missing.
var absent = []string{".", "null", "#null!", "<na>", "nat", "#value!", "#div/0!", "#ref!"}

// sortCells empties the cells that stand for no value. It counts the numbers, and returns the rows that have other text.
func sortCells(t *table.Table, at int) (numbers int, strays []table.Row) {
	for _, row := range t.Rows {
		switch cell := row.Cells[at]; {
		case table.Missing(cell) || slices.Contains(absent, strings.ToLower(cell)):
			row.Cells[at] = ""
		case table.IsNumber(cell):
			numbers++
		default:
			strays = append(strays, row)
		}
	}
	return numbers, strays
}

var missingCode = regexp.MustCompile(`^(-9{2,}|9{3,}|-?(7{3,}|8{3,}|9{2,}[78]))$`)

func (t *Table) levels(name string, part *table.Table, at int) Column {
	var c Column
	spelling := map[string]string{}
	for _, row := range part.Rows {
		level := strings.Join(strings.Fields(row.Cells[at]), " ")
		key := strings.ToLower(strings.TrimRight(norm.NFKC.String(level), ".,"))
		other, seen := spelling[key]
		switch {
		case slices.Contains(c.Levels, level):
		case seen:
			t.warnf("%s has the levels %.40q and %.40q, which differ only in case or punctuation and are taken as two; spell them alike if they are one", name, other, level)
		case missingCode.MatchString(level) || slices.Contains([]string{"?", "-", "unknown", "missing"}, key):
			t.warnf("%s has %q, which looks like a code for missing but is taken as a level; write n/a there", name, level)
		}
		spelling[key] = level
		c.Levels = append(c.Levels, level)
	}
	return c
}

func (t *Table) checkNumbers(name string, values []float64, asFactor bool) {
	const mostCodes = 6
	known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	distinct := slices.Compact(slices.Sorted(slices.Values(known)))
	var ordinary []float64
	for _, v := range distinct {
		if !missingCode.MatchString(strconv.FormatFloat(v, 'f', -1, 64)) {
			ordinary = append(ordinary, v)
		}
	}
	for _, v := range distinct {
		// A true 999 lies among other large values.
		if !slices.Contains(ordinary, v) && !slices.ContainsFunc(ordinary, func(other float64) bool { return other/v > 0.5 }) {
			t.warnf("%s has %.0f, which looks like a code for missing but is taken as a value; write n/a there", name, v)
		}
	}
	n := len(ordinary)
	whole := !slices.ContainsFunc(ordinary, func(v float64) bool { return v != math.Trunc(v) || v < -1 || v > 9 })
	if !asFactor && whole && 3 <= n && n <= mostCodes && len(known) >= 2*n {
		t.warnf("%s has only %d small whole numbers, which look like codes of groups but are taken as a scale; write factor(%s) if they are codes", name, n, name)
	}
}
