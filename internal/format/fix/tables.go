package fix

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
)

// The columns of tedana's metrics, ICA-AROMA's overview, components.tsv and spreadsheets.
var (
	numberColumns = []string{"component", "ic", "ica", "comp", "component_number", "number", "index"}
	wordColumns   = []string{"classification", "label", "class", "decision"}
	// In these, True or 1 marks the noise.
	flagColumns = []string{"motion/noise", "noise", "is_noise", "remove", "reject", "rejected"}
)

// hasHeader reports whether one of the first lines names a column of components and one of labels.
func hasHeader(text string) bool {
	const looked = 5
	lines := strings.SplitN(text, "\n", looked+1)
	return slices.ContainsFunc(lines[:min(len(lines), looked)], func(line string) bool {
		cells := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("\t,;|\"", r) })
		cells = append(cells, strings.Fields(line)...)
		has := func(names []string) bool {
			return slices.ContainsFunc(cells, func(cell string) bool { return slices.Contains(names, table.Key(cell)) })
		}
		return !component.MatchString(line) && has(numberColumns) && (has(wordColumns) || has(flagColumns))
	})
}

var numberedCell = regexp.MustCompile(`^(?i:ica?)?[ _]?(\d{1,6})(?:\.0)?$`)

// readTable reads a table with a row for each component.
func (f *File) readTable(path, text string) error {
	t, err := table.Parse(path, text, false, slices.Concat(numberColumns, wordColumns, flagColumns)...)
	if err != nil {
		return err
	}
	var at [4]int
	for i, names := range [][]string{numberColumns, wordColumns, flagColumns, {"name"}} {
		if at[i], err = t.Column(names...); err != nil {
			return err
		}
	}
	number, word, flag, name := at[0], at[1], at[2], at[3]
	if number < 0 || max(word, flag) < 0 || len(t.Rows) == 0 {
		return fmt.Errorf("%s: a table of labels needs the columns component and label, and rows", path)
	}
	numbers, err := componentsOf(t, number, len(f.Labels))
	if err != nil {
		return err
	}
	for n, row := range t.Rows {
		var label Label
		if word >= 0 {
			label, err = labelOfWord(row.Cells[word])
		} else {
			label, err = labelOfFlag(row.Cells[flag])
		}
		if err != nil {
			return t.Errorf(row, "%v", err)
		}
		f.set(numbers[n], label)
		if name >= 0 && label != Noise && !table.Missing(row.Cells[name]) {
			f.Names[numbers[n]] = row.Cells[name]
		}
	}
	return nil
}

// componentsOf returns each row's component, from 0. A table that has a component 0 counts from there, as tedana does.
func componentsOf(t *table.Table, column, k int) ([]int, error) {
	numbers := make([]int, len(t.Rows))
	for n, row := range t.Rows {
		m := numberedCell.FindStringSubmatch(row.Cells[column])
		if m == nil {
			return nil, t.Errorf(row, "%.20q is not a component's number", row.Cells[column])
		}
		numbers[n], _ = strconv.Atoi(m[1])
	}
	first := min(slices.Min(numbers), 1)
	if first == 1 && len(numbers) < k && strings.HasPrefix(t.Rows[0].Cells[column], "ICA_") {
		return nil, fmt.Errorf("%s: has only some of the components, so it may count from 0 or from 1; give a row for each", t.Path)
	}
	for n, row := range t.Rows {
		numbers[n] -= first
		if numbers[n] >= k {
			return nil, t.Errorf(row, "there is no component %.20q; the result has %d", row.Cells[column], k)
		}
		if slices.Contains(numbers[:n], numbers[n]) {
			return nil, t.Errorf(row, "component %s has a line already", row.Cells[column])
		}
	}
	return numbers, nil
}

func labelOfWord(word string) (Label, error) {
	if table.Missing(word) {
		return Unknown, nil
	}
	if label := meaning(word); label != "" {
		return label, nil
	}
	return "", errUnknownWord(word)
}

func labelOfFlag(flag string) (Label, error) {
	switch strings.ToLower(flag) {
	case "true", "1", "yes", "y", "x":
		return Noise, nil
	case "false", "0", "no", "n", "":
		return Unknown, nil
	}
	return "", fmt.Errorf("%.40q is neither True nor False", flag)
}

// MixingOf lists where the time courses may be of the components that a file labels:
// in the folder that it names, or where the program that gave it its name keeps them.
func (f *File) MixingOf(path string) []string {
	dir, name := filepath.Split(path)
	if f.Folder != "" {
		return []string{filepath.Join(f.Folder, "melodic_mix")}
	}
	for _, known := range [][2]string{
		{"classified_motion_ICs.txt", "melodic.ica/melodic_mix"},
		{"classification_overview.txt", "melodic.ica/melodic_mix"},
		{"hand_labels_noise.txt", "filtered_func_data.ica/melodic_mix"},
		{"AROMAnoiseICs.csv", "desc-MELODIC_mixing.tsv"},
		{"desc-tedana_metrics.tsv", "desc-ICA_mixing.tsv"},
	} {
		if prefix, ok := strings.CutSuffix(name, known[0]); ok {
			return []string{filepath.Join(dir, prefix+known[1])}
		}
	}
	return nil
}
