package table

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Format writes a number for a table: eight digits, which is all that float32
// data hold, and n/a for NaN.
func Format(v float64) string { return string(AppendNumber(make([]byte, 0, 24), v)) }

// AppendNumber appends what Format writes.
func AppendNumber(dst []byte, v float64) []byte {
	if math.IsNaN(v) {
		return append(dst, "n/a"...)
	}
	return strconv.AppendFloat(dst, v+0, 'g', 8, 64) // adding 0 turns −0 into 0
}

// Text makes a user's text safe as a cell: on one line, and not a formula to a spreadsheet.
func Text(s string) string {
	s = oneLine.Replace(s)
	if s != "" && strings.ContainsAny(s[:1], "=+-@") && !numeric(s) {
		return "'" + s
	}
	return s
}

// Encode returns a tab-separated table. A cell may be a string, an integer, a float64 or a bool.
func Encode(header []string, rows [][]any) []byte {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	w.Comma = '\t'
	var cells []string
	for _, name := range header {
		cells = append(cells, Text(name))
	}
	_ = w.Write(cells) // a buffer takes everything
	for _, row := range rows {
		cells = cells[:0]
		for _, cell := range row {
			switch v := cell.(type) {
			case string:
				cells = append(cells, Text(v))
			case int:
				cells = append(cells, strconv.Itoa(v))
			case bool:
				cells = append(cells, strconv.FormatBool(v))
			case float64:
				cells = append(cells, Format(v))
			default:
				cells = append(cells, "n/a")
			}
		}
		_ = w.Write(cells)
	}
	w.Flush()
	return out.Bytes()
}

// Write writes what Encode returns.
func Write(path string, header []string, rows [][]any) error {
	return os.WriteFile(path, Encode(header, rows), 0o666)
}

// WriteSeries writes each row of series as a column under its name.
func WriteSeries(path string, names []string, series mat.Matrix) error {
	const usualCell = 13 // bytes
	_, n := series.Dims()
	text := slices.Grow(Encode(names, nil), usualCell*n*len(names))
	for t := range n {
		for i := range names {
			text = append(AppendNumber(text, series.At(i, t)), '\t')
		}
		text[len(text)-1] = '\n'
	}
	return os.WriteFile(path, text, 0o666)
}
