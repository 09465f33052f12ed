package folder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/fmrica/fmrica/internal/system/version"
)

const (
	program     = "fmrica"
	format      = 1
	summaryName = "summary.json"
)

// Manifest is the part of summary.json that every kind of result has.
type Manifest struct {
	Format  int      `json:"format"`
	Program string   `json:"program"`
	Version string   `json:"version"`
	Kind    string   `json:"kind"`
	Files   []string `json:"files"` // with forward slashes, and without summary.json
	// Checksums has each file's CRC-32C, or a link's target. Results of version 0.1.0 have none.
	Checksums map[string]string `json:"checksums,omitempty"`
}

func (m *Manifest) manifest() *Manifest { return m }

// Summary is a pointer to a struct that embeds Manifest.
type Summary interface{ manifest() *Manifest }

// ReadSummary decodes a result's summary.json into summary.
func ReadSummary(dir string, summary Summary) error {
	text, err := os.ReadFile(filepath.Join(dir, summaryName))
	if err != nil {
		return err
	}
	return json.Unmarshal(text, summary)
}

// Check refuses the summary of another program, or of a format that is still to come.
func (m *Manifest) Check(dir string) error {
	switch {
	case m.Program != program:
		return fmt.Errorf("%s: is not an fmrica result; give a folder that `fmrica decompose` wrote", dir)
	case m.Format > format:
		return fmt.Errorf("%s: holds a result of a newer fmrica (format %d); upgrade", dir, m.Format)
	}
	return nil
}

// Whole reports whether every file that m lists is in dir.
func (m *Manifest) Whole(dir string) bool {
	for _, name := range m.Files {
		if info, err := os.Lstat(filepath.Join(dir, name)); err != nil || info.Size() == 0 {
			return false
		}
	}
	return m.Program == program
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum is the checksum of a file with that content.
func Checksum(content []byte) string { return fmt.Sprintf("%08x", crc32.Checksum(content, castagnoli)) }

var readBuffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// Feed is io.Copy into a hash, without a new buffer for each small file.
func Feed(h hash.Hash, from io.Reader) (int64, error) {
	buffer := readBuffers.Get().(*[64 << 10]byte)
	defer readBuffers.Put(buffer)
	return io.CopyBuffer(h, struct{ io.Reader }{from}, buffer[:]) // a file's own WriteTo would make one
}

// ChecksumOf is the checksum of a file, or the target of a link.
func ChecksumOf(path string) (string, error) {
	if target, err := os.Readlink(path); err == nil {
		return target, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	sum := NewChecksum()
	_, err = Feed(sum, f)
	return sum.String(), errors.Join(err, f.Close())
}

// RunningChecksum is that of what has been written to it.
type RunningChecksum struct{ hash.Hash32 }

// NewChecksum starts one.
func NewChecksum() RunningChecksum { return RunningChecksum{crc32.New(castagnoli)} }

func (c RunningChecksum) String() string { return fmt.Sprintf("%08x", c.Sum32()) }

// Intact reports whether every file that has a checksum, but those that may be edited, still has its content.
func (m *Manifest) Intact(dir string, editable ...string) bool {
	for name, want := range m.Checksums {
		if got, _ := ChecksumOf(filepath.Join(dir, name)); got != want && !slices.Contains(editable, name) {
			return false
		}
	}
	return m.Whole(dir)
}

// JSON is v as indented text.
func JSON(v any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(v)
	return text.Bytes(), err
}

// writeSummary fills in the manifest and returns all the files, the summary last.
// known has the checksums of those that need not be read for it.
func writeSummary(dir, kind string, summary Summary, known map[string]string) ([]string, error) {
	m := summary.manifest()
	*m = Manifest{Format: format, Program: program, Version: version.String(), Kind: kind, Checksums: map[string]string{}}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		m.Files, m.Checksums[name] = append(m.Files, name), known[name]
		if known[name] == "" {
			m.Checksums[name], err = ChecksumOf(filepath.Join(dir, name))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	text, err := JSON(summary)
	if err != nil {
		return nil, err
	}
	return append(m.Files[:len(m.Files):len(m.Files)], summaryName), os.WriteFile(filepath.Join(dir, summaryName), text, 0o666)
}
