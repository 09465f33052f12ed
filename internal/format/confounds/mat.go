package confounds

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/fmrica/fmrica/internal/format/matlab"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// fromMAT returns SPM's file of multiple regressors as a text table.
func fromMAT(content []byte) (string, error) {
	variables, err := matlab.Read(content, "R", "names")
	if err != nil {
		return "", err
	}
	columns, names, err := matlab.Regressors(variables)
	if err != nil {
		return "", err
	}
	rows := make([][]any, len(columns[0]))
	for t := range rows {
		for _, column := range columns {
			cell := strconv.FormatFloat(column[t], 'e', -1, 64)
			rows[t] = append(rows[t], strings.Replace(cell, "NaN", "n/a", 1))
		}
	}
	text := string(table.Encode(names, rows))
	return strings.TrimPrefix(text, "\n"), nil
}

// readText returns a table's text, from a text file or from a MAT-file.
func readText(file string) (text string, guessed bool, err error) {
	content, err := table.ReadBytes(file)
	if err != nil {
		return "", false, err
	}
	if matlab.Is(content) {
		if text, err = fromMAT(content); err != nil {
			return "", false, inputs.Explain(file, err)
		}
		return text, false, nil
	}
	if kind := matlab.Lookalike(file, content); kind != "" {
		return "", false, fmt.Errorf("%s: is %s; give a table with a row for each volume, or a MAT-file of version 5 to 7 with a matrix R", file, kind)
	}
	if text, guessed, err = table.Decode(file, content); err != nil {
		return "", false, err
	}
	if _, matrix, isFEAT := strings.Cut(text, "/Matrix"); isFEAT && strings.Contains(text, "/NumWaves") {
		text = matrix
	}
	return withoutRepeatedHeader(text), guessed, nil
}

// withoutRepeatedHeader blanks the later headers of tables that were joined one below another.
func withoutRepeatedHeader(text string) string {
	first, rest, _ := strings.Cut(text, "\n")
	if !strings.ContainsFunc(first, func(r rune) bool { return unicode.IsLetter(r) && !strings.ContainsRune("eEnNaA", r) }) {
		return text
	}
	return first + strings.ReplaceAll("\n"+rest, "\n"+first+"\n", "\n\n")
}
