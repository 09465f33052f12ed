// Package parallel spreads independent tasks over the processors that
// GOMAXPROCS allows. Callers fix the tasks from the shape of their data alone,
// so the number of processors never changes a result.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers is the number of goroutines that For uses for n tasks.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0))) }

// For calls do for each task below n. Calls with the same worker, a number
// below workers, never overlap, so they may share scratch space.
func For(workers, n int, do func(worker, task int)) {
	var next atomic.Int64
	var group sync.WaitGroup
	work := func(worker int) {
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
}

// Each calls do for each task below n, in parallel.
func Each(n int, do func(task int)) {
	For(Workers(n), n, func(_, task int) { do(task) })
}

// Try is Each for tasks that can fail. It starts no task after a failure or
// after ctx ends, and returns the first error.
func Try(ctx context.Context, n int, do func(task int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(Workers(n))
	for task := range n {
		group.Go(func() error {
			if err := running.Err(); err != nil {
				return err
			}
			return do(task)
		})
	}
	return group.Wait()
}
