package names

import (
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Read tells the kind of table from its content. Every error begins with the path.
func Read(path string) (*Table, error) {
	text, guessed, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	t := &Table{Path: path}
	lines := contentLines(text)
	switch {
	case strings.HasPrefix(strings.TrimSpace(text), "<"):
		err = t.readFSL(text)
	case hasHeader(lines):
		err = t.readColumns(text, guessed)
	default:
		err = t.readLines(lines)
	}
	if err != nil {
		return nil, err
	}
	if len(t.Names) == 0 {
		return nil, fmt.Errorf("%s: has no names; check that it is the right file", path)
	}
	for n, label := range t.Labels {
		if slices.Contains(t.Labels[:n], label) {
			return nil, fmt.Errorf("%s: names the label %d twice; keep one", path, label)
		}
	}
	return t, nil
}

// contentLines leaves out remarks, a spreadsheet's sep= and lines with nothing but separators.
func contentLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		line = strings.Trim(line, " \t\n,;")
		if line != "" && line[0] != '#' && !strings.HasPrefix(strings.Trim(line, `"`), "sep=") {
			lines = append(lines, line)
		}
	}
	return lines
}

// readFSL reads an atlas's XML. The index of a Label atlas is the value in its image. That of
// any other counts the volumes of its 4D image from 0, and is one less than the value in its summary.
func (t *Table) readFSL(text string) error {
	var atlas struct {
		Type   string `xml:"header>type"`
		Labels []struct {
			Index int    `xml:"index,attr"`
			Name  string `xml:",chardata"`
		} `xml:"data>label"`
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is decoded already
	if err := decoder.Decode(&atlas); err != nil {
		return fmt.Errorf("%s: is not the XML of an FSL atlas (%.100s)", t.Path, err.Error())
	}
	offset := 1
	if strings.EqualFold(strings.TrimSpace(atlas.Type), "label") {
		offset = 0
	}
	for _, label := range atlas.Labels {
		t.add(label.Index+offset, label.Name)
	}
	return nil
}

func (t *Table) add(label int, name string) {
	t.Labels = append(t.Labels, label)
	t.Names = append(t.Names, strings.TrimSpace(name))
}

// The columns of names and of numbers, the likeliest first. label can be either.
var (
	nameColumns   = strings.Fields("name names label_name roi_name region_name network_name difumo_names region structure network label labels description")
	numberColumns = strings.Fields("index id value label_id roi_label roi_id number key component label roi")
)

func hasHeader(lines []string) bool {
	const looked = 3 // lines, of which the first may be a title
	for n, line := range lines[:min(len(lines), looked)] {
		cells := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("\t,;|", r) })
		has := func(known, cells []string) bool {
			return slices.ContainsFunc(cells, func(cell string) bool { return slices.Contains(known, table.Key(strings.Trim(cell, `" `))) })
		}
		words := strings.Fields(line)
		if numbered.MatchString(line) {
			return false
		}
		if has(nameColumns, cells) && (n == 0 || len(cells) > 1) || len(words) > 1 && has(numberColumns, words[:1]) && has(nameColumns, words[1:]) {
			return true
		}
	}
	return false
}

func (t *Table) readColumns(text string, guessed bool) error {
	rows, err := table.Parse(t.Path, text, guessed, nameColumns...)
	if err != nil {
		return err
	}
	find := func(known []string, numeric bool) int {
		for _, name := range known {
			if at, _ := rows.Column(name); at >= 0 && rows.Numeric(at) == numeric {
				return at
			}
		}
		return -1
	}
	name, number := find(nameColumns, false), find(numberColumns, true)
	if name < 0 {
		return fmt.Errorf("%s: has no column of names; call its columns index and name", t.Path)
	}
	if err := rows.Use(name, number); err != nil {
		return err
	}
	if number < 0 {
		for _, row := range rows.Rows {
			t.Names = append(t.Names, row.Cells[name])
		}
		return nil
	}
	numbers, err := rows.Numbers(number)
	if err != nil {
		return err
	}
	for n, row := range rows.Rows {
		if numbers[n] != math.Trunc(numbers[n]) || math.Abs(numbers[n]) > math.MaxInt32 {
			return rows.Errorf(row, "%.20q is not a label's number", row.Cells[number])
		}
		t.add(int(numbers[n]), row.Cells[name])
	}
	return nil
}

var (
	numbered = regexp.MustCompile(`^"?(\d{1,9})(?:\.0*)?"?(\s*[\t,;:|]\s*| +)(\S.*)$`)
	colour   = regexp.MustCompile(`^(\d{1,9})(?:\s+\d+){4}$`) // follows each name in Workbench's list
	// Colours stand before the name in FSLeyes' and ITK-SNAP's tables, and after it in FreeSurfer's.
	coloursBefore = regexp.MustCompile(`^(?:[\d.]+\s+){3,}`)
	coloursAfter  = regexp.MustCompile(`^(\S+)(?:\s+\d+){3,}$|^(\S+)\s+\d{4,}$`) // the second is AAL's code
)

// readLines reads a table without a header.
func (t *Table) readLines(lines []string) error {
	if len(lines) > 1 && len(lines)%2 == 0 && colour.MatchString(lines[1]) {
		return t.readWorkbench(lines)
	}
	count := 0
	for _, line := range lines {
		if numbered.MatchString(line) {
			count++
		}
	}
	if 2*count <= len(lines) {
		for _, line := range lines {
			t.Names = append(t.Names, unquoted(line))
		}
		return nil
	}
	for _, line := range lines {
		m := numbered.FindStringSubmatch(line)
		if m == nil && t.Names == nil { // a title, or a header of other words
			continue
		} else if m == nil {
			return fmt.Errorf("%s: %.40q lacks the number that the other lines begin with", t.Path, line)
		}
		label, _ := strconv.Atoi(m[1])
		t.add(label, nameIn(m[3], m[2]))
	}
	return nil
}

// nameIn finds the name in what follows a label's number and its separator.
func nameIn(rest, separator string) string {
	rest = coloursBefore.ReplaceAllString(rest, "")
	if m := coloursAfter.FindStringSubmatch(rest); m != nil {
		return m[1] + m[2]
	}
	mark := strings.Trim(separator, " :")
	if mark == "" {
		return unquoted(rest)
	}
	cells := csv.NewReader(strings.NewReader(rest))
	cells.Comma, cells.LazyQuotes = rune(mark[0]), true
	if row, err := cells.Read(); err == nil {
		return row[0]
	}
	return rest
}

func unquoted(text string) string {
	if len(text) > 1 && text[0] == '"' && text[len(text)-1] == '"' {
		return strings.TrimSpace(strings.ReplaceAll(text[1:len(text)-1], `""`, `"`))
	}
	return text
}

func (t *Table) readWorkbench(lines []string) error {
	for pair := range slices.Chunk(lines, 2) {
		m := colour.FindStringSubmatch(pair[1])
		if m == nil {
			return fmt.Errorf("%s: %.40q is not a label's key and colour", t.Path, pair[1])
		}
		label, _ := strconv.Atoi(m[1])
		t.add(label, pair[0])
	}
	return nil
}
