package jobs

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/slurm"
)

// submission is the file that a cluster's jobs read.
type submission struct {
	Kind    string
	WorkDir string           // which the work's relative paths start from
	Tasks   map[string][]int // for each stage, the task behind each index of its arrays
	Work    json.RawMessage
}

// Cluster runs stages on Slurm, each as job arrays that wait for those before.
type Cluster struct {
	slurm.Work        // its Command is the call of RunSubmitted, without the three words that this takes
	Kind       string // under which RunSubmitted knows the work
}

// Submitted tells what was handed to Slurm.
type Submitted struct {
	Jobs   []string // the last one last
	Tasks  int
	Memory machine.Bytes // the most that one asks for
	Logs   string
}

// Every lists all of each stage's tasks.
func Every(stages []Stage) [][]int {
	tasks := make([][]int, len(stages))
	for n, stage := range stages {
		for task := range stage.Len() {
			tasks[n] = append(tasks[n], task)
		}
	}
	return tasks
}

// Pending is Every without the tasks that are known to be done. That can be told only up to the first
// stage that has any left. Those after it find out for themselves.
func Pending(ctx context.Context, stages []Stage) ([][]int, error) {
	tasks := Every(stages)
	for n, stage := range stages {
		done := make([]bool, stage.Len())
		parallel.Each(len(done), func(task int) {
			t, err := stage.Prepare(ctx, task)
			done[task] = err == nil && t.Done
		})
		tasks[n] = slices.DeleteFunc(tasks[n], func(task int) bool { return done[task] })
		if len(tasks[n]) > 0 {
			break
		}
	}
	return tasks, ctx.Err()
}

// Submit hands some tasks of each stage to Slurm. Its scripts and logs go into a new folder under dir.
func (c Cluster) Submit(ctx context.Context, work Work, tasks [][]int, dir string) (*Submitted, error) {
	// A job that passes its memory is killed, so it asks for more than the estimate.
	const stepDaemon = 256 << 20 // slurmstepd can take 200 MiB, which count as the job's
	out := &Submitted{Logs: filepath.Join(dir, "slurm", fmt.Sprintf("%s-%d", time.Now().Format("20060102-150405"), os.Getpid()))}
	s := submission{Kind: c.Kind, Tasks: map[string][]int{}}
	var steps []slurm.Step
	for n, stage := range work.Stages() {
		s.Tasks[stage.Name] = tasks[n]
		step := slurm.Step{
			Name: stage.Name, Tasks: len(tasks[n]), Single: stage.Tasks == nil, Regardless: stage.Regardless,
			Memory: stage.Memory + stage.Memory/4 + stepDaemon,
		}
		steps = append(steps, step)
		out.Tasks, out.Memory = out.Tasks+step.Tasks, max(out.Memory, step.Memory)
	}
	var err error
	if c.Dir, err = filepath.Abs(out.Logs); err != nil {
		return nil, err
	}
	file := filepath.Join(c.Dir, "plan.json")
	if err := s.write(file, work); err != nil {
		return nil, err
	}
	c.Command = append(slices.Clone(c.Command), file)
	if out.Jobs, err = c.Work.Submit(ctx, steps); err != nil {
		return nil, err
	}
	text, _ := json.Marshal(queued{c.Cluster(), out.Jobs}) // it has only texts
	return out, folder.WriteFile(filepath.Join(dir, queuedFile), text)
}

func (s submission) write(file string, work Work) (err error) {
	if s.WorkDir, err = os.Getwd(); err != nil {
		return err
	}
	if s.Work, err = json.Marshal(work); err != nil {
		return err
	}
	text, err := folder.JSON(s)
	if err != nil {
		return err
	}
	return folder.WriteFile(file, text)
}

// queued is the last submission from a folder.
type queued struct {
	Cluster string
	Jobs    []string
}

const queuedFile = "slurm/last.json"

// CheckIdle refuses to work in a scratch folder that Slurm's jobs are still using. target names it to the user.
func (s Scratch) CheckIdle(ctx context.Context, target string) error {
	var last queued
	text, _ := os.ReadFile(s.Path(queuedFile))
	if json.Unmarshal(text, &last) != nil {
		return nil //nolint:nilerr // nothing was submitted
	}
	if left := slurm.Unfinished(ctx, last.Cluster, last.Jobs); left != nil {
		return fmt.Errorf("%s: Slurm is still working on it; wait, or `scancel %s`", target, strings.Join(left, " "))
	}
	return nil
}

// RunSubmitted is a cluster's job. kinds has, for each Kind, an empty Work to read the submission into.
func RunSubmitted(ctx context.Context, file, stage, index string, kinds map[string]Work) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return inputs.Explain(file, err)
	}
	var s submission
	if json.Unmarshal(text, &s) != nil || kinds[s.Kind] == nil || json.Unmarshal(s.Work, kinds[s.Kind]) != nil {
		return fmt.Errorf("%s: is not a plan that this fmrica submitted; submit again", file)
	}
	if err := os.Chdir(s.WorkDir); err != nil {
		return inputs.Explain(s.WorkDir, err)
	}
	stages := kinds[s.Kind].Stages()
	at := slices.IndexFunc(stages, func(one Stage) bool { return one.Name == stage })
	n, err := strconv.ParseUint(index, 10, 31)
	if err != nil || at < 0 || int(n) >= len(s.Tasks[stage]) || uint(s.Tasks[stage][n]) >= uint(stages[at].Len()) {
		return fmt.Errorf("%s: has no task %q in the stage %q", file, index, stage)
	}
	return stages[at].do(ctx, s.Tasks[stage][n], nil)
}
