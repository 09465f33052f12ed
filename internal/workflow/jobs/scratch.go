package jobs

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/fmrica/fmrica/internal/format/stored"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// Scratch is the folder in which tasks leave their outputs for later stages. An output counts once its
// receipt is written, which has the fingerprint of what it was made of and the checksums of its files.
type Scratch string

type receipt struct {
	Fingerprint string
	Checksums   map[string]string
}

// produced has the fingerprints of the outputs that this process has made, which need no second look.
var produced sync.Map

// freshSums has the checksums that Save took while writing, until their receipts are written.
var freshSums sync.Map

// Path is where an output, which is a file or a folder, lies.
func (s Scratch) Path(name string) string { return filepath.Join(string(s), filepath.FromSlash(name)) }

func (s Scratch) receiptOf(name string) string { return s.Path(name) + ".receipt" }

// Task makes the output of that name, unless it is there, undamaged, with that fingerprint.
func (s Scratch) Task(name, fingerprint string, produce func(ctx context.Context) error) Task {
	return Task{
		Done: s.has(name, fingerprint),
		Run: func(ctx context.Context) error {
			return s.Produce(name, fingerprint, func() error { return produce(ctx) })
		},
	}
}

func (s Scratch) has(name, fingerprint string) bool {
	var r receipt
	text, _ := os.ReadFile(s.receiptOf(name))
	if json.Unmarshal(text, &r) != nil || r.Fingerprint != fingerprint {
		return false
	}
	if made, _ := produced.Load(s.Path(name)); made == fingerprint {
		return true
	}
	now, err := s.checksums(name)
	return err == nil && maps.Equal(now, r.Checksums)
}

func (s Scratch) checksums(name string) (map[string]string, error) {
	sums := map[string]string{}
	err := filepath.WalkDir(s.Path(name), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		within := strings.TrimPrefix(path, s.Path(name))
		if sum, known := freshSums.LoadAndDelete(path); known {
			sums[within] = sum.(string)
			return nil
		}
		sums[within], err = folder.ChecksumOf(path)
		return err
	})
	return sums, err
}

// Produce has an output made afresh, and writes its receipt. A task may thus do a later one's work ahead of it.
func (s Scratch) Produce(name, fingerprint string, produce func() error) error {
	s.Forget(name)
	if err := errors.Join(os.RemoveAll(s.Path(name)), os.MkdirAll(filepath.Dir(s.Path(name)), 0o777)); err != nil {
		return s.explain(err)
	}
	if err := produce(); err != nil {
		_ = os.RemoveAll(s.Path(name)) // which may be what a full disk needs
		return err
	}
	sums, err := s.checksums(name)
	if err != nil {
		return s.explain(err)
	}
	produced.Store(s.Path(name), fingerprint)
	text, _ := json.Marshal(receipt{fingerprint, sums}) // it has only texts
	return s.explain(os.WriteFile(s.receiptOf(name), text, 0o666))
}

// Forget makes sure that an output is made again by the next call.
func (s Scratch) Forget(name string) { _ = os.Remove(s.receiptOf(name)) } // there may be none

func (s Scratch) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; that is the scratch folder beside --out, so make room there and give the same command again", inputs.Explain(string(s), err))
}

// A saved file has this header, the facts in gob, and then the matrix row by row.
type header struct{ Facts, Rows, Cols int64 }

// Save writes an output that is some facts and a matrix, which may be the zero one.
func (s Scratch) Save(name string, facts any, m kernel.Matrix) error {
	var text bytes.Buffer
	if err := gob.NewEncoder(&text).Encode(facts); err != nil {
		return err
	}
	file, err := os.Create(s.Path(name))
	if err != nil {
		return s.explain(err)
	}
	sum := folder.NewChecksum()
	w := bufio.NewWriterSize(io.MultiWriter(sum, file), 64<<10) // it keeps its first error for Flush
	_ = binary.Write(w, binary.LittleEndian, header{int64(text.Len()), int64(m.Rows()), int64(m.Cols())})
	_, _ = w.Write(text.Bytes())
	for i := range m.Rows() {
		_ = stored.WriteFloats(w, m.Row(i))
	}
	if err := errors.Join(w.Flush(), file.Close()); err != nil {
		return s.explain(err)
	}
	freshSums.Store(s.Path(name), sum.String())
	return nil
}

// Saved is an open output of Save.
type Saved struct {
	Rows, Cols int

	scratch Scratch
	file    *os.File
	start   int64 // of the matrix
}

// Open reads an output's facts, unless facts is nil.
func (s Scratch) Open(name string, facts any) (*Saved, error) {
	file, err := os.Open(s.Path(name))
	if err != nil {
		return nil, s.lost(err)
	}
	var h header
	err = binary.Read(file, binary.LittleEndian, &h)
	if err == nil && facts != nil {
		err = gob.NewDecoder(io.LimitReader(file, h.Facts)).Decode(facts)
	}
	if err != nil {
		_ = file.Close()
		return nil, s.lost(err)
	}
	return &Saved{int(h.Rows), int(h.Cols), s, file, int64(binary.Size(h)) + h.Facts}, nil
}

func (s Scratch) lost(err error) error {
	return fmt.Errorf("%s: an earlier stage's work cannot be read (%w); give the same command again", s, err)
}

// Close releases the file.
func (s *Saved) Close() { _ = s.file.Close() }

// Row reads a row of the matrix.
func (s *Saved) Row(i int, dst []float32) error {
	size := 4 * int64(s.Cols)
	if err := stored.ReadFloats(io.NewSectionReader(s.file, s.start+int64(i)*size, size), dst); err != nil {
		return s.scratch.lost(err)
	}
	return nil
}

// Into reads as many rows as m has.
func (s *Saved) Into(m kernel.Matrix) error {
	r := bufio.NewReaderSize(io.NewSectionReader(s.file, s.start, 4*int64(s.Rows)*int64(s.Cols)), 64<<10)
	for i := range m.Rows() {
		if err := stored.ReadFloats(r, m.Row(i)); err != nil {
			return s.scratch.lost(err)
		}
	}
	return nil
}

// Facts reads only the facts of an output.
func (s Scratch) Facts(name string, facts any) error {
	saved, err := s.Open(name, facts)
	if err == nil {
		saved.Close()
	}
	return err
}

// Load reads all of an output.
func (s Scratch) Load(name string, facts any) (kernel.Matrix, error) {
	saved, err := s.Open(name, facts)
	if err != nil {
		return kernel.Matrix{}, err
	}
	defer saved.Close()
	m := kernel.NewMatrix(saved.Rows, saved.Cols)
	return m, saved.Into(m)
}

// LoadRow reads one row of an output.
func (s Scratch) LoadRow(name string, i int, dst []float32) error {
	saved, err := s.Open(name, nil)
	if err != nil {
		return err
	}
	defer saved.Close()
	return saved.Row(i, dst)
}
