package folder

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// syncsAll reports whether syncAll works there. FUSE takes the call, and does not pass it on.
func syncsAll(dir string) bool {
	var system unix.Statfs_t
	return unix.Statfs(dir, &system) == nil && system.Type != unix.FUSE_SUPER_MAGIC
}

// syncAll syncs the file system that dir is on.
func syncAll(dir string) error {
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(unix.Syncfs(int(f.Fd())), f.Close())
}

// startSyncs has the disk begin on some files, so that a later sync finds little left to do.
func startSyncs(dir string, names []string) {
	for _, name := range names {
		fd, err := unix.Open(filepath.Join(dir, name), unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NOFOLLOW, 0)
		if err == nil { // that sync reports any failure
			_, _ = unix.SyncFileRange(fd, 0, 0, unix.SYNC_FILE_RANGE_WRITE), unix.Close(fd)
		}
	}
}
