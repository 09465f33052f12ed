package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// A solver makes thousands of passes that each take less time than waking a
// sleeping processor does. So a helper stays awake for a moment after its work.

var (
	awake  atomic.Int64 // helpers that wait, less the work that has been promised to them
	offers = make(chan func(), 1024)
)

// claim takes one from the count of waiting helpers, if there is one.
func claim() bool {
	for n := awake.Load(); n > 0; n = awake.Load() {
		if awake.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// start gives work to a waiting helper, or to a new one.
func start(work func()) {
	if claim() {
		offers <- work
		return
	}
	go func() {
		offered := func() bool {
			select {
			case work = <-offers:
				return true
			default:
				return false
			}
		}
		for {
			work()
			if awake.Add(1); poll(offered) {
				continue
			} else if claim() {
				return
			}
			work = <-offers // it was promised meanwhile
		}
	}()
}

// poll asks again and again for a short time, and lets other goroutines run between.
func poll(ready func() bool) bool {
	const patience = 300 * time.Microsecond
	for began := time.Now(); time.Since(began) < patience; runtime.Gosched() {
		for range 200 {
			if ready() {
				return true
			}
		}
	}
	return false
}
