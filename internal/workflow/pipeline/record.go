package pipeline

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/shell"
)

// Record is a command's settings as they were asked for, under their keys in summary.json.
// One that the method does not use is nil.
func (s Settings) Record(command Commands) map[string]any {
	record := map[string]any{}
	for _, d := range Declared {
		if d.For&command != 0 || command == ForGroup {
			record[strings.ReplaceAll(d.Flag, "-", "_")] = d.recorded(s)
		}
	}
	record["auto_components"] = s.Components == Auto
	if command == ForCompare {
		return record
	}
	record["relative_alpha"] = nil
	if s.Fit.RelativeAlpha {
		record["relative_alpha"] = s.Fit.Alpha
	}
	return record
}

func (d Setting) recorded(s Settings) any {
	unused := slices.Contains(MethodSettings, d.Flag) && !s.Fit.Method.Uses(d.Flag)
	if unused || d.Texts(s) == nil {
		return nil
	}
	switch field := d.field(&s).(type) {
	case *order:
		return max(cmp.Or(s.Components, DefaultComponents), 0)
	case *alphaOf:
		return field.Alpha
	case *significance:
		return field.String()
	default:
		return reflect.ValueOf(field).Elem().Interface()
	}
}

// Resolved is Record with what the data decided: the number of components and the absolute α.
// Where the maps are given, no method is used.
func (s Settings) Resolved(command Commands, fit *decomposition.Result, given bool) result.Settings {
	record := s.Record(command)
	record["components"] = len(fit.Components)
	if s.Fit.RelativeAlpha {
		record["alpha"] = fit.Alpha
	}
	for _, key := range append([]string{"method", "relative_alpha"}, MethodSettings...) {
		if given {
			record[key] = nil
		}
	}
	return result.NewSettings(record)
}

// Options returns the flags, of the settings that are wanted, that differ from their defaults.
func (s Settings) Options(wanted func(Setting) bool) (words []string) {
	for _, d := range Declared {
		texts := d.Texts(s)
		switch {
		case !wanted(d) || slices.Equal(texts, d.Texts(Defaults())):
		case d.Toggle():
			words = append(words, "--"+d.Flag)
		default:
			words = appendFlag(words, d.Flag, texts...)
		}
	}
	return words
}

// LaterOptions is the Options that release 0.1.0 lacked.
func (s Settings) LaterOptions() []string {
	return s.Options(func(d Setting) bool { return d.later })
}

// appendFlag adds a flag once for each value that is not empty.
func appendFlag(words []string, flag string, values ...string) []string {
	for _, value := range values {
		if value != "" {
			words = append(words, "--"+flag, value)
		}
	}
	return words
}

// InputRecord is the run's files.
func (r *Run) InputRecord() result.Inputs {
	in := r.Inputs
	return result.Inputs{
		Bold: r.series.Header().Images, Mask: result.Optional(in.Mask), TightMask: in.TightMask,
		Design: append([]string{}, in.Designs...), Sidecars: r.sidecars, Surfaces: in.Surfaces, Parcels: in.Parcels,
		Confounds: result.Optional(in.Confounds), ConfoundNames: append([]string{}, r.confounds...),
		Motion: result.Optional(r.motionFile), Censor: result.Optional(in.Censor), Templates: in.Templates,
		Classifier: in.Classifier,
	}
}

// Command is the call of decompose that makes the same result.
func (r *Run) Command() string {
	in := r.Inputs
	words := []string{"fmrica", "decompose"}
	for _, path := range in.Bold {
		if strings.HasPrefix(path, "-") {
			path = "./" + path
		}
		words = append(words, path)
	}
	if in.Mask == ComputedMask || in.Mask == TightMask {
		in.Mask = "./" + in.Mask
	} else if in.TightMask {
		in.Mask = TightMask
	}
	words = appendFlag(words, "mask", in.Mask)
	words = appendFlag(words, "surface", in.Surfaces...)
	words = appendFlag(words, "parcels", in.Parcels)
	words = appendFlag(words, "sidecar", in.Sidecars...)
	words = appendFlag(words, "censor", in.Censor)
	words = appendFlag(words, "design", in.Designs...)
	words = appendFlag(words, "confounds", in.Confounds)
	words = appendFlag(words, "maps", in.Maps...)
	words = appendFlag(words, "networks", in.Networks...)
	words = appendFlag(words, "atlas", in.Atlas...)
	words = appendFlag(words, "underlay", in.Underlay)
	words = appendFlag(words, "classifier", in.Classifier)
	if r.motionFile != in.Confounds {
		words = appendFlag(words, "motion", r.motionFile)
	}
	options := r.Settings.Options(func(d Setting) bool {
		return d.For&ForRun != 0 && (in.Maps == nil || !d.FindsMaps())
	})
	return shell.Join(append(words, options...)...)
}
