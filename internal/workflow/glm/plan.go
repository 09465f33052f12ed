// Package glm tests which of a group's networks differ between people.
//
// It joins the subjects to their table and builds the model at once. The long work then goes in
// stages: gather each subject's values, join them, shuffle, and summarise.
package glm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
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
	Source       string   `json:"source"` // a group's folder, or an image with a map for each subject
	Mask         string   `json:"mask,omitempty"`
	Participants string   `json:"participants,omitempty"`
	FSLDesign    string   `json:"fsl_design,omitempty"`
	FSLContrasts string   `json:"fsl_contrasts,omitempty"`
	FSLBlocks    string   `json:"fsl_blocks,omitempty"`
	Surfaces     []string `json:"surfaces,omitempty"`
	result.Templates
}

// Settings is the rest of what decides a result.
type Settings struct {
	Model        string   `json:"model"`
	Questions    []string `json:"test"`
	Measures     []string `json:"measures"`
	Select       string   `json:"select"`
	Difference   string   `json:"difference"`
	Blocks       string   `json:"blocks"`
	Shuffle      string   `json:"shuffle"`
	Permutations int      `json:"permutations"`
	Seed         int64    `json:"seed"`
	Statistic    string   `json:"statistic"` // empty for TFCE wherever there are neighbours
	NoReport     bool     `json:"no_report"`
}

// The values of Shuffle and of Statistic.
const (
	Auto    = "auto"
	Permute = "permute"
	Flip    = "flip"
	TFCE    = "tfce"
	Voxel   = "voxel"
)

// Defaults returns the default settings.
func Defaults() Settings { return Settings{Shuffle: Auto, Permutations: 5000} }

// Validate checks what can be checked without a file.
func (c Call) Validate() error {
	const most = 10_000_000
	for _, measure := range c.Measures {
		if !slices.Contains(result.Measures, measure) {
			return fmt.Errorf("--measures takes %s, not %q", strings.Join(result.Measures, ", "), measure)
		}
	}
	if _, err := formula.Parse(c.Model); err != nil {
		return fmt.Errorf("--model %q: %w", c.Model, err)
	}
	switch fsl := c.FSLDesign != ""; {
	case !slices.Contains([]string{Auto, Permute, Flip}, c.Shuffle):
		return fmt.Errorf("--shuffle must be auto, permute or flip, not %q", c.Shuffle)
	case !slices.Contains([]string{"", TFCE, Voxel}, c.Statistic):
		return fmt.Errorf("--statistic must be tfce or voxel, not %q", c.Statistic)
	case c.Permutations < 1 || c.Permutations > most:
		return fmt.Errorf("--permutations must be from 1 to %d, not %d", most, c.Permutations)
	case fsl != (c.FSLContrasts != ""):
		return errors.New("--fsl-design and --fsl-contrasts go together")
	case fsl && (c.Model != "" || c.Questions != nil):
		return errors.New("give an FSL design, or --model and --test, not both")
	case c.Blocks != "" && c.FSLBlocks != "":
		return errors.New("give --blocks or --fsl-blocks, not both")
	}
	return nil
}

// Plan is a call with all that is worked out before the long work. A Slurm job reads it back as JSON.
type Plan struct {
	Call Call

	IsGroup  bool
	Networks []string // a name for each component, or ""
	Selected []int
	Voxels   int // at most

	Subjects    []Subject
	LeftOut     []result.Absence
	WithoutRuns []string
	Columns     []string
	Design      [][]float64 // Subjects × Columns
	Blocks      []int       // of each subject, or nil
	Tests       []Test
	Conditions  []string // that the runs have effects of
	Lacking     []string // measures

	Files             []string
	Warnings, Notices []string
	Scratch           jobs.Scratch

	// Result is set by the last stage.
	Result *result.Tests `json:"-"`
	// Resumed is how many tasks of shuffling an earlier call had done.
	Resumed atomic.Int64 `json:"-"`

	stage  *folder.Stage
	source jobs.Once[*source]
	joined jobs.Once[*joined]
	held   held
}

// Subject is a person who is used.
type Subject struct {
	Name string
	// Runs has the folders of the runs whose mean is the subject's value and, for a difference, of those whose mean is taken from that.
	Runs  [2][]string
	Frame int // in an image of all subjects

	meanFD float64
}

