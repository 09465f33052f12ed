package pipeline

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/shell"
)

// Record is a command's settings as they were asked for, under their keys in summary.json.
// One that was not given, or that the method does not use, is nil.
func (s Settings) Record(command Commands) map[string]any {
	if command == ForGroup { // whose record has always had a run's too
		command = forAll
	}
	record := map[string]any{"auto_components": s.Components == Auto}
	for _, f := range s.Flags(command) {
		record[f.Key()] = s.recorded(f)
	}
	if command == ForCompare {
		return record
	}
	record["relative_alpha"] = nil
	if s.Fit.RelativeAlpha {
		record["relative_alpha"] = s.Fit.Alpha
	}
	return record
}

func (s Settings) recorded(f flags.Flag) any {
	unused := slices.Contains(MethodSettings, f.Name) && !s.Fit.Method.Uses(f.Name)
	if unused || f.Texts() == nil {
		return nil
	}
	switch field := f.Value.(type) {
	case *modelOrder:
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

// Options returns the words that give the wanted settings, where those differ from their defaults.
func (s Settings) Options(wanted func(flags.Flag) bool) (words []string) {
	defaults := new(Defaults()).Flags(forAll)
	for n, f := range s.Flags(forAll) {
		if wanted(f) && !slices.Equal(f.Texts(), defaults[n].Texts()) {
			words = append(words, f.Words()...)
		}
	}
	return words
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
		Motion: result.Optional(r.motion.file), Censor: result.Optional(in.Censor), Templates: in.Templates,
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
	if r.motion.file != in.Confounds {
		words = appendFlag(words, "motion", r.motion.file)
	}
	options := r.Settings.Options(func(f flags.Flag) bool { return in.Maps == nil || !FindsMaps(f) })
	return shell.Join(append(words, options...)...)
}

// Files lists every file that the run reads.
func (r *Run) Files() []string {
	first, later := r.FilesByRelease()
	return append(first, later...)
}

// FilesByRelease is Files in two parts: the kinds that release 0.1.0 read, in its order, and the later ones.
func (r *Run) FilesByRelease() (first, later []string) {
	first = slices.Clone(r.series.Header().Files)
	for _, source := range r.Inputs.Designs {
		first = append(first, events.PathOf(source))
	}
	first = append(append(first, r.sidecars...), r.Inputs.Confounds)
	if r.Inputs.Mask != "" {
		first = append(first, space.FilesOf(r.Inputs.Mask)...)
	}
	later = []string{r.motion.file, r.Inputs.Censor, r.Inputs.Classifier}
	later = slices.Concat(later, r.Inputs.Surfaces, r.templates.Files(), r.parcels)
	for _, path := range r.traces {
		if !slices.Contains(first, path) && !slices.Contains(later, path) {
			later = append(later, path)
		}
	}
	none := func(path string) bool { return path == "" }
	return slices.DeleteFunc(first, none), slices.DeleteFunc(later, none)
}
