package folder

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// tryLock takes an exclusive lock without waiting.
func tryLock(f *os.File) (held, supported bool) {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, new(windows.Overlapped))
	return err == nil, err == nil || errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}

// canWorkBeside reports whether files can be made in parent and renamed into target.
func canWorkBeside(parent, target string) bool {
	probe, err := os.MkdirTemp(parent, ".fmrica-probe")
	return err == nil && os.Remove(probe) == nil && parent != target
}
