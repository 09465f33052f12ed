package folder

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// WriteFile replaces a single file in one step.
func WriteFile(path string, content []byte) error {
	return placeFile(path, bytes.NewReader(content), replace)
}

// CopyFile is WriteFile with the content of another file.
func CopyFile(from, path string) error {
	source, err := os.Open(from)
	if err != nil {
		return inputs.Explain(from, err)
	}
	return errors.Join(placeFile(path, source, replace), source.Close())
}

// createFile is WriteFile for a file that must be new. If it is not, the error is fs.ErrExist.
func createFile(path string, content []byte) error {
	taken := false
	err := placeFile(path, bytes.NewReader(content), func(partial, path string) error {
		linked := os.Link(partial, path) == nil
		taken = !linked && exists(path)
		if linked || taken {
			return os.Remove(partial)
		}
		return os.Rename(partial, path) // on a system without links
	})
	if taken {
		return fs.ErrExist
	}
	return err
}

// placeFile writes a file beside its path, and lets place move it there.
func placeFile(path string, content io.Reader, place func(partial, path string) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	partial := filepath.Join(filepath.Dir(path), "."+rand.Text()+".partial")
	f, err := os.Create(partial)
	if err == nil {
		_, err = io.Copy(f, content)
		err = cmp.Or(err, f.Close())
	}
	if err == nil {
		err = place(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
		return inputs.Explain(path, err)
	}
	return nil
}
