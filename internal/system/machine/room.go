package machine

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
)

// limit is what the process may use, or 0 until that is known.
var limit atomic.Int64

// Limit sets the memory that the process may use: what is allowed, or less under ulimit. It returns that.
func Limit(allowed Bytes) Bytes {
	allowed = min(allowed, AddressSpace())
	limit.Store(int64(allowed))
	return allowed
}

// CheckRoom refuses to work on a file if that needs more memory than the process has left.
// It comes before the allocation, since Go cannot recover from one that fails.
func CheckRoom(path string, need Bytes) error {
	const slight = 16 << 20 // for which every estimate leaves room
	if need < slight {
		return nil
	}
	allowed := Bytes(limit.Load())
	if allowed == 0 {
		allowed = Limit(Memory())
	}
	if need+heap() > allowed/2 {
		runtime.GC() // so that garbage neither counts nor stands in the way
	}
	if left := allowed - heap(); need > left {
		return fmt.Errorf("%s: needs %v of memory, and this call has %v left (--max-memory and ulimit -v count)",
			path, need, max(left, 0))
	}
	return nil
}

func heap() Bytes {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return Bytes(sample[0].Value.Uint64())
}
