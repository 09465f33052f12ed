package jobs

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// submission is the file that a cluster's jobs read.
type submission struct {
	Kind    string
	WorkDir string    // which the work's relative paths start from
	Packs   [][][]int // for each stage, the tasks behind each index of its arrays
	Work    json.RawMessage
}

// allStages is the name of the step in which one job does every stage.
const allStages = "all"

func (s submission) write(file string, work Work) (err error) {
	if s.WorkDir, err = os.Getwd(); err != nil {
		return err
	}
	if s.Work, err = json.Marshal(work); err != nil {
		return err
	}
	text, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return folder.WriteFile(file, text)
}

// share returns what one job of a step has to do, and whether that ends the work. It is nil if there is no such job.
func (s submission) share(stages []Stage, step string, index int) (own stageList, last bool) {
	for n, stage := range stages {
		if step != stage.Name && step != allStages || n >= len(s.Packs) || index >= len(s.Packs[n]) {
			continue
		}
		tasks := s.Packs[n][index]
		if len(tasks) == 0 || slices.Min(tasks) < 0 || slices.Max(tasks) >= stage.Len() {
			return nil, false
		}
		own, last = append(own, stage.only(tasks)), n == len(stages)-1
	}
	return own, last
}

type stageList []Stage

func (s stageList) Stages() []Stage { return s }

// RunSubmitted is a cluster's job. kinds has, for each Kind, an empty Work to read the submission into.
// As in a Pool, a task that fails does not keep the job from its others.
func RunSubmitted(ctx context.Context, file, step, index string, kinds map[string]Work) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return inputs.Explain(file, err)
	}
	var s submission
	if json.Unmarshal(text, &s) != nil || s.Packs == nil || kinds[s.Kind] == nil || json.Unmarshal(s.Work, kinds[s.Kind]) != nil {
		return fmt.Errorf("%s: is not a plan that this fmrica submitted; submit again", file)
	}
	if err := os.Chdir(s.WorkDir); err != nil {
		return inputs.Explain(s.WorkDir, err)
	}
	n, err := strconv.ParseUint(index, 10, 31)
	own, last := s.share(kinds[s.Kind].Stages(), step, int(n))
	if err != nil || own == nil {
		return fmt.Errorf("%s: has no task %q in the stage %q", file, index, step)
	}
	// The job has the memory for one task, so the last one's must be gone before the next begins.
	free := func(string, int, int) {
		kernel.DropSpare()
		debug.FreeOSMemory()
	}
	if err := (Pool{Jobs: 1, Limit: machine.Unlimited, Progress: free}).Run(ctx, own); err != nil {
		return err
	}
	if last {
		_ = os.Remove(filepath.Dir(file) + recordExtension) // it may have gone with the scratch folder
	}
	return nil
}
