package batch

import (
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// ledgersFolder has, for each run, the checksums of the files that were put beside its result.
// They tell those from a user's own, which are never replaced.
const ledgersFolder = ".fmrica-names"

// ledger is one of those lists, in the study's folder top.
type ledger struct{ top, file string }

func (p *Plan) ledger(owner string) ledger {
	return ledger{p.Dir, filepath.Join(p.Dir, ledgersFolder, jobs.Key(owner)+".json")}
}

// read has the files by their paths within the study's folder. It is empty if there is no list.
func (l ledger) read() (sums map[string]string) {
	text, _ := os.ReadFile(l.file)
	_ = json.Unmarshal(text, &sums)
	maps.DeleteFunc(sums, func(name, _ string) bool { return !filepath.IsLocal(name) })
	return sums
}

// entry is a file with some content, or a link to a target that is named from the link's folder.
type entry struct {
	name, target string
	content      []byte
}

// The ways to link, which tests replace.
var symlink, hardLink = os.Symlink, os.Link

// keep makes dir have the entries in place of those that the ledger lists. If a file
// of someone else's has one of their names, it leaves them all out, and returns that file.
func (l ledger) keep(dir string, entries []entry) (taken string, err error) {
	earlier, now := l.read(), map[string]string{}
	isOwn := func(name string) bool { return earlier[name] != "" && earlier[name] == l.checksum(name) }
	for _, e := range entries {
		name := path.Join(dir, e.name)
		if exists(l.path(name)) && !isOwn(name) && !e.isAt(l.path(name)) {
			taken, entries = l.path(name), nil
			break
		}
	}
	for _, e := range entries {
		name := path.Join(dir, e.name)
		if err := e.put(l.path(name)); err != nil {
			return "", err
		}
		now[name] = l.checksum(name)
	}
	for name := range earlier {
		if now[name] == "" && isOwn(name) {
			err = errors.Join(err, os.Remove(l.path(name)))
		}
	}
	if err != nil || maps.Equal(earlier, now) {
		return taken, err
	}
	text, _ := folder.JSON(now) // of texts
	return taken, folder.WriteFile(l.file, text)
}

func (l ledger) path(name string) string { return filepath.Join(l.top, filepath.FromSlash(name)) }

// checksum is empty for a file that cannot be read.
func (l ledger) checksum(name string) string { return checksumOf(l.path(name)) }

func checksumOf(path string) string {
	sum, err := folder.ChecksumOf(path)
	if err != nil {
		return ""
	}
	return filepath.ToSlash(sum)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// isAt reports whether a file is the entry already. A copy of a link's target counts.
func (e entry) isAt(path string) bool {
	sum := checksumOf(path)
	if e.target == "" {
		return sum == folder.Checksum(e.content)
	}
	return sum == e.target || sum != "" && sum == checksumOf(filepath.Join(filepath.Dir(path), e.target))
}

// put makes a symbolic link if it can, since that follows a result which is written anew. Windows seldom allows one.
func (e entry) put(path string) error {
	if e.isAt(path) {
		return nil
	}
	if e.target == "" {
		return folder.WriteFile(path, e.content)
	}
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return inputs.Explain(path, err)
	}
	target := filepath.Join(filepath.Dir(path), e.target)
	if symlink(e.target, path) == nil && exists(path) || hardLink(target, path) == nil {
		return nil
	}
	return folder.CopyFile(target, path)
}
