package machine

import "golang.org/x/sys/unix"

func physical() Bytes {
	total, _ := unix.SysctlUint64("hw.memsize") // 0 on failure
	return Bytes(total)
}
