package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// OutFile is a file that a command writes. One rule holds for it as for a folder: a command replaces only
// its own kind of output, and only with --overwrite.
type OutFile struct {
	Path      string
	Overwrite bool
	Kind      string                 // completes "is not", as in "a classifier"
	IsOwn     func(path string) bool // tells a file of that kind
}

// Check refuses a place where something would be lost. An empty file, as mktemp leaves it, is of any kind.
func (o OutFile) Check() error {
	if !exists(o.Path) {
		return nil
	}
	switch info, err := os.Stat(o.Path); {
	case err != nil || !info.Mode().IsRegular():
		return fmt.Errorf("%s: exists and is not a file; give another --out", o.Path)
	case info.Size() > 0 && !o.IsOwn(o.Path):
		return fmt.Errorf("%s: exists, and is not %s, so it is never replaced, even with --overwrite; "+
			"move it, or give another --out", o.Path, o.Kind)
	case !o.Overwrite:
		return o.errExists()
	}
	return nil
}

func (o OutFile) errExists() error {
	return fmt.Errorf("%s: exists; give --overwrite to replace it, or another --out", o.Path)
}

// Write checks the place again, since a file may have come meanwhile, and fills it in one step.
func (o OutFile) Write(content []byte) error {
	if err := o.Check(); err != nil {
		return err
	}
	if o.Overwrite {
		return WriteFile(o.Path, content)
	}
	err := createFile(o.Path, content)
	if errors.Is(err, fs.ErrExist) {
		return o.errExists()
	}
	return err
}
