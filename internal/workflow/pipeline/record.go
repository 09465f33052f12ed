package pipeline

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/shell"
)

// Record is the settings as they were asked for.
func (s Settings) Record() result.Settings {
	f := s.Fit
	r := result.Settings{
		RunSettings: result.RunSettings{
			Components: max(cmp.Or(s.Components, DefaultComponents), 0), AutoComponents: s.Components == Auto, Seed: f.Seed,
			HRF: string(s.HRF), TR: result.Optional(s.TR), Chunk: s.Chunk, Volumes: result.Optional(s.Volumes), Skip: s.Skip,
			HighPass: s.HighPass, Scale: string(s.Scale), Smooth: s.Smooth,
			ConfoundColumns: s.ConfoundColumns, ResampleMask: s.ResampleMask, NoReport: s.NoPage,
			ConditionColumn: result.Optional(s.Reading.ConditionColumn), OnsetUnits: result.Optional(s.Reading.OnsetUnits),
			Overlap: result.Optional(s.Reading.Overlap), SliceTimeRef: s.SliceTimeRef,
		},
		Method: string(f.Method), Restarts: f.Restarts, Threshold: s.Threshold, Melodic: s.Melodic,
		Significance: s.Significance.String(), Contrasts: s.Contrasts, MelodicMaps: s.MelodicMaps,
		MotionFormat: result.Optional(s.MotionFormat), Denoise: s.Denoise, Decorrelation: used(f, "decorrelation", f.Decorrelation),
		Alpha: used(f, "alpha", f.Alpha), Kappa: used(f, "kappa", f.Kappa), Basis: used(f, "basis", string(f.Basis)), Penalty: used(f, "penalty", f.Penalty),
	}
	if f.RelativeAlpha {
		r.RelativeAlpha = &f.Alpha
	}
	return r
}

// used is nil for a setting that the method does not read.
func used[T any](f decomposition.Settings, name string, value T) *T {
	if f.Method.Uses(name) {
		return &value
	}
	return nil
}

// Resolved is Record with what the data decided: the number of components and the absolute α.
func (s Settings) Resolved(fit *decomposition.Result) result.Settings {
	r := s.Record()
	if r.Components = len(fit.Components); s.Fit.RelativeAlpha {
		r.Alpha = new(fit.Alpha)
	}
	return r
}

// InputRecord is the run's files.
func (r *Run) InputRecord() result.Inputs {
	return result.Inputs{
		Bold: r.series.Header().Images, Mask: result.Optional(r.Inputs.Mask), Design: append([]string{}, r.Inputs.Designs...),
		Confounds: result.Optional(r.Inputs.Confounds), ConfoundNames: append([]string{}, r.confounds...), Sidecars: r.sidecars,
		Motion: result.Optional(r.motionFile), Censor: result.Optional(r.Inputs.Censor), TightMask: r.Inputs.TightMask, Surfaces: r.Inputs.Surfaces,
	}
}

// call is the words of a command.
type call []string

// option adds a flag whose value is not the usual one.
func option[T comparable](c *call, flag string, value, usual T) {
	switch {
	case value == usual:
	case any(value) == true:
		*c = append(*c, "--"+flag)
	default:
		*c = append(*c, "--"+flag, fmt.Sprint(value))
	}
}

func (c *call) each(flag string, values ...string) {
	for _, value := range values {
		option(c, flag, value, "")
	}
}

// Command is the call of decompose that makes the same result.
func (r *Run) Command() string {
	in, s, usual := r.Inputs, r.Settings, Defaults()
	c := call{"fmrica", "decompose"}
	for _, path := range in.Bold {
		if strings.HasPrefix(path, "-") {
			path = "./" + path
		}
		c = append(c, path)
	}
	if in.Mask == ComputedMask || in.Mask == TightMask {
		in.Mask = "./" + in.Mask
	} else if in.TightMask {
		in.Mask = TightMask
	}
	c.each("mask", in.Mask)
	c.each("surface", in.Surfaces...)
	c.each("sidecar", in.Sidecars...)
	c.each("censor", in.Censor)
	c.each("design", in.Designs...)
	c.each("confounds", in.Confounds)
	c.each("confound-columns", strings.Join(s.ConfoundColumns, ","))
	if r.motionFile != in.Confounds {
		c.each("motion", r.motionFile)
	}
	option(&c, "resample-mask", s.ResampleMask, false)
	option(&c, "hrf", s.HRF, usual.HRF)
	option(&c, "tr", s.TR, 0)
	if s.Chunk != nil {
		c.each("chunk", fmt.Sprint(*s.Chunk))
	}
	c.each("volumes", s.Volumes)
	option(&c, "skip", s.Skip, 0)
	option(&c, "high-pass", s.HighPass, usual.HighPass)
	option(&c, "scale", s.Scale, usual.Scale)
	option(&c, "smooth", s.Smooth, 0)
	if s.Components == Auto {
		c.each("components", "auto")
	} else {
		option(&c, "components", s.Components, Unset)
	}
	option(&c, "method", s.Fit.Method, usual.Fit.Method)
	if s.Fit.RelativeAlpha {
		c.each("alpha", fmt.Sprint("rel:", s.Fit.Alpha))
	} else {
		option(&c, "alpha", s.Fit.Alpha, usual.Fit.Alpha)
	}
	option(&c, "kappa", s.Fit.Kappa, usual.Fit.Kappa)
	option(&c, "basis", s.Fit.Basis, usual.Fit.Basis)
	option(&c, "penalty", s.Fit.Penalty, usual.Fit.Penalty)
	option(&c, "seed", s.Fit.Seed, 0)
	option(&c, "restarts", s.Fit.Restarts, usual.Fit.Restarts)
	option(&c, "threshold", s.Threshold, usual.Threshold)
	option(&c, "melodic", s.Melodic, false)
	option(&c, "no-report", s.NoPage, false)
	return shell.Join(append(c, s.LaterOptions()...)...)
}

// LaterOptions returns the flags, of those that release 0.1.0 lacked, that differ from their defaults.
func (s Settings) LaterOptions() []string {
	var c call
	usual := Defaults()
	option(&c, "decorrelation", s.Fit.Decorrelation, usual.Fit.Decorrelation)
	option(&c, "significance", s.Significance, usual.Significance)
	c.each("contrast", s.Contrasts...)
	option(&c, "melodic-maps", s.MelodicMaps, usual.MelodicMaps)
	c.each("condition-column", s.Reading.ConditionColumn)
	c.each("onset-units", s.Reading.OnsetUnits)
	c.each("overlap", s.Reading.Overlap)
	if s.SliceTimeRef != nil {
		c.each("slice-time-ref", fmt.Sprint(*s.SliceTimeRef))
	}
	c.each("motion-format", s.MotionFormat)
	option(&c, "denoise", s.Denoise, false)
	return c
}
