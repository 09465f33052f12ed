// Package parallel spreads independent tasks over the processors that
// GOMAXPROCS allows. Callers fix the tasks from the shape of their data alone,
// so the number of processors never changes a result.
package parallel

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers is the number of goroutines that For uses for n tasks.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0))) }

// For calls do for each task below n. Calls with the same worker, a number
// below workers, never overlap, so they may share scratch space.
func For(workers, n int, do func(worker, task int)) {
	if workers <= 1 || n <= 1 {
		for task := range n {
			do(0, task)
		}
		return
	}
	var next, joined, done atomic.Int64
	ended := make(chan struct{})
	work := func() {
		worker := int(joined.Add(1)) - 1
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			if do(worker, task); done.Add(1) == int64(n) {
				close(ended)
			}
		}
	}
	for range workers - 1 {
		start(work)
	}
	if work(); !poll(func() bool { return done.Load() == int64(n) }) {
		<-ended
	}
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
