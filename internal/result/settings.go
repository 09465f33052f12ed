package result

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
	TightMask     bool     `json:"mask_brain"`
	// Fingerprint is batch's digest of the files and the settings.
	Fingerprint string `json:"fingerprint,omitempty"`
}

// RunSettings says how a run is read and cleaned, under the names of the flags.
type RunSettings struct {
	Components      int      `json:"components"`
	AutoComponents  bool     `json:"auto_components"`
	Seed            int64    `json:"seed"`
	HRF             string   `json:"hrf"`
	TR              *float64 `json:"tr"`
	Chunk           *int     `json:"chunk"`
	Volumes         *string  `json:"volumes"`
	Skip            int      `json:"skip"`
	HighPass        float64  `json:"high_pass"`
	Scale           string   `json:"scale"`
	Smooth          float64  `json:"smooth"`
	ConfoundColumns []string `json:"confound_columns"`
	ResampleMask    bool     `json:"resample_mask"`
	ConditionColumn *string  `json:"condition_column"`
	OnsetUnits      *string  `json:"onset_units"`
	Overlap         *string  `json:"overlap"`
	SliceTimeRef    *float64 `json:"slice_time_ref"`
	NoReport        bool     `json:"no_report"`
}

// Settings adds the method and the output. A setting that the method does not use is nil.
type Settings struct {
	RunSettings
	Method        string   `json:"method"`
	Restarts      int      `json:"restarts"`
	Alpha         *float64 `json:"alpha"`
	RelativeAlpha *float64 `json:"relative_alpha"`
	Kappa         *float64 `json:"kappa"`
	Basis         *string  `json:"basis"`
	Penalty       *float64 `json:"penalty"`
	Threshold     float64  `json:"threshold"`
	Melodic       bool     `json:"melodic"`
	Decorrelation *float64 `json:"decorrelation"`
	Significance  string   `json:"significance"`
	Contrasts     []string `json:"contrast"`
	MotionFormat  *string  `json:"motion_format"`
	Denoise       bool     `json:"denoise"`
	MelodicMaps   string   `json:"melodic_maps"`
}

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
