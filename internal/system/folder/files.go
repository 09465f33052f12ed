package folder

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Files is a claim on a few files in one folder, which are to appear together or not at all.
//
// No system renames two files at once. So each name first becomes a link that leads through
// one shared link, to the earlier file or to nothing. A single rename turns that to the new
// files, which then take their links' places. Whatever instant a kill comes at, the names
// give the earlier set or the new one, and the next claim puts real files where links are.
// On Windows, and wherever else that cannot be done, the files move one by one.
type Files struct {
	stage  *Stage
	parent string
}

// The entries of the work folder, beside the stage's own.
const (
	currentLink = "current" // to the stage's spare, which has the earlier files, or to its new ones
	movingMark  = "moving"  // is there if files move one by one for want of links
)

// symlink is replaced by tests of systems that have none.
var symlink = os.Symlink

// BeginFiles claims the files beside path that share its stem. It clears up after a writer that was killed.
func BeginFiles(path string) (*Files, error) {
	parent, err := filepath.Abs(filepath.Dir(path))
	if err == nil {
		err = os.MkdirAll(parent, 0o777)
	}
	s := &Stage{shown: path}
	if err != nil {
		return nil, s.unwritable(err)
	}
	sum := sha256.Sum256([]byte("files " + inputs.Stem(path)))
	s.work = filepath.Join(parent, fmt.Sprintf(".fmrica-%x", sum[:6]))
	if err := s.acquire(); err != nil {
		return nil, err
	}
	f := &Files{s, parent}
	if err := f.settle(); err != nil {
		f.Close()
		return nil, inputs.Explain(path, err)
	}
	if err := errors.Join(s.clearWork(), os.Mkdir(s.Dir(), 0o777)); err != nil {
		f.Close()
		return nil, s.unwritable(err)
	}
	return f, nil
}

// Dir is the folder to write the new files into.
func (f *Files) Dir() string { return f.stage.Dir() }

// Explain rewrites an error from before the new files were in place.
func (f *Files) Explain(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = inputs.Explain(pathErr.Path, err)
	}
	if err == nil || !strings.Contains(err.Error(), f.stage.work) {
		return err
	}
	text := strings.ReplaceAll(err.Error(), f.Dir(), filepath.Dir(f.stage.shown))
	return fmt.Errorf("%s; nothing was written, so make room or give another --out", text)
}

// Close gives up the claim, and discards files that were not committed.
func (f *Files) Close() { f.stage.Close() }

func (f *Files) inWork(name string) string { return filepath.Join(f.stage.work, name) }

// Commit gives each of the names the file that Dir has for it, or none. The last is the one that readers wait for.
func (f *Files) Commit(ctx context.Context, names []string) error {
	written := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !exists(filepath.Join(f.Dir(), name)) })
	if err := f.stage.flush(written); err != nil {
		return f.Explain(err)
	}
	moving.RLock()
	defer moving.RUnlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	// While there is a journal, nothing in the work folder is discarded.
	if err := os.WriteFile(f.stage.journal(), []byte(strings.Join(names, "\x00")), 0o666); err != nil {
		return f.Explain(errors.Join(err, os.Remove(f.stage.journal())))
	}
	var err error
	if f.linkEarlier(names) {
		err = f.switchLinks(names)
	} else {
		err = os.WriteFile(f.inWork(movingMark), nil, 0o666)
	}
	unsettled := f.settle()
	held, isHeld := errors.AsType[*heldError](unsettled)
	switch {
	case isHeld:
		return held.in(filepath.Dir(f.stage.shown))
	case err != nil:
		return fmt.Errorf("%w; nothing was written", inputs.Explain(f.stage.shown, err))
	case unsettled != nil:
		return fmt.Errorf("%w; the output is complete but not all in its place, and the next call for it finishes that",
			inputs.Explain(f.stage.shown, unsettled))
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// linkEarlier gives the earlier files second names behind the shared link. It is false if the system cannot.
func (f *Files) linkEarlier(names []string) bool {
	if os.Mkdir(f.stage.spare(), 0o777) != nil {
		return false
	}
	for range 2 { // Windows may make a link to a folder, but renames no other over it
		if f.relink(f.inWork(currentLink), filepath.Base(f.stage.spare())) != nil {
			return false
		}
	}
	for _, name := range names {
		earlier := filepath.Join(f.parent, name)
		if exists(earlier) && os.Link(earlier, filepath.Join(f.stage.spare(), name)) != nil {
			return false
		}
	}
	return true
}

// relink makes path a link to destination in one step.
func (f *Files) relink(path, destination string) error {
	checkpoint()
	if err := symlink(destination, f.inWork("link")); err != nil {
		return err
	}
	return rename(f.inWork("link"), path)
}

// through is what the link that stands in for a file says.
func (f *Files) through(name string) string {
	return filepath.Join(filepath.Base(f.stage.work), currentLink, name)
}

// switchLinks leads every name through the shared link, and turns that to the new files.
func (f *Files) switchLinks(names []string) error {
	for _, name := range names {
		if err := f.relink(filepath.Join(f.parent, name), f.through(name)); err != nil {
			return err
		}
	}
	return f.relink(f.inWork(currentLink), filepath.Base(f.Dir()))
}

// settle ends the commit that the journal tells of, if there is one: forward if it got to the switch, else back.
func (f *Files) settle() error {
	text, err := os.ReadFile(f.stage.journal())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	names := slices.DeleteFunc(strings.Split(string(text), "\x00"), func(name string) bool { return !filepath.IsLocal(name) })
	if exists(f.inWork(movingMark)) {
		err = f.moveOneByOne(names)
	} else {
		err = f.replaceLinks(names)
	}
	if _, isHeld := errors.AsType[*heldError](err); err != nil && !isHeld {
		return err
	}
	for _, name := range []string{"link", currentLink, movingMark, filepath.Base(f.stage.journal())} {
		if err := os.RemoveAll(f.inWork(name)); err != nil {
			return err
		}
	}
	return err
}

func (f *Files) replaceLinks(names []string) error {
	for _, name := range names {
		checkpoint()
		path := filepath.Join(f.parent, name)
		if destination, _ := os.Readlink(path); destination != f.through(name) {
			continue
		}
		err := os.Rename(filepath.Join(f.inWork(currentLink), name), path)
		if errors.Is(err, fs.ErrNotExist) {
			err = os.Remove(path)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// moveOneByOne takes the last name away first and brings it back last, so that it never stands beside the wrong files.
func (f *Files) moveOneByOne(names []string) error {
	const cleared = "cleared" // in the mark, once the earlier files are gone
	if state, _ := os.ReadFile(f.inWork(movingMark)); string(state) != cleared {
		isThere := func(name string) bool { return exists(filepath.Join(f.parent, name)) }
		if err := setAside(f.parent, f.stage.aside(), names, isThere); err != nil {
			return err
		}
		if err := WriteFile(f.inWork(movingMark), []byte(cleared)); err != nil {
			return err
		}
	}
	return moveAll(f.Dir(), f.parent, names)
}