// Test is a contrast with how it is shuffled.
type Test struct {
	formula.Contrast
	Stem     string
	Measures []string
	Flip     bool
	Directed bool // only a positive effect counts, as for FSL's contrasts
	Count    int  // of shuffles
}

func (p *Plan) warnf(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

// NewPlan does everything that can fail without reading the subjects' maps.
func NewPlan(ctx context.Context, c Call) (*Plan, error) {
	p := &Plan{Call: c}
	available, err := p.findSubjects(ctx)
	if err != nil {
		return nil, err
	}
	contrasts, err := p.model()
	if err != nil {
		return nil, err
	}
	for _, contrast := range contrasts {
		if err := p.addTest(contrast, available); err != nil {
			return nil, err
		}
	}
	if err := p.checkSource(ctx); err != nil {
		return nil, err
	}
	in := p.Call.Inputs
	p.Files = slices.DeleteFunc(append(p.Files, in.Source, in.Mask, in.Participants, in.FSLDesign, in.FSLContrasts, in.FSLBlocks),
		func(path string) bool { return path == "" })
	if need := p.Memory(1); need > c.Limit {
		return nil, fmt.Errorf("%s: the maps of %d subjects need %v of memory, and --max-memory allows %v; raise it", c.Source, len(p.Subjects), need, c.Limit)
	}
	return p, nil
}

// testsMaps reports whether any test is of maps.
func (p *Plan) testsMaps() bool {
	return slices.ContainsFunc(p.Tests, func(t Test) bool { return slices.Contains(t.Measures, result.MeasureMaps) })
}

// Memory is what the largest task needs on that many processors. It holds one component of all subjects.
func (p *Plan) Memory(processors int) machine.Bytes {
	const program, mapsHeld = 64 << 20, 8 // the group's own, and a test's four images
	tables := 16 * len(p.Subjects) * len(p.Selected) * len(p.Selected)
	if !p.testsMaps() {
		return machine.Bytes(program + tables + 4*p.Voxels*2*len(p.Networks))
	}
	return machine.Bytes(program + tables + p.Voxels*(4*(len(p.Subjects)+mapsHeld*len(p.Networks))+permute.WorkerBytes*processors+100))
}

// ScratchSize is the room that the subjects' maps take between the stages.
func (p *Plan) ScratchSize() machine.Bytes {
	if !p.testsMaps() {
		return 1 << 20
	}
	return machine.Bytes(4 * p.Voxels * len(p.Selected) * len(p.Subjects))
}

// FolderOptions says what may happen to an earlier result.
func (p *Plan) FolderOptions() folder.Options {
	return folder.Options{Kind: "glm", Overwrite: p.Call.Overwrite, Inputs: p.Files}
}

// Claim takes the output folder, and finds the scratch folder that goes with it. Release ends that.
func (p *Plan) Claim() (err error) {
	if p.stage, err = folder.Begin(p.Call.Dir, p.FolderOptions()); err == nil {
		p.Scratch = jobs.Scratch(p.stage.Scratch())
	}
	return err
}

// Release leaves an earlier result as it was, unless the new one has taken its place.
func (p *Plan) Release() { p.stage.Close() }

// Stages implements jobs.Work.
func (p *Plan) Stages() []jobs.Stage {
	const clusterProcessors = 8 // that a task is sure to have room for
	memory := min(p.Memory(clusterProcessors), p.Call.Limit)
	var stages []jobs.Stage
	if p.IsGroup {
		each := machine.Bytes(64<<20 + 4*p.Voxels*5*len(p.Networks))
		stages = append(stages, jobs.Stage{Name: "gather", Tasks: p.names(), Noun: "subjects", Memory: each, Prepare: p.prepareGather})
	}
	return append(stages,
		jobs.Stage{Name: "join", Memory: memory, Prepare: p.prepareJoin},
		jobs.Stage{Name: "shuffle", Tasks: p.partNames(), Noun: "parts", Memory: memory, Serial: true, Prepare: p.prepareShuffle},
		jobs.Stage{Name: "summarise", Memory: memory, Prepare: jobs.Always(p.summarise)})
}

func (p *Plan) names() (names []string) {
	for _, s := range p.Subjects {
		names = append(names, s.Name)
	}
	return names
}
