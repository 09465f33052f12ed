package folder

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// rename is replaced by tests, to refuse what Windows refuses.
var rename = os.Rename

// heldError tells of a file that could not make way for a new one, while nothing has changed.
// Windows neither moves nor deletes a file that another program has open.
type heldError struct {
	name  string // within its folder
	cause error
}

func (e *heldError) Error() string { return e.in("").Error() }

// in words the error for the folder as the user knows it.
func (e *heldError) in(dir string) error {
	return inputs.Explain(filepath.Join(dir, e.name), cannotReplace(e.cause))
}

func cannotReplace(refusal error) error {
	cause := strings.TrimSuffix(cmp.Or(errors.Unwrap(refusal), refusal).Error(), ".")
	return fmt.Errorf("cannot be replaced (%s), so nothing has changed; "+
		"if it is open in another program, such as Excel or a viewer, close it and call again", cause)
}

// setAside moves files from dir to aside, the last one first. If one will not go, it brings back all
// that are there, and the error is a heldError. It can be repeated after a crash.
func setAside(dir, aside string, names []string, goes func(name string) bool) error {
	for _, name := range slices.Backward(names) {
		if !goes(name) {
			continue
		}
		if refused := move(dir, aside, name); refused != nil {
			if err := moveAll(aside, dir, names); err != nil {
				return err
			}
			return &heldError{name, refused}
		}
	}
	return nil
}

// moveAll moves those of the files that are in from, in order.
func moveAll(from, to string, names []string) error {
	for _, name := range names {
		if !exists(filepath.Join(from, name)) {
			continue
		}
		if err := move(from, to, name); err != nil {
			return err
		}
	}
	return nil
}

func move(from, to, name string) error {
	defer checkpoint()
	destination := filepath.Join(to, name)
	if err := os.MkdirAll(filepath.Dir(destination), 0o777); err != nil {
		return err
	}
	return rename(filepath.Join(from, name), destination)
}

// replace renames a new file over one that may be there.
func replace(partial, path string) error {
	err := rename(partial, path)
	if info, _ := os.Lstat(path); err != nil && info != nil && !info.IsDir() {
		return cannotReplace(err)
	}
	return err
}
