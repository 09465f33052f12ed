package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/workbook"
)

var (
	thousands = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`)
	plain     = strings.NewReplacer(",", ".", "−", "-")
)

// Missing reports whether a cell stands for no value.
func Missing(cell string) bool {
	if len(cell) > 4 {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "n/a", "na", "nan", "#n/a":
		return true
	}
	return false
}

// UnsavedRemedy is for a message about such a cell.
const UnsavedRemedy = "has a formula without its value; open the workbook in a spreadsheet program, and save it"

// IsUnsaved reports whether a cell is a workbook's formula whose value was not saved.
func IsUnsaved(cell string) bool { return cell == workbook.Unsaved }

// numeric takes a sign, digits with a point or a comma, and an exponent.
// A regular expression would take most of the time that a run's table needs.
func numeric(cell string) bool {
	rest, digits := skipDigits(skipSign(cell))
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		var decimals int
		rest, decimals = skipDigits(rest[1:])
		digits += decimals
	}
	if digits > 0 && rest != "" && (rest[0] == 'e' || rest[0] == 'E') {
		rest, digits = skipDigits(skipSign(rest[1:]))
	}
	return len(cell) < 500 && digits > 0 && rest == ""
}

func skipSign(text string) string {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:]
	}
	return strings.TrimPrefix(text, "−")
}

func skipDigits(text string) (rest string, n int) {
	for n < len(text) && '0' <= text[n] && text[n] <= '9' {
		n++
	}
	return text[n:], n
}

// mayBeThousands reports whether a number's mark could be that of thousands.
func mayBeThousands(cell string) bool {
	n := len(cell)
	return n > 4 && (cell[n-4] == '.' || cell[n-4] == ',') && thousands.MatchString(cell)
}

// marks records which decimal marks a column shows beyond doubt: 1,234 could
// be a thousand and more, but 1,23 and 0,234 could not.
type marks struct{ point, comma bool }

func (m *marks) see(cell string) {
	point, comma := !m.point && strings.Contains(cell, "."), !m.comma && strings.Contains(cell, ",")
	if (point || comma) && numeric(cell) && !mayBeThousands(cell) {
		m.point, m.comma = m.point || point, m.comma || comma
	}
}

// Numbers returns a column, with NaN for missing cells. Anything else that is
// not plainly a finite number is an error that names the line.
func (t *Table) Numbers(column int) ([]float64, error) {
	var seen marks
	for _, row := range t.Rows {
		seen.see(row.Cells[column])
	}
	if seen == (marks{}) {
		seen = t.marks
	}
	if seen == (marks{}) {
		seen.comma = t.separator == ';'
	}
	values := make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		cell := row.Cells[column]
		if values[i] = math.NaN(); Missing(cell) {
			continue
		}
		v, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			v, err = strconv.ParseFloat(plain.Replace(cell), 64)
		}
		if err != nil || !numeric(cell) {
			return nil, t.Errorf(row, "%.40q in column %s is not a number; give a plain number or n/a", cell, t.Name(column))
		}
		hasComma := strings.Contains(cell, ",")
		otherMark := hasComma && (seen.point || !seen.comma) || !hasComma && seen.comma && !seen.point
		if otherMark && mayBeThousands(cell) {
			return nil, t.Errorf(row, "%q in column %s could be a decimal or a number of thousands; "+
				"write decimals with a point, and no thousands mark", cell, t.Name(column))
		}
		values[i] = v
	}
	return values, nil
}

// Errorf returns an error that names the file and a row's line.
func (t *Table) Errorf(row Row, format string, args ...any) error {
	return fmt.Errorf("%s: line %d: %s", t.Path, row.Line, fmt.Sprintf(format, args...))
}

// IsNumber reports whether a cell is written as a number.
func IsNumber(cell string) bool { return numeric(cell) }
