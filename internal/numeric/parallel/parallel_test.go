package parallel

import (
	"sync/atomic"
	"testing"
	"time"
)

func TestEachTaskRunsOnceAndNoWorkerTwiceAtATime(t *testing.T) {
	Each(300, func(round int) { // nested, as in a batch, and with pauses in which helpers go to sleep
		time.Sleep(time.Duration(round%7) * 100 * time.Microsecond)
		busy, runs := make([]atomic.Bool, 1+round%5), make([]int, round%40)
		For(len(busy), len(runs), func(worker, task int) {
			if busy[worker].Swap(true) {
				t.Error("a worker is in two tasks")
			}
			runs[task]++
			busy[worker].Store(false)
		})
		for task, n := range runs {
			if n != 1 {
				t.Errorf("task %d ran %d times", task, n)
			}
		}
	})
}
