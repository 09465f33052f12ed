// Package inputs opens the files that users name, and says in their terms why
// one cannot be read.
package inputs

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Open opens a regular file that has content, and returns its size. Its errors
// begin with the path.
func Open(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, 0, missing(path)
	case err != nil:
		return nil, 0, Explain(path, err)
	case info.IsDir():
		return nil, 0, fmt.Errorf("%s: is a folder; give a file", path)
	case !info.Mode().IsRegular():
		return nil, 0, fmt.Errorf("%s: is a pipe or a device; save its content to a file and give that", path)
	case info.Size() == 0:
		return nil, 0, fmt.Errorf("%s: the file is empty; copy or download it again", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, Explain(path, err)
	}
	start := make([]byte, 64)
	n, _ := f.ReadAt(start, 0) // a failing disk is reported by the read that follows
	if cause := pointer(start[:n]); cause != "" {
		_ = f.Close()
		return nil, 0, fmt.Errorf("%s: %s", path, cause)
	}
	return f, info.Size(), nil
}

// Explain puts path before the cause of an error from the operating system.
func Explain(path string, err error) error {
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	} else if errors.As(err, &linkErr) {
		err = linkErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

const annexAdvice = "fetch its content with `datalad get` or `git annex get`"

func missing(path string) error {
	target, err := os.Readlink(path)
	switch {
	case err != nil && strings.ContainsAny(path, "*?"):
		return fmt.Errorf("%s: no such file, and none matches it as a pattern; check the path", path)
	case err != nil:
		return fmt.Errorf("%s: no such file; check the path", path)
	case strings.Contains(filepath.ToSlash(target), "annex/objects"):
		return fmt.Errorf("%s: is a broken link into git-annex; %s", path, annexAdvice)
	default:
		return fmt.Errorf("%s: is a broken link to %s; restore that file or mend the link", path, target)
	}
}

func pointer(start []byte) string {
	switch {
	case bytes.HasPrefix(start, []byte("version https://git-lfs")):
		return "is a Git LFS pointer, not the data; fetch it with `git lfs pull`"
	case bytes.HasPrefix(start, []byte("/annex/objects/")),
		bytes.HasPrefix(start, []byte(".")) && bytes.Contains(start, []byte(".git/annex/objects/")):
		return "is a git-annex pointer, not the data; " + annexAdvice
	}
	return ""
}

// Stem is a file's name without its folder, its extension, which may be one such as .dtseries.nii, and any .gz.
func Stem(path string) string {
	name := filepath.Base(path)
	if strings.EqualFold(filepath.Ext(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); stem != "" {
		kinds := []string{".dtseries.nii", ".ptseries.nii", ".func.gii"}
		if kind := filepath.Ext(stem); kind != stem && slices.Contains(kinds, strings.ToLower(kind+filepath.Ext(name))) {
			return strings.TrimSuffix(stem, kind)
		}
		return stem
	}
	return name
}

// Absolute is a path from the root, or the path itself if the working folder is unknown.
func Absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

// Resolved is an absolute path without links, as far as it exists.
func Resolved(path string) string {
	path = Absolute(path)
	if plain, err := filepath.EvalSymlinks(path); err == nil || path == filepath.Dir(path) {
		return plain
	}
	return filepath.Join(Resolved(filepath.Dir(path)), filepath.Base(path))
}
