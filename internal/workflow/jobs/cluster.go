package jobs

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/slurm"
)

// DefaultTasks keeps a submission well within the usual limits on a user's queued jobs, of 500 or 1,000.
const DefaultTasks = 300

// Cluster runs stages on Slurm, each as job arrays that wait for those before.
type Cluster struct {
	slurm.Work        // its Command is the call of RunSubmitted, without the three words that this takes
	Kind       string // under which RunSubmitted knows the work
	MostTasks  int    // of Slurm's, in all stages together; ours are packed into those
}

// Submitted tells what was handed to Slurm.
type Submitted struct {
	Jobs   []string // the last one last
	Tasks  int
	Memory machine.Bytes // the most that one asks for
	Logs   string
	// Packed is the most of the work's tasks that one does in turn, and Noun what they are. It is 0 unless MostTasks forced that.
	Packed int
	Noun   string
}

// every lists all of each stage's tasks.
func every(stages []Stage) [][]int {
	tasks := make([][]int, len(stages))
	for n, stage := range stages {
		for task := range stage.Len() {
			tasks[n] = append(tasks[n], task)
		}
	}
	return tasks
}

// Pending is every without the tasks that are known to be done. That can be told only up to the first
// stage that has any left. Those after it find out for themselves.
func Pending(ctx context.Context, stages []Stage) ([][]int, error) {
	tasks := every(stages)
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

// Submit hands some tasks of each stage to Slurm. Its scripts and logs go into a new folder of the queue's.
func (c Cluster) Submit(ctx context.Context, work Work, tasks [][]int, q Queue) (out *Submitted, err error) {
	stages := work.Stages()
	s := submission{Kind: c.Kind, Packs: pack(stages, tasks, c.MostTasks)}
	out = &Submitted{Logs: filepath.Join(q.folder(), fmt.Sprintf("%s-%d", time.Now().Format("20060102-150405"), os.Getpid()))}
	steps := out.count(stages, s.Packs)
	if out.Tasks > c.MostTasks { // with one for each stage, none would run beside another anyway
		steps, out.Tasks = []slurm.Step{{Name: allStages, Tasks: 1, Single: true, Memory: out.Memory}}, 1
	}
	if c.Dir, err = filepath.Abs(out.Logs); err != nil {
		return nil, err
	}
	file := filepath.Join(c.Dir, "plan.json")
	if err := s.write(file, work); err != nil {
		return nil, err
	}
	c.Command = append(slices.Clone(c.Command), file)
	out.Jobs, err = c.Work.Submit(ctx, steps, func(cluster string, jobs []string) error {
		text, _ := json.Marshal(queued{cluster, jobs, q.Claims}) // it has only texts
		return folder.WriteFile(c.Dir+recordExtension, text)
	})
	return out, err
}

// count returns a step for each stage, and adds them up.
func (s *Submitted) count(stages []Stage, packs [][][]int) (steps []slurm.Step) {
	// A job that passes its memory is killed, so it asks for more than the estimate.
	const stepDaemon = 256 << 20 // slurmstepd can take 200 MiB, which count as the job's
	for n, stage := range stages {
		step := slurm.Step{
			Name: stage.Name, Tasks: len(packs[n]), Single: stage.Tasks == nil, Regardless: stage.Regardless,
			Memory: stage.Memory + stage.Memory/4 + stepDaemon,
		}
		steps = append(steps, step)
		s.Tasks, s.Memory = s.Tasks+step.Tasks, max(s.Memory, step.Memory)
		for _, own := range packs[n] {
			if len(own) > max(s.Packed, stage.Pack, 1) {
				s.Packed, s.Noun = len(own), stage.noun()
			}
		}
	}
	return steps
}
