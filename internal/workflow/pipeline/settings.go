// Package pipeline joins the steps from files to a result. Every command goes through it.
package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
)

// DefaultComponents is used, or the data's rank if that is lower, when no number is given.
const DefaultComponents = 20

// Special values of Settings.Components.
const (
	Unset = 0
	Auto  = -1
)

// Settings is everything, other than its files, that decides a run's result.
// Flags declares each field.
type Settings struct {
	Components int
	Fit        decomposition.Settings

	SubjectMaps string
	Coverage    float64 // of a group
	RunFiles    string  // of a group

	Threshold     float64
	Significance  threshold.Rule
	Contrasts     []string // NAME=EXPRESSION
	MinCluster    *int     // nil if not given
	MotionFormat  string   // empty to tell it from the file
	HeadRadius    float64  // mm; 0 to tell it from the image
	Denoise       bool
	KeepConfounds bool   // in the denoised run
	Band          string // of the denoised run: LOW:HIGH, or empty
	MelodicMaps   string
	Melodic       bool
	NoPage        bool

	RegionsInRows bool // of a table

	TR           float64 // 0 if not given
	HRF          design.HRF
	Reading      events.Options
	SliceTimeRef *float64 // nil if not given
	result.Selection

	HighPass        float64
	Scale           clean.Scale
	Smooth          float64
	ConfoundColumns []string
	ResampleMask    bool
	CensorFD        float64 // mm; 0 for none

	// OptionalContrasts is no flag. It lets a run of a study go without a contrast that its design does not allow.
	OptionalContrasts bool `json:",omitempty"`
}

// Defaults collects the defaults of the steps.
func Defaults() Settings {
	c := clean.Defaults()
	return Settings{
		Fit: decomposition.Defaults(), Threshold: threshold.DefaultSigma, Significance: threshold.DefaultSignificance, MelodicMaps: result.MelodicZ,
		HRF: design.Auto, HighPass: c.HighPass, Scale: c.Scale,
		SubjectMaps: result.Dual, Coverage: 1, RunFiles: result.AllFiles,
	}
}

// Validate checks what can be checked without a file.
func (s Settings) Validate() error {
	_, _, badRange := result.ParseRange(s.Volumes, math.MaxInt)
	switch {
	case s.Skip < 0:
		return fmt.Errorf("--skip must be 0 or more, not %d", s.Skip)
	case !(0 <= s.Smooth && s.Smooth <= 1000):
		return fmt.Errorf("--smooth must be a width from 0 to 1000 mm, not %g", s.Smooth)
	case s.SliceTimeRef != nil && !(0 <= *s.SliceTimeRef && *s.SliceTimeRef <= 1):
		return fmt.Errorf("--slice-time-ref must be a share of the TR from 0 to 1, not %g", *s.SliceTimeRef)
	case s.MotionFormat != "" && !slices.Contains(confounds.MotionFormats(), s.MotionFormat):
		return fmt.Errorf("--motion-format must be one of %s, not %q", strings.Join(confounds.MotionFormats(), ", "), s.MotionFormat)
	case s.MelodicMaps != result.MelodicZ && s.MelodicMaps != result.MelodicStat:
		return fmt.Errorf("--melodic-maps must be z or stat, not %q", s.MelodicMaps)
	case s.MelodicMaps == result.MelodicStat && s.Significance.Kind == threshold.None:
		return errors.New("--melodic-maps stat needs the maps that --significance none leaves out")
	case !s.Denoise && (s.KeepConfounds || s.Band != ""):
		return errors.New("--band and --keep-confounds are for the denoised run, so they need --denoise")
	case s.SubjectMaps != result.Dual && s.SubjectMaps != result.Guided:
		return fmt.Errorf("--subject-maps must be dual or guided, not %q", s.SubjectMaps)
	case !(0 < s.Coverage && s.Coverage <= 1):
		return fmt.Errorf("--coverage must be a share above 0 and at most 1, such as 0.9, not %g", s.Coverage)
	case s.MinCluster != nil && *s.MinCluster < 1:
		return fmt.Errorf("--min-cluster must be 1 or more, not %d", *s.MinCluster)
	case s.RunFiles != result.AllFiles && s.RunFiles != result.MapsOnly:
		return fmt.Errorf("--run-files must be all or maps, not %q", s.RunFiles)
	}
	if _, err := denoise.ParseBand(s.Band); err != nil {
		return err
	}
	for _, text := range s.Contrasts {
		if _, _, err := firstlevel.SplitContrast(text); err != nil {
			return err
		}
	}
	return cmp.Or(badRange, s.Reading.Validate(), s.Fit.Validate(), threshold.Rule{Kind: threshold.Sigma, Level: s.Threshold}.Validate(),
		clean.Settings{TR: 1, HighPass: s.HighPass, Scale: s.Scale}.Validate(),
		design.Settings{Volumes: 1, HRF: s.HRF}.Validate())
}

// MethodSettings names the settings that only some methods use.
var MethodSettings = []string{"alpha", "kappa", "basis", "penalty", "decorrelation", "independence"}

// Inputs is a run's files.
type Inputs struct {
	Bold      []string // one 4D image, or 3D ones in any order
	Mask      string   // empty to compute one
	TightMask bool     // computed without the scalp
	Designs   []string // as for events.ParseSource
	Surfaces  []string // meshes
	Parcels   string   // the atlas of a table's regions, as for template.ParseSource
	Censor    string
	Confounds string
	Motion    string
	// Classifier labels the components instead of the rule.
	Classifier string `json:",omitempty"`
	// OfferedMotion is a table that nobody named, whose motion parameters are used if it has them.
	OfferedMotion string
	// Regions are those of a study, onto which a table is laid by their names. It is nil if all its tables have the same.
	Regions []string `json:",omitempty"`
	// Sidecars are read before the image's own, which override them.
	Sidecars []string
	result.Templates
}

// NamesLaterFiles reports whether a file is given that release 0.1.0 had no flag for.
func (in Inputs) NamesLaterFiles() bool {
	return in.Motion != "" || in.Censor != "" || in.TightMask || in.Parcels != "" || in.Classifier != "" || in.NamesTemplates()
}

// The masks that are computed, as --mask and a manifest name them.
const (
	ComputedMask = "auto"
	TightMask    = "brain"
)

// SetMask takes a mask as it is named. path is where a file of that name would be, and one called brain wins.
func (in *Inputs) SetMask(name, path string) {
	info, err := os.Stat(path)
	in.Mask, in.TightMask = path, name == TightMask && (err != nil || info.IsDir())
	if name == ComputedMask || in.TightMask {
		in.Mask = ""
	}
}
