package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large matrix most of its page faults, which can cost more than filling it.
func preferHugePages(data []float32) {
	const page = 2 << 20
	if 4*len(data) < 2*page {
		return
	}
	all := unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), 4*len(data))
	all = all[-uintptr(unsafe.Pointer(&all[0]))%page:]
	_ = unix.Madvise(all[:len(all)/page*page], unix.MADV_HUGEPAGE) // only advice
}
