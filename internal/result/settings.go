package result

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/fmrica/fmrica/internal/system/folder"
)

// Scripts read the names in this file from summary.json, so they only ever grow.

// Inputs is a run's files as they were named, or a group's images.
type Inputs struct {
	Bold          []string `json:"bold"`
	Mask          *string  `json:"mask"`
	Design        []string `json:"design"`
	Confounds     *string  `json:"confounds"`
	ConfoundNames []string `json:"confound_names"`
	Sidecars      []string `json:"sidecars"`
	Motion        *string  `json:"motion"`
	Censor        *string  `json:"censor"`
	Surfaces      []string `json:"surfaces,omitempty"`
	Parcels       string   `json:"parcels,omitempty"`
	Classifier    string   `json:"classifier,omitempty"`
	TightMask     bool     `json:"mask_brain"`
	Templates
	Participants string `json:"participants,omitempty"` // a group's study's own table
	// Study has the folders in which a group's study may keep its other tables of people.
	Study   []string `json:"study,omitempty"`
	Results []string `json:"results,omitempty"` // the folders that were matched
	// Fingerprint is batch's digest of the files and the settings.
	Fingerprint string `json:"fingerprint,omitempty"`
}

// Settings is every setting of a result, under its key in summary.json.
// The fields are those on which reading, writing or using a result depends.
type Settings struct {
	Selection
	Method          string   `json:"method"`
	AutoComponents  bool     `json:"auto_components"`
	ConfoundColumns []string `json:"confound_columns"`
	HighPass        float64  `json:"high_pass"`
	Scale           string   `json:"scale"`
	Threshold       float64  `json:"threshold"`
	Significance    string   `json:"significance"`
	Melodic         bool     `json:"melodic"`
	MelodicMaps     string   `json:"melodic_maps"`
	NoReport        bool     `json:"no_report"`
	SubjectMaps     string   `json:"subject_maps"`
	RunFiles        string   `json:"run_files"`
	Contrasts       []string `json:"contrast"`
	MinCluster      int      `json:"min_cluster"` // 0 if not given
	RegionsInRows   bool     `json:"regions_in_rows"`

	record json.RawMessage
}

// NewSettings takes values that JSON can hold.
func NewSettings(record map[string]any) (s Settings) {
	text, _ := folder.JSON(record) // settings are validated, so none is NaN
	_ = s.UnmarshalJSON(text)
	return s
}

// MarshalJSON implements json.Marshaler.
func (s Settings) MarshalJSON() ([]byte, error) {
	if s.record == nil {
		return []byte("{}"), nil
	}
	return s.record, nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (s *Settings) UnmarshalJSON(text []byte) error {
	type fields Settings
	_ = json.Unmarshal(text, (*fields)(s)) // an OwnRecord can hold anything under these keys
	s.record = bytes.Clone(text)
	return nil
}

// Named lists every file that is named.
func (in Inputs) Named() []string {
	names := slices.Concat(in.Bold, in.Design, in.Sidecars, in.Surfaces, in.Maps, in.Networks, in.Atlas)
	for _, name := range []*string{in.Mask, in.Confounds, in.Motion, in.Censor, Optional(in.Underlay), Optional(in.Parcels), Optional(in.Classifier)} {
		if name != nil {
			names = append(names, *name)
		}
	}
	return names
}

// Templates names the files of known maps and anatomy, as FILE or FILE,NAMES, perhaps one for each side.
type Templates struct {
	Maps     []string `json:"maps,omitempty"`
	Networks []string `json:"networks,omitempty"`
	Atlas    []string `json:"atlas,omitempty"`
	Underlay string   `json:"underlay,omitempty"`
}

// The values of SubjectMaps and of RunFiles.
const (
	Dual     = "dual"
	Guided   = "guided"
	AllFiles = "all"
	MapsOnly = "maps"
)

// The values of MelodicMaps.
const (
	MelodicZ    = "z"
	MelodicStat = "stat"
)

// Optional returns nil for a zero value.
func Optional[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// IsZero reports whether none is named.
func (t Templates) IsZero() bool {
	return len(t.Maps)+len(t.Networks)+len(t.Atlas)+len(t.Underlay) == 0
}

// NamesTemplates reports whether any template was given.
func (t Templates) NamesTemplates() bool { return !t.IsZero() }
