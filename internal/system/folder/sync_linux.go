package folder

import (
	"os"

	"golang.org/x/sys/unix"
)

// syncAll syncs the file system that f is on. If it fails, syncing each file tells whether one of ours did.
func syncAll(f *os.File) error {
	var system unix.Statfs_t
	if err := unix.Fstatfs(int(f.Fd()), &system); err != nil {
		return err
	}
	if system.Type == unix.FUSE_SUPER_MAGIC { // which takes the call, and does not pass it on
		return unix.ENOTSUP
	}
	return unix.Syncfs(int(f.Fd()))
}

// startSync has the disk begin on a file, so that a later sync finds little left to do.
func startSync(path string) {
	if fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NOFOLLOW, 0); err == nil {
		_ = unix.SyncFileRange(fd, 0, 0, unix.SYNC_FILE_RANGE_WRITE) // that sync reports any failure
		_ = unix.Close(fd)
	}
}
