package regions

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// turn makes rows of a table's columns. A first column of words becomes the header, and the header, which can only name volumes, goes.
func turn(t *table.Table) {
	turned := make([]table.Row, t.Width)
	for column := range turned {
		for _, row := range t.Rows {
			turned[column].Line = t.Rows[0].Line
			turned[column].Cells = append(turned[column].Cells, row.Cells[column])
		}
	}
	named := hasWords(t, 0)
	t.Header, t.Rows, t.Width = nil, turned, len(t.Rows)
	if named {
		t.Header, t.Rows = turned[0].Cells, turned[1:]
	}
}

// hasWords reports whether a column has text, and not mostly numbers.
func hasWords(t *table.Table, column int) bool {
	isWord := func(r table.Row) bool { return !table.Missing(r.Cells[column]) }
	return !t.Numeric(column) && slices.ContainsFunc(t.Rows, isWord)
}

// withoutRemarks empties them all, since 3dROIstats can put one before each volume.
func withoutRemarks(text string) string {
	lines := strings.Split(text, "\n")
	for n, line := range lines {
		if table.IsRemark(line) {
			lines[n] = ""
		}
	}
	return strings.Join(lines, "\n")
}

// headerInRemarks returns the last of the remarks above a table that has a name for each column, or nil.
func headerInRemarks(text string, width int) (header []string) {
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line != "" && !table.IsRemark(line) {
			break
		}
		line = strings.TrimLeft(line, "# \t")
		for _, separators := range []string{" \t", "\t", ",", ";"} {
			names := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(separators, r) })
			for i, name := range names {
				names[i] = strings.Trim(name, `" `)
			}
			if len(names) == width+2 && isAFNIs(names[1]) { // C-PAC has cut those columns, but not their names
				names = names[2:]
			}
			if len(names) == width && !areUnits(names) {
				header = names
			}
		}
	}
	return header
}

// isAFNIs reports whether a column is one of those that 3dROIstats puts before the regions.
func isAFNIs(name string) bool {
	return slices.Contains([]string{"file", "sub_brick", "name"}, table.Key(strings.TrimLeft(name, "# ")))
}

// findHeader finds one that has numbers: among words, or as the regions' labels. Those are whole and rise.
// Unless they count, the next row must not be such a one too. pandas leaves the first cell empty.
func findHeader(t *table.Table) {
	if t.Header != nil || len(t.Rows) < 2 || t.Width < 2 {
		return
	}
	first, next := t.Rows[0].Cells, t.Rows[1].Cells
	labels := first
	if first[0] == "" {
		labels = first[1:]
	}
	last := labels[len(labels)-1]
	counts := last == strconv.Itoa(len(labels)-1) || last == strconv.Itoa(len(labels))
	if rise(labels) && (counts || !rise(next)) || words(first) > words(next)+1 {
		t.Header, t.Rows = first, t.Rows[1:]
	}
}

func words(cells []string) (n int) {
	for _, cell := range cells {
		if !table.IsNumber(cell) && !table.Missing(cell) {
			n++
		}
	}
	return n
}

func rise(cells []string) bool {
	last := -1
	for _, cell := range cells {
		n, err := strconv.Atoi(cell)
		if err != nil || n <= last {
			return false
		}
		last = n
	}
	return true
}

// regionColumns passes over the columns at the left that tell the file or the time.
func regionColumns(t *table.Table) (columns []int, err error) {
	from := 0
	for from < t.Width && (isAFNIs(t.Name(from)) || isTimeAxis(t, from)) {
		from++
	}
	for column := from; column < t.Width; column++ {
		columns = append(columns, column)
	}
	columns = oneStatistic(t, columns)
	switch {
	case len(columns) < fewestRegions:
		return nil, fmt.Errorf("%s: is not an image, and has too few columns for a table of volumes × regions: %d", t.Path, len(columns))
	case len(t.Rows) == 0:
		return nil, fmt.Errorf("%s: has only names, and no volumes; check that it is the right file", t.Path)
	case hasWords(t, from):
		return nil, fmt.Errorf("%s: its column %s has words; if those name the regions, give --regions-in-rows", t.Path, t.Name(from))
	}
	return columns, nil
}

// isTimeAxis reports whether a column rises in equal steps, as no region does.
func isTimeAxis(t *table.Table, column int) bool {
	times, err := t.Numbers(column)
	if err != nil || len(times) < 3 {
		return false
	}
	step := (times[len(times)-1] - times[0]) / float64(len(times)-1)
	for i, time := range times {
		if !(math.Abs(time-times[0]-float64(i)*step) < 0.02*step) {
			return false
		}
	}
	return true
}

// statistic is what 3dROIstats puts before a label. It can give several for each.
var statistic = regexp.MustCompile(`^(?:NZ)?(?:Mean|Med|Mod|Mode|Sigma|Min|Max|Sum|count)_`)

// oneStatistic keeps the columns of the first statistic, which is the mean if there is one.
func oneStatistic(t *table.Table, columns []int) []int {
	statisticOf := func(column int) string { return statistic.FindString(t.Name(column)) }
	if len(columns) == 0 || slices.ContainsFunc(columns, func(column int) bool { return statisticOf(column) == "" }) {
		return columns
	}
	first := statisticOf(columns[0])
	return slices.DeleteFunc(columns, func(column int) bool { return statisticOf(column) != first })
}
