package folder

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// manyFiles is the number from which one sync of their file system is quicker than one of each.
const manyFiles = 256

// flush makes sure that the disk has the new files before the old ones go.
func (s *Stage) flush(names []string) error {
	if s.options.SyncLater && !exists(s.target) && syncsAll(s.work) {
		startSyncs(s.Dir(), names)
		return nil
	}
	if len(names) >= manyFiles && syncsAll(s.work) && syncAll(s.work) == nil { // else each file tells whether the failure is its
		return nil
	}
	return eachFile(s.Dir(), names, syncFile)
}

// eachFile is for work that mostly waits for the disk, which takes several requests at a time.
func eachFile(dir string, names []string, do func(path string) error) error {
	var group errgroup.Group
	group.SetLimit(16)
	for _, name := range names {
		group.Go(func() error { return do(filepath.Join(dir, name)) })
	}
	return group.Wait()
}

// FinishSyncs makes sure that the disk has the results under dir that were committed with SyncLater.
func FinishSyncs(dir string) error {
	if !syncsAll(dir) {
		return nil
	}
	if err := syncAll(dir); err != nil {
		return inputs.Explain(dir, err)
	}
	return nil
}

// syncFile makes sure that the disk has a file. It does not follow a link.
func syncFile(path string) error {
	if _, err := os.Readlink(path); err == nil {
		return nil
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err = f.Sync(); errors.Is(err, errors.ErrUnsupported) {
		err = nil
	}
	return errors.Join(err, f.Close())
}
