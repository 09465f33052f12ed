package batch

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/slurm"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// submission is the file that a cluster's jobs read.
type submission struct {
	Plan    *Plan
	WorkDir string // which the plan's relative paths start from
	Tasks   []int  // the run of each task
	Limit   machine.Bytes
}

// Submitted tells what was handed to Slurm.
type Submitted struct {
	Outcomes []Outcome // with an error for each run that was refused beforehand
	Tasks    int
	Memory   machine.Bytes
	Jobs     []string
	Logs     string
}

// Submit checks each run's headers and hands the sound ones to Slurm. w.Command
// is the call of RunTask, without its last two words. limit is what one run may use.
func (p *Plan) Submit(ctx context.Context, w slurm.Work, limit machine.Bytes) (*Submitted, error) {
	s, out := submission{Plan: p}, &Submitted{Outcomes: make([]Outcome, len(p.Runs))}
	for i, r := range p.Runs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		run, err := r.Inspect(ctx, p.Settings, limit, pipeline.Watcher{})
		if out.Outcomes[i].Err = err; err == nil {
			s.Tasks, s.Limit = append(s.Tasks, i), max(s.Limit, min(run.Memory(), limit))
		} else if err := p.Record(i, err); err != nil {
			return nil, err
		}
	}
	var err error
	if s.WorkDir, err = os.Getwd(); err != nil {
		return nil, err
	}
	out.Logs = filepath.Join(p.Dir, "slurm", fmt.Sprintf("%s-%d", time.Now().Format("20060102-150405"), os.Getpid()))
	if w.Dir, err = filepath.Abs(out.Logs); err != nil {
		return nil, err
	}
	text, err := folder.JSON(s)
	if err != nil {
		return nil, err
	}
	file := filepath.Join(w.Dir, "plan.json")
	if err := folder.WriteFile(file, text); err != nil {
		return nil, err
	}
	// A job that passes its memory is killed, so it asks for more than the estimate.
	const stepDaemon = 256 << 20 // slurmstepd can take 200 MiB, which count as the job's
	w.Command, w.Tasks, w.Memory = append(w.Command, file), len(s.Tasks), s.Limit+s.Limit/4+stepDaemon
	out.Tasks, out.Memory = w.Tasks, w.Memory
	out.Jobs, err = w.Submit(ctx)
	return out, err
}

// RunTask is a cluster's job: a task's number, or slurm.Final for the index.
func RunTask(ctx context.Context, file, task string) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return inputs.Explain(file, err)
	}
	var s submission
	if err := json.Unmarshal(text, &s); err != nil || s.Plan == nil {
		return fmt.Errorf("%s: is not a plan of fmrica batch --slurm; submit again", file)
	}
	if err := os.Chdir(s.WorkDir); err != nil {
		return inputs.Explain(s.WorkDir, err)
	}
	if task == slurm.Final {
		return s.Plan.WriteIndex(ctx)
	}
	n, err := strconv.Atoi(task)
	if err != nil || n < 0 || n >= len(s.Tasks) || s.Tasks[n] < 0 || s.Tasks[n] >= len(s.Plan.Runs) {
		return fmt.Errorf("%s: has no task %q", file, task)
	}
	return s.Plan.Process(ctx, s.Tasks[n], min(s.Limit, machine.AddressSpace()), nil).Err
}
