//go:build unix

package folder

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// tryLock takes an exclusive lock without waiting. Some cluster file systems have no locks.
func tryLock(f *os.File) (held, supported bool) {
	err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	return err == nil, err == nil || errors.Is(err, unix.EWOULDBLOCK)
}

// canWorkBeside reports whether files can be made in parent and renamed into target.
func canWorkBeside(parent, target string) bool {
	if parent == target || unix.Access(parent, unix.W_OK) != nil {
		return false
	}
	// Across a mount point a rename fails with EXDEV before its source is looked up.
	const absent = "/.fmrica-absent"
	var a, b unix.Stat_t
	return unix.Stat(parent, &a) == nil && unix.Stat(target, &b) == nil && a.Dev == b.Dev &&
		!errors.Is(unix.Rename(parent+absent, target+absent), unix.EXDEV)
}
