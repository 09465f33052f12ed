// Package jobs runs work that comes in stages of independent tasks: here, in a pool within
// a memory budget, or on Slurm. A task whose output is there already is not done again.
package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// Work is a command's plan. To go to a cluster it must survive JSON.
type Work interface {
	Stages() []Stage
}

// Stage is tasks that may run side by side. It begins once every task of the stage before has succeeded.
type Stage struct {
	Name string
	// Tasks has a name for each. A stage without any has one task, which has the machine to itself.
	Tasks []string
	Noun  string // for the tasks in a message, if they are not runs
	// Memory is the most that a task needs.
	Memory machine.Bytes
	// Regardless lets the stage begin after failures and after an interruption too.
	Regardless bool
	// Serial means that a task uses all processors by itself, so that one at a time is quickest.
	Serial bool
	// Pack is how many tasks it takes to be worth a cluster's job, if one is not.
	Pack int

	// Prepare works out whether a task has to be done, and how.
	Prepare func(ctx context.Context, task int) (Task, error)
	// Ended, if not nil, hears how each task ended, unless it was interrupted.
	Ended func(task int, err error) error
	// After, if not nil, is called once the stage has succeeded in this process.
	After func() error
}

// Len is the number of tasks.
func (s Stage) Len() int { return max(1, len(s.Tasks)) }

func (s Stage) noun() string { return cmp.Or(s.Noun, runs) }

const runs = "runs"

// Task is one piece of a stage.
type Task struct {
	Done   bool          // its output is there, and up to date
	Memory machine.Bytes // if it is known to be less than the stage's
	Run    func(ctx context.Context) error
}

// Always is a Stage's Prepare for a task that keeps no record of having been done.
func Always(run func(ctx context.Context) error) func(context.Context, int) (Task, error) {
	return func(context.Context, int) (Task, error) { return Task{Run: run}, nil }
}

// Failure is a task that failed.
type Failure struct {
	Task string
	Err  error
}

// Failures is the error of a stage in which tasks failed. The stage's other tasks were done.
type Failures struct {
	List  []Failure
	Tasks int
	Noun  string // for the tasks
}

func (f *Failures) Error() string {
	if len(f.List) == f.Tasks { // most likely of a flag
		return fmt.Sprintf("%d of %d %s failed", len(f.List), f.Tasks, f.Noun)
	}
	return fmt.Sprintf("%d of %d %s failed; mend them and give the same command again", len(f.List), f.Tasks, f.Noun)
}

// Collect returns the errors of some named runs as Failures, or nil if there are none.
func Collect(tasks []string, errs []error) error { return collect(tasks, runs, errs) }

func collect(tasks []string, noun string, errs []error) error {
	f := &Failures{Tasks: len(tasks), Noun: noun}
	for i, err := range errs {
		if err != nil {
			f.List = append(f.List, Failure{tasks[i], err})
		}
	}
	if f.List == nil {
		return nil
	}
	return f
}

// Pool runs stages in this process.
type Pool struct {
	Jobs     int           // tasks at a time
	Limit    machine.Bytes // for those together
	Progress func(stage string, done, total int)
}

// Run returns the first stage's error that there is.
func (p Pool) Run(ctx context.Context, work Work) (failed error) {
	for _, stage := range work.Stages() {
		if failed != nil && !stage.Regardless {
			continue
		}
		err := p.runStage(ctx, stage)
		if err == nil && stage.After != nil {
			err = stage.After()
		}
		var tasks *Failures
		if failed == nil || err != nil && errors.As(failed, &tasks) {
			failed = err
		}
	}
	return failed
}

func (p Pool) runStage(ctx context.Context, stage Stage) error {
	errs := make([]error, stage.Len())
	memory := semaphore.NewWeighted(int64(p.Limit))
	reserve := func(need machine.Bytes) (release func(), err error) {
		weight := int64(min(need, p.Limit))
		return func() { memory.Release(weight) }, memory.Acquire(ctx, weight)
	}
	var done atomic.Int64
	p.tell(stage, 0)
	workers := min(p.Jobs, len(errs))
	if stage.Serial {
		workers = 1
	}
	parallel.For(workers, len(errs), func(_, task int) {
		if ctx.Err() != nil && !stage.Regardless {
			return
		}
		errs[task] = stage.do(ctx, task, reserve)
		p.tell(stage, int(done.Add(1)))
	})
	if stage.Tasks == nil && errs[0] != nil {
		return errs[0]
	}
	if ctx.Err() != nil && (stage.Tasks != nil || done.Load() == 0 || stage.Regardless) {
		return ctx.Err()
	}
	return collect(stage.Tasks, stage.noun(), errs)
}

func (p Pool) tell(stage Stage, done int) {
	if p.Progress != nil {
		p.Progress(stage.Name, done, stage.Len())
	}
}

// do carries out one task. reserve waits for its memory.
func (s Stage) do(ctx context.Context, task int, reserve func(machine.Bytes) (func(), error)) (err error) {
	defer func() {
		if s.Ended != nil && (err == nil || ctx.Err() == nil) {
			err = errors.Join(err, s.Ended(task, err))
		}
	}()
	t, err := s.Prepare(ctx, task)
	if err != nil || t.Done {
		return err
	}
	if s.Tasks != nil {
		release, err := reserve(cmp.Or(t.Memory, s.Memory))
		if err != nil {
			return err
		}
		defer release()
	}
	return t.Run(ctx)
}

// Once is a value that the tasks in one process share. The first to ask for it makes it.
type Once[T any] struct {
	once  sync.Once
	value T
	err   error
}

// Get returns what the first call's function did.
func (o *Once[T]) Get(produce func() (T, error)) (T, error) {
	o.once.Do(func() { o.value, o.err = produce() })
	return o.value, o.err
}
