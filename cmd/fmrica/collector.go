package main

import (
	"os"
	"runtime/debug"

	"github.com/fmrica/fmrica/internal/system/machine"
)

// The heap is a few large arrays without pointers, so collecting often costs little
// and keeps the peak near what is in use. These are percentages of the heap.
const usualGarbage, leastGarbage = 15, 5

// largeRun is the memory from which leastGarbage is room enough.
const largeRun machine.Bytes = 256 << 20

func collectAt(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// ballast is never touched, so it takes no memory. It only counts as heap.
var ballast []byte

// collectSeldom keeps a study of small runs from spending half its time collecting.
func collectSeldom(limit machine.Bytes) {
	if limit >= 4*largeRun {
		ballast = make([]byte, 48<<20)
		debug.SetMemoryLimit(int64(limit) + int64(len(ballast)))
	}
}

// collectLazily lets the heap double where there is ample room. Tasks that each take
// and drop large arrays then reuse their pages, instead of faulting new ones in.
func collectLazily(limit, need machine.Bytes) {
	if limit >= 4*need {
		collectAt(100)
	}
}
