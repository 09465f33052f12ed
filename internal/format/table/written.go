package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Written is a table as Write left it. Nothing about it needs to be guessed.
type Written struct {
	Header []string
	Rows   int
	cells  [][]string
	places map[string]int // of the first column of each name
}

// ReadWritten undoes Write. Its errors begin with the path.
func ReadWritten(path string) (*Written, error) { return ReadColumns(path, nil) }

// ReadColumns is ReadWritten for a table that may be too wide to hold. It keeps the wanted columns, or all for nil.
func ReadColumns(path string, wanted []string) (*Written, error) {
	file, _, err := inputs.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	r := csv.NewReader(file)
	r.Comma = '\t'
	header, err := r.Read()
	w, places := &Written{places: map[string]int{}}, []int{}
	for at, name := range header {
		if wanted == nil || slices.Contains(wanted, Unguard(name)) {
			w.Header, places = append(w.Header, Unguard(name)), append(places, at)
		}
	}
	for at, name := range slices.Backward(w.Header) {
		w.places[name] = at
	}
	for err == nil {
		var row []string
		if row, err = r.Read(); err == nil {
			w.cells, w.Rows = append(w.cells, cellsAt(row, places)), w.Rows+1
		}
	}
	if header == nil || !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: is no longer the table that fmrica wrote; make the result again", path)
	}
	return w, nil
}

// cellsAt copies some cells of a row, which would otherwise hold on to its whole line.
func cellsAt(row []string, places []int) (cells []string) {
	if len(places) == len(row) {
		return row
	}
	for _, at := range places {
		cells = append(cells, strings.Clone(row[at]))
	}
	return cells
}

// Unguard undoes Text.
func Unguard(cell string) string {
	if bare := strings.TrimPrefix(cell, "'"); Text(bare) == cell {
		return bare
	}
	return cell
}

// Has reports whether there is a column of that name.
func (w *Written) Has(column string) bool {
	_, has := w.places[column]
	return has
}

// Text returns a cell, or nothing for n/a and for a column that is not there.
func (w *Written) Text(column string, row int) string {
	if at, has := w.places[column]; has && w.cells[row][at] != "n/a" {
		return Unguard(w.cells[row][at])
	}
	return ""
}

// Number returns a cell, or NaN if it is not a number or not there.
func (w *Written) Number(column string, row int) float64 {
	v, err := strconv.ParseFloat(w.Text(column, row), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// Numbers returns a column, with NaN for each cell that is not a number or not there.
func (w *Written) Numbers(column string) []float64 {
	values, at := slices.Repeat([]float64{math.NaN()}, w.Rows), slices.Index(w.Header, column)
	for row := 0; row < w.Rows && at >= 0; row++ {
		if v, err := strconv.ParseFloat(w.cells[row][at], 64); err == nil {
			values[row] = v
		}
	}
	return values
}
