package machine

import "golang.org/x/sys/unix"

func physical() Bytes {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	return Bytes(info.Totalram) * Bytes(info.Unit)
}
