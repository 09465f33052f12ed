//go:build linux || darwin

package machine

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// AddressSpace is what ulimit -v and -d leave for data, or Unlimited.
func AddressSpace() Bytes {
	const reserve = 128 << 20 // the heap grows by arenas of 64 MiB, and threads need stacks
	// Go reserves much address space that it never uses, and -v counts that too.
	var pages [6]int64
	statm, _ := os.ReadFile("/proc/self/statm") // absent except on Linux
	_, _ = fmt.Sscan(string(statm), &pages[0], &pages[1], &pages[2], &pages[3], &pages[4], &pages[5])
	left := Unlimited
	for resource, used := range map[int]int64{unix.RLIMIT_AS: pages[0], unix.RLIMIT_DATA: pages[5]} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < uint64(Unlimited) {
			left = min(left, max(Bytes(limit.Cur)-Bytes(used)*Bytes(os.Getpagesize())-reserve, Bytes(limit.Cur)/64))
		}
	}
	return left
}
