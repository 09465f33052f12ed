package store

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
)

// separator is replaced by tests, to write as on Windows.
var separator = string(filepath.Separator)

// Slashed is a path as it is stored: with forward slashes, which every system reads.
func Slashed(path string) string { return strings.ReplaceAll(path, separator, "/") }

// slashedInputs applies Slashed to the inputs of a summary, whatever their form.
func slashedInputs(inputs any) any {
	var record map[string]any
	if text, _ := json.Marshal(inputs); separator == "/" || json.Unmarshal(text, &record) != nil {
		return inputs
	}
	for key, value := range record {
		if key != "confound_names" { // the only texts that are no paths
			record[key] = slashedValue(value)
		}
	}
	return record
}

func slashedValue(value any) any {
	switch value := value.(type) {
	case string:
		return Slashed(value)
	case []any:
		for i := range value {
			value[i] = slashedValue(value[i])
		}
	}
	return value
}

var drive = regexp.MustCompile(`^[A-Za-z]:/`)

// neutral gives a stored path, of whichever system, one form: forward slashes, and a slash first if it is absolute.
// Earlier releases stored Windows' backslashes.
func neutral(path string) string {
	path = strings.ReplaceAll(path, `\`, "/")
	if drive.MatchString(path) {
		return "/" + path
	}
	return path
}
