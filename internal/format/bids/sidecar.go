package bids

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Sidecars returns the JSON files that describe an image, the most specific
// last: those that it inherits, and the one of its own name.
func Sidecars(image string) (found []string, err error) {
	if n, ok := Parse(image); ok && n.Entities["sub"] != "" {
		root, dir := locate(image, n)
		if found, err = inherited(root, dir, n, n.Suffix, ".json"); err != nil {
			return nil, err
		}
		if n.is(textTables) {
			ofImages, _ := inherited(root, dir, n, "bold", ".json") // a tie among those is no fault of the table's
			found = slices.Concat(ofImages, imageSidecar(image, n, isStrict), found)
		}
	}
	for _, extension := range []string{".json", ".JSON"} {
		own := filepath.Join(filepath.Dir(image), inputs.Stem(image)+extension)
		if _, err := os.Lstat(own); err == nil {
			same := func(path string) bool { return filepath.Base(path) == filepath.Base(own) }
			return append(slices.DeleteFunc(found, same), own), nil
		}
	}
	return found, nil
}

// imageSidecar returns the sidecar of an image beside a table of regions, where XCP-D and C-PAC leave the TR, or nil.
// The two must agree in the entities that count.
func imageSidecar(table string, n Name, counts func(key string) bool) []string {
	entries, _ := entriesFor(filepath.Dir(table), n) // the search for its own sidecars reports any error
	for _, image := range entries {
		if image.Suffix == "bold" && image.Extension == ".json" && image.key(counts) == n.key(counts) &&
			image.atlas() == none && image.Entities["stat"] == "" {
			return []string{filepath.Join(filepath.Dir(table), image.base)}
		}
	}
	return nil
}

// Timing is what sidecars say of when a run's volumes were sampled.
type Timing struct {
	TR        float64
	TRFile    string // where TR is from; empty if no sidecar has one
	StartTime float64
	HasStart  bool
	// SliceTimed is SliceTimingCorrected, or nil.
	SliceTimed *bool
	// Times is VolumeTiming, from TimesFile, and Acquisition how long a volume then takes, or 0.
	Times       []float64
	TimesFile   string
	Acquisition float64
}

// notFinite matches the numbers that Python writes though JSON has none.
var notFinite = regexp.MustCompile(`([:,\[]\s*)(NaN|-?Infinity)\b`)

func readSidecar(path string) (fields map[string]json.RawMessage, err error) {
	text, _, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	text = notFinite.ReplaceAllString(text, "${1}null")
	if err := json.Unmarshal([]byte(text), &fields); err != nil {
		return nil, fmt.Errorf("%s: the sidecar is not a valid JSON object (%w); mend or remove it", path, err)
	}
	return fields, nil
}

// ReadTiming reads sidecars in order, a later value replacing an earlier one.
func ReadTiming(sidecars []string) (Timing, error) {
	var t Timing
	for _, path := range sidecars {
		fields, err := readSidecar(path)
		if err != nil {
			return t, err
		}
		for _, field := range []struct {
			name  string
			value *float64
		}{{"RepetitionTime", &t.TR}, {"StartTime", &t.StartTime}, {"AcquisitionDuration", &t.Acquisition}, {"FrameAcquisitionDuration", &t.Acquisition}} {
			raw := fields[field.name]
			if raw == nil || string(raw) == "null" {
				continue
			}
			var number json.Number // which also takes a number in quotes
			if err = json.Unmarshal(raw, &number); err == nil {
				*field.value, err = number.Float64()
			}
			if err != nil && field.value != &t.Acquisition {
				return t, fmt.Errorf("%s: %s is %.40q; it must be a number of seconds", path, field.name, raw)
			}
			if field.value == &t.TR {
				t.TRFile, t.TimesFile = path, ""
			}
			t.HasStart = t.HasStart || field.value == &t.StartTime
		}
		_ = json.Unmarshal(fields["SliceTimingCorrected"], &t.SliceTimed) // it only decides a warning
		if raw := fields["VolumeTiming"]; raw != nil && string(raw) != "null" {
			if t.Times, t.TimesFile = nil, path; json.Unmarshal(raw, &t.Times) != nil || !slices.IsSorted(t.Times) || len(slices.Compact(slices.Clone(t.Times))) < len(t.Times) {
				return t, fmt.Errorf("%s: VolumeTiming must be a list of rising seconds", path)
			}
		}
	}
	return t, nil
}
