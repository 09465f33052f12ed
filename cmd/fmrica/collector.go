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
// It is in pieces of 1 MiB, since Go clears the whole of one that begins in memory which was used before.
var ballast [][]byte

// collectSeldom keeps a study of small runs from spending half its time collecting.
func collectSeldom(limit machine.Bytes) {
	if limit >= 4*largeRun {
		ballast = make([][]byte, 48)
		for i := range ballast {
			ballast[i] = make([]byte, 1<<20)
		}
		debug.SetMemoryLimit(int64(limit) + int64(len(ballast))<<20)
	}
}

// collectLazily allows more garbage still where the ballast is most of the heap, and the tasks are many and brief.
func collectLazily(need machine.Bytes) {
	const smallRunsGarbage = 40
	if ballast != nil && need < largeRun {
		collectAt(smallRunsGarbage)
	}
}
