package folder

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// change lists the files of the earlier result and of the new one, each with the summary last.
type change struct{ Old, New []string }

// checkpoint is called between the steps of a commit. Tests stop there.
var checkpoint = func() {}

func (s *Stage) journal() string { return filepath.Join(s.work, "journal") }
func (s *Stage) spare() string   { return filepath.Join(s.work, "spare") }
func (s *Stage) aside() string   { return filepath.Join(s.work, "aside") }

// Commit writes summary.json and puts the result in place, unless ctx has
// ended. Either way it closes the stage.
func (s *Stage) Commit(ctx context.Context, summary Summary) error {
	if s.lock == nil {
		return fmt.Errorf("%s: the claim on this folder has ended", s.shown)
	}
	err := s.commit(ctx, summary)
	if err == nil {
		s.removeScratch()
	}
	s.Close()
	return s.Explain(err)
}

// removeScratch ignores failures: the result is whole even if some of it stays. A study has a folder there for each run.
func (s *Stage) removeScratch() {
	outputs, _ := fs.Glob(os.DirFS(s.Scratch()), "*/*") // the pattern is valid
	_ = eachFile(s.Scratch(), outputs, os.RemoveAll)
	_ = os.RemoveAll(s.Scratch())
}

func (s *Stage) commit(ctx context.Context, summary Summary) (err error) {
	var c change
	if c.New, err = writeSummary(s.Dir(), s.options.Kind, summary, s.adopted); err != nil {
		return err
	}
	if err := s.flush(c.New); err != nil {
		return err
	}
	if c.Old, err = s.earlier(); err != nil {
		return err
	}
	if err := s.checkCollisions(c); err != nil {
		return err
	}
	moving.RLock()
	defer moving.RUnlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	checkpoint()
	if _, err := os.Lstat(s.target); err != nil {
		return os.Rename(s.Dir(), s.target)
	}
	if filepath.Base(s.work) != innerWork && s.swap(c) {
		return nil
	}
	// Files move one at a time. The journal lets the next writer finish the job.
	text, err := json.Marshal(c)
	if err != nil {
		return err
	}
	if err := WriteFile(s.journal(), text); err != nil {
		return err
	}
	return s.recover()
}

// checkCollisions refuses to put a new file where the user has one.
func (s *Stage) checkCollisions(c change) error {
	old := setOf(c.Old)
	for _, name := range c.New {
		for at := name; at != "."; at = path.Dir(at) {
			info, err := os.Lstat(filepath.Join(s.target, at))
			if err == nil && (at == name && (info.IsDir() || !old[at]) || at != name && !info.IsDir()) {
				return fmt.Errorf("%s: is not part of the earlier result, and the new one has that name too; move it, or give another --out",
					filepath.Join(s.shown, at))
			}
		}
	}
	return nil
}

func setOf(names []string) map[string]bool {
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	return set
}

// swap exchanges the target for the new folder in one step, with the user's
// files linked into both. It then updates the original folder out of sight and
// exchanges back, so that it keeps its permissions and any shell that is in it.
// It returns false if the file system cannot do that.
func (s *Stage) swap(c change) bool {
	// The exchange is tried on the two copies first: on Windows, a second name of a user's open file could not be removed.
	if link(s.Dir(), s.spare(), nil) != nil || exchange(s.Dir(), s.spare()) != nil {
		return false
	}
	if link(s.target, s.Dir(), setOf(c.Old)) != nil || exchange(s.Dir(), s.target) != nil {
		return false
	}
	checkpoint()
	if s.install(s.spare(), s.Dir(), c) == nil {
		_ = exchange(s.Dir(), s.target) // either folder is whole
	}
	checkpoint()
	return true
}

// link gives each file under from, but those in skip, a second name under to.
func link(from, to string, skip map[string]bool) error {
	return fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		source, copied := filepath.Join(from, name), filepath.Join(to, name)
		switch {
		case err != nil || skip[name] && !entry.IsDir():
			return err
		case entry.IsDir():
			return os.MkdirAll(copied, 0o777)
		case entry.Type()&fs.ModeSymlink != 0:
			destination, err := os.Readlink(source)
			if err != nil {
				return err
			}
			return os.Symlink(destination, copied)
		}
		return os.Link(source, copied)
	})
}

// install moves the new files from one folder into another that has the old
// ones. The old summary goes first and the new one comes last, and files of the
// two results never stand side by side. It can be repeated after a crash.
func (s *Stage) install(from, to string, c change) error {
	root, err := os.OpenRoot(to) // a damaged list cannot lead out of the folder
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	renewed := setOf(c.New)
	isOld := func(name string) bool {
		info, err := root.Lstat(name)
		installed := renewed[name] && !exists(filepath.Join(from, name))
		return err == nil && !info.IsDir() && !installed
	}
	if err := setAside(to, s.aside(), c.Old, isOld); err != nil {
		return err
	}
	for _, name := range c.Old {
		removeEmptied(root, path.Dir(name))
	}
	return moveAll(from, to, c.New)
}

// removeEmptied removes a folder and those above it, as far as they are empty.
func removeEmptied(root *os.Root, dir string) {
	for ; dir != "."; dir = path.Dir(dir) {
		if info, err := root.Lstat(dir); err != nil || !info.IsDir() || root.Remove(dir) != nil {
			return
		}
	}
}

// recover ends the commit that the journal describes, if there is one, and empties the work folder.
// The earlier result stays if one of its files cannot be replaced.
func (s *Stage) recover() error {
	text, err := os.ReadFile(s.journal())
	if err != nil {
		return s.clearWork()
	}
	var c change
	if _, gone := os.Stat(s.target); gone == nil && json.Unmarshal(text, &c) == nil {
		err = s.install(s.Dir(), s.target, c)
	}
	if held, is := errors.AsType[*heldError](err); is {
		err = held.in(s.shown)
	} else if err != nil {
		return err
	}
	if err := os.Remove(s.journal()); err != nil {
		return err
	}
	return cmp.Or(err, s.clearWork())
}
