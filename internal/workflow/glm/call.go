package glm

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Call is a call of fmrica glm. Its tags are the keys of summary.json.
type Call struct {
	Inputs
	Settings
	Dir       string
	Overwrite bool
	Limit     machine.Bytes
	Command   string
}

// Inputs is a call's files.
type Inputs struct {
	Source       string   `json:"source"`           // a group's folder, an image with a map for each subject, or the first of Images
	Images       []string `json:"images,omitempty"` // a file for each subject, as for space.OpenStack
	Mask         string   `json:"mask,omitempty"`
	Participants string   `json:"participants,omitempty"`
	MoreTables   []string `json:"more_participants,omitempty"`
	FSLDesign    string   `json:"fsl_design,omitempty"`
	FSLContrasts string   `json:"fsl_contrasts,omitempty"`
	FSLFTests    string   `json:"fsl_ftests,omitempty"`
	FSLBlocks    string   `json:"fsl_blocks,omitempty"`
	Surfaces     []string `json:"surfaces,omitempty"`
	Parcels      string   `json:"parcels,omitempty"`
	result.Templates
}

// files lists those that are given, but for the templates.
func (in Inputs) files() []string {
	return append(nonEmpty(in.Source, in.Mask, in.FSLDesign, in.FSLContrasts, in.FSLFTests, in.FSLBlocks), in.tables()...)
}

// tables lists those of people, and is nil if there is none.
func (in Inputs) tables() []string { return append(nonEmpty(in.Participants), in.MoreTables...) }

// SetTables undoes tables. The first has a key of its own in summary.json.
func (in *Inputs) SetTables(paths []string) {
	if len(paths) > 0 {
		in.Participants, in.MoreTables = paths[0], paths[1:]
	}
}

// Settings is the rest of what decides a result. Flags declares each field.
type Settings struct {
	Sessions     []string `json:"session"`
	Tasks        []string `json:"task"`
	Difference   string   `json:"difference"`
	Measures     []string `json:"measures"`
	Select       string   `json:"select"`
	KeepZeros    bool     `json:"keep_zeros"`
	Model        string   `json:"model"`
	IDColumn     string   `json:"id_column"`
	Questions    []string `json:"test"`
	Blocks       string   `json:"blocks"`
	Families     string   `json:"families"`
	Shuffle      string   `json:"shuffle"`
	Permutations int      `json:"permutations"`
	Seed         int64    `json:"seed"`
	Statistic    string   `json:"statistic"`   // empty for TFCE wherever there are neighbours
	MinCluster   *int     `json:"min_cluster"` // nil to list every cluster
	NoReport     bool     `json:"no_report"`
}

// The values of Statistic.
const (
	TFCE  = "tfce"
	Voxel = "voxel"
)

// Defaults returns the default settings.
func Defaults() Settings { return Settings{Shuffle: formula.Auto, Permutations: 5000} }

func (s Settings) selection() study.Selection {
	return study.Selection{Sessions: s.Sessions, Tasks: s.Tasks, Difference: s.Difference}
}

// Validate checks what can be checked without a file.
func (c Call) Validate() error {
	const most = 10_000_000
	for _, name := range c.Measures {
		if !slices.Contains(measure.Names(), name) {
			return fmt.Errorf("--measures takes %s, not %q", strings.Join(measure.Names(), ", "), name)
		}
	}
	if _, err := formula.Parse(c.Model); err != nil {
		return fmt.Errorf("--model %q: %w", c.Model, err)
	}
	switch fsl := c.FSLDesign != ""; {
	case !slices.Contains([]string{formula.Auto, formula.Permute, formula.Flip}, c.Shuffle):
		return fmt.Errorf("--shuffle must be auto, permute or flip, not %q", c.Shuffle)
	case !slices.Contains([]string{"", TFCE, Voxel}, c.Statistic):
		return fmt.Errorf("--statistic must be tfce or voxel, not %q", c.Statistic)
	case c.Permutations < 1 || c.Permutations > most:
		return fmt.Errorf("--permutations must be from 1 to %d, not %d", most, c.Permutations)
	case c.MinCluster != nil && *c.MinCluster < 1:
		return fmt.Errorf("--min-cluster must be 1 or more, not %d", *c.MinCluster)
	case fsl != (c.FSLContrasts != ""):
		return errors.New("--fsl-design and --fsl-contrasts go together")
	case c.FSLFTests != "" && !fsl:
		return errors.New("--fsl-ftests needs the --fsl-design and --fsl-contrasts that it belongs to")
	case fsl && (c.Model != "" || c.Questions != nil):
		return errors.New("give an FSL design, or --model and --test, not both")
	case c.Blocks != "" && c.FSLBlocks != "":
		return errors.New("give --blocks or --fsl-blocks, not both")
	}
	return nil
}

// checkKind refuses the flags that are for the other kind of source.
func (c Call) checkKind(isGroup bool) error {
	switch {
	case isGroup && (c.FSLDesign != "" || c.FSLBlocks != ""):
		return fmt.Errorf("%s: a group's subjects are joined by name, and FSL's files have none; give --participants "+
			"and --model, or test one of the dr_stage2 images of `group --melodic`", c.Source)
	case isGroup && (c.Mask != "" || c.KeepZeros):
		return fmt.Errorf("%s: a group has its own mask; --mask and --keep-zeros are for an image", c.Source)
	}
	return nil
}
