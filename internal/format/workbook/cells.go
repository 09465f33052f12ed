package workbook

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A sheet has no more in Excel.
const (
	mostRows    = 1 << 20
	mostColumns = 1 << 14
)

var errTooManyCells = errors.New("has more cells than a table may have; check that it is the right file")

// richText is a text, perhaps in runs of several fonts. Its phonetic guide is no part of it.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// escape is how a control character is written, as _x000D_ for a carriage return.
var escape = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

func (t richText) String() string {
	return escape.ReplaceAllStringFunc(t.Plain+strings.Join(t.Runs, ""), func(code string) string {
		r, _ := strconv.ParseInt(code[2:6], 16, 32) // the pattern has checked it
		return string(rune(r))
	})
}

type cell struct {
	Reference string   `xml:"r,attr"`
	Kind      string   `xml:"t,attr"`
	Style     uint     `xml:"s,attr"`
	Value     string   `xml:"v"`
	Formula   *string  `xml:"f"`
	Inline    richText `xml:"is"`
}

// grid is a sheet in the making. A row or a cell that does not give its place follows the last.
type grid struct {
	*book
	rows        [][]string
	row, column int // of the last cell, from 1
}

// readSheet is nil for a sheet without a value.
func (b *book) readSheet(part string) ([][]string, error) {
	g := &grid{book: b}
	err := b.each(part, func(d *xml.Decoder, start xml.StartElement) error {
		switch start.Name.Local {
		case "row":
			number, _ := strconv.Atoi(attribute(start, "r"))
			g.row, g.column = cmp.Or(number, g.row+1), 0
		case "c":
			var c cell
			if err := d.DecodeElement(&c, &start); err != nil {
				return err
			}
			return g.add(c)
		case "mergeCell":
			return g.fillDown(attribute(start, "ref"))
		}
		return nil
	})
	return g.rows, err
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// place reads a reference such as AB12, and counts from 1. What it lacks is 0.
func place(reference string) (row, column int) {
	letters := strings.TrimRight(reference, "0123456789")
	for _, letter := range strings.ToUpper(letters) {
		column = min(26*column+int(letter-'A')+1, mostColumns+1)
	}
	row, _ = strconv.Atoi(reference[len(letters):])
	return row, column
}

func (g *grid) add(c cell) error {
	row, column := place(c.Reference)
	g.row, g.column = cmp.Or(row, g.row), cmp.Or(column, g.column+1)
	text, err := g.text(c)
	if err != nil || strings.TrimSpace(text) == "" {
		return err
	}
	return g.set(g.row, g.column, text)
}

func (g *grid) set(row, column int, text string) error {
	if row < 1 || row > mostRows || column < 1 || column > mostColumns {
		return errors.New("a cell lies outside its sheet")
	}
	for ; len(g.rows) < row; g.cellsLeft-- {
		g.rows = append(g.rows, nil)
	}
	more := max(0, column-len(g.rows[row-1]))
	g.cellsLeft -= max(more, 1)
	if g.cellsLeft < 0 {
		return errTooManyCells
	}
	g.rows[row-1] = append(g.rows[row-1], make([]string, more)...)
	g.rows[row-1][column-1] = text
	return nil
}

// fillDown gives each row of merged cells their value, as a group's name that stands beside all its people.
func (g *grid) fillDown(merged string) error {
	first, last, _ := strings.Cut(merged, ":")
	top, column := place(first)
	bottom, _ := place(last)
	if top < 1 || top > len(g.rows) || column < 1 || column > len(g.rows[top-1]) {
		return nil
	}
	for row := top + 1; row <= min(bottom, len(g.rows)); row++ {
		if err := g.set(row, column, g.rows[top-1][column-1]); err != nil {
			return err
		}
	}
	return nil
}

// Unsaved stands for a formula whose value was not saved, so that it passes for no number and is not missing.
const Unsaved = "(unsaved formula)"

func (b *book) text(c cell) (string, error) {
	switch {
	case c.Kind == "inlineStr":
		return c.Inline.String(), nil
	case c.Formula != nil && c.Value == "" && (c.Kind != "str" || b.uncalculated):
		return Unsaved, nil
	case c.Formula != nil && c.Value == "0" && b.uncalculated: // which XlsxWriter saves for every formula
		return Unsaved, nil
	case c.Value == "":
		return "", nil
	case c.Kind == "s":
		n, err := strconv.ParseUint(c.Value, 10, 31)
		if err != nil || int(n) >= len(b.texts) {
			return "", fmt.Errorf("the cell %s has a text that is not there", c.Reference)
		}
		return b.texts[n], nil
	case c.Kind == "b" && c.Value == "0":
		return "FALSE", nil
	case c.Kind == "b":
		return "TRUE", nil
	case c.Kind == "" || c.Kind == "n":
		return b.number(c), nil
	}
	return c.Value, nil
}
