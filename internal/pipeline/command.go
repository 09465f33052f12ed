package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/shell"
)

// Command is the call of decompose that makes the same result.
func Command(in Inputs, s Settings) string {
	words := append([]string{"fmrica", "decompose"}, in.Bold...)
	add := func(flag string, values ...string) {
		for _, value := range values {
			if value != "" {
				words = append(words, "--"+strings.ReplaceAll(flag, "_", "-"), value)
			}
		}
	}
	add("mask", in.Mask)
	add("design", in.Designs...)
	add("confounds", in.Confounds)
	add("confound-columns", strings.Join(s.ConfoundColumns, ","))
	if s.Chunk != nil {
		add("chunk", fmt.Sprint(*s.Chunk))
	}
	record, usual := s.Record(), Defaults().Record()
	if s.Fit.RelativeAlpha {
		record["alpha"] = fmt.Sprint("rel:", s.Fit.Alpha)
	}
	for _, name := range slices.Sorted(maps.Keys(record)) {
		switch value := record[name]; {
		case name == "chunk" || name == "confound_columns" || name == "relative_alpha" || value == nil || value == usual[name]:
		case value == true:
			words = append(words, "--"+strings.ReplaceAll(name, "_", "-"))
		default:
			add(name, fmt.Sprint(value))
		}
	}
	return shell.Join(words...)
}
