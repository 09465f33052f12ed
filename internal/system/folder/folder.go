// Package folder makes a folder of results appear whole or not at all, and
// replaces an earlier one without losing anything that a user put there.
//
// A result is built in a hidden work folder beside its target. Its summary.json
// lists its files; whatever else the target holds belongs to the user.
package folder

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// innerWork is the work folder inside a target that cannot have one beside it.
const innerWork = ".fmrica-work"

// Options says what may happen to a target that exists.
type Options struct {
	Kind      string   // the command whose result this is; only the same kind is replaced
	Overwrite bool     // an earlier result may be replaced
	Inputs    []string // files that must not be replaced
	// SyncLater is for one of many results, whose maker calls FinishSyncs after the last and
	// checks their checksums after a crash. One that replaces nothing then does not wait for the disk.
	SyncLater bool
}

// Stage is a result under construction. It holds a lock on its target.
type Stage struct {
	options Options
	shown   string // the target as the user named it
	target  string
	work    string
	lock    *os.File
	adopted map[string]string // the checksums of the files that came as a Part
}

// Begin checks that target can take a result, and prepares an empty folder to
// build it in. It clears up after a writer that was killed.
func Begin(target string, o Options) (*Stage, error) {
	s := &Stage{options: o, shown: target}
	if err := s.locate(); err != nil {
		return nil, err
	}
	if err := s.acquire(); err != nil {
		return nil, err
	}
	err := s.recover()
	if err == nil {
		_, err = s.earlier()
	}
	if err == nil {
		err = os.Mkdir(s.Dir(), 0o777)
	}
	if err != nil {
		s.Close()
		return nil, s.Explain(err)
	}
	return s, nil
}

// locate resolves the target and chooses the work folder.
func (s *Stage) locate() (err error) {
	if s.target, err = filepath.Abs(s.shown); err != nil || s.shown == "" {
		return fmt.Errorf("%q cannot name a folder; give another --out", s.shown)
	}
	_, missing := os.Lstat(s.target)
	if missing != nil {
		if err := os.MkdirAll(filepath.Dir(s.target), 0o777); err != nil {
			return s.unwritable(err)
		}
	} else if info, err := os.Stat(s.target); err != nil || !info.IsDir() {
		return fmt.Errorf("%s: exists and is not a folder; give another --out", s.shown)
	} else if s.target, err = filepath.EvalSymlinks(s.target); err != nil {
		return s.unwritable(err)
	}
	parent, sum := filepath.Dir(s.target), sha256.Sum256([]byte(filepath.Base(s.target)))
	s.work = filepath.Join(parent, fmt.Sprintf(".fmrica-%x", sum[:6]))
	if missing == nil && !canWorkBeside(parent, s.target) {
		s.work = filepath.Join(s.target, innerWork)
	}
	return nil
}

func (s *Stage) unwritable(err error) error {
	return fmt.Errorf("%w; the result cannot be written there, so give another --out", inputs.Explain(s.shown, err))
}

// acquire takes the lock, which the system drops if the process dies.
func (s *Stage) acquire() error {
	path := filepath.Join(s.work, "lock")
	busy := fmt.Errorf("%s: another fmrica is writing there; wait for it, or give another --out", s.shown)
	for range 10 {
		made := os.Mkdir(s.work, 0o777)
		if made != nil && !errors.Is(made, fs.ErrExist) {
			return s.unwritable(made)
		}
		f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
		if errors.Is(err, fs.ErrNotExist) {
			continue // the holder has just finished
		} else if err != nil {
			_ = os.Remove(s.work)
			return s.unwritable(err)
		}
		held, supported := tryLock(f)
		if !supported && made == nil { // the work folder itself is then the lock
			held = true
		}
		opened, _ := f.Stat()
		if now, err := os.Stat(path); held && err == nil && os.SameFile(opened, now) {
			s.lock = f
			open.Store(s.work, true)
			return nil
		}
		_ = f.Close()
		if !supported {
			return fmt.Errorf("%w (if none is running, remove %s)", busy, s.work)
		} else if !held {
			break
		}
	}
	return busy
}

// Dir is the folder to write the result into.
func (s *Stage) Dir() string { return filepath.Join(s.work, "new") }

// Scratch is a folder, not yet made, for work that outlives a failure or a kill. It goes once a result is committed.
func (s *Stage) Scratch() string { return s.work + scratchEnding }

const scratchEnding = "-scratch"

// Target is where the result goes, as the user named it.
func (s *Stage) Target() string { return s.shown }

// Explain rewrites an error from writing into Dir, with paths as the user knows them.
func (s *Stage) Explain(err error) error { return explain(err, s.work, s.Dir(), s.shown) }

// explain rewrites an error that names a path in work, with shown in place of dir.
func explain(err error, work, dir, shown string) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = inputs.Explain(pathErr.Path, err)
	}
	if err == nil || !strings.Contains(err.Error(), work) {
		return err
	}
	return fmt.Errorf("%s; the result was not written, so make room or give another --out",
		strings.ReplaceAll(err.Error(), dir, filepath.Clean(shown)))
}

// Close gives up the lock, and discards a result that was not committed.
func (s *Stage) Close() {
	if s.lock == nil {
		return
	}
	open.Delete(s.work)
	if !s.hasJournal() {
		_ = s.clearWork()
	}
	removed := os.Remove(s.lock.Name())
	_ = s.lock.Close()
	if removed != nil { // Windows keeps a file that is open
		_ = os.Remove(s.lock.Name())
	}
	_ = os.Remove(s.work)
	s.lock = nil
}

func (s *Stage) clearWork() error {
	return errors.Join(os.RemoveAll(s.Dir()), os.RemoveAll(s.spare()), os.RemoveAll(s.aside()))
}

// earlier checks the target, and returns the files of the result that it holds.
func (s *Stage) earlier() ([]string, error) {
	entries, err := os.ReadDir(s.target)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, s.unwritable(err)
	}
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), innerWork) }) {
		return nil, nil
	}
	var m Manifest
	switch err := ReadSummary(s.target, &m); {
	case err != nil || m.Program != program:
		return nil, fmt.Errorf("%s: is not empty and is not an fmrica result, so it is never replaced; give another --out", s.shown)
	case m.Format > format:
		return nil, fmt.Errorf("%s: holds a result of a newer fmrica (format %d); upgrade, or give another --out", s.shown, m.Format)
	case m.Kind != s.options.Kind:
		return nil, fmt.Errorf("%s: holds a result of `fmrica %s`, which only that command replaces; give another --out", s.shown, m.Kind)
	case !s.options.Overwrite:
		return nil, fmt.Errorf("%s: holds an earlier result; give --overwrite to replace it, or another --out", s.shown)
	}
	owned := append(slices.DeleteFunc(m.Files, func(name string) bool { return !filepath.IsLocal(name) }), summaryName)
	index := indexOf(s.target, owned)
	for _, input := range s.options.Inputs {
		if name := index.find(input); name != "" {
			return nil, fmt.Errorf("%s: is an input, and --overwrite would replace it as the earlier result's %s; copy it elsewhere, or give another --out",
				input, name)
		}
	}
	return owned, nil
}

// fileIndex has some files under their last names in lower case. A group has thousands, and as many inputs.
type fileIndex map[string][]indexedFile

type indexedFile struct {
	name string
	dir  func() (os.FileInfo, error)
}

func indexOf(top string, names []string) fileIndex {
	index := fileIndex{}
	for _, name := range names {
		key := strings.ToLower(filepath.Base(name))
		dir := sync.OnceValues(func() (os.FileInfo, error) { return os.Stat(filepath.Dir(filepath.Join(top, name))) })
		index[key] = append(index[key], indexedFile{name, dir})
	}
	return index
}

// find returns the file that path leads to, if any.
func (index fileIndex) find(path string) string {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return ""
	}
	dir, _ := os.Stat(filepath.Dir(resolved))
	for _, file := range index[strings.ToLower(filepath.Base(resolved))] {
		if own, err := file.dir(); err == nil && os.SameFile(dir, own) {
			return file.name
		}
	}
	return ""
}

// Tidy clears up after a writer that was killed once its result was in place.
func Tidy(target string) {
	s := &Stage{shown: target}
	if s.locate() != nil {
		return
	}
	if _, err := os.Stat(s.work); err == nil && s.acquire() == nil {
		_ = s.recover() // what is left is tried again by the next writer
		s.Close()
	}
}

// Check says, without touching anything, what Begin would say of a target's content.
func Check(target string, o Options) error {
	_, err := (&Stage{options: o, shown: target, target: target}).earlier()
	return err
}
