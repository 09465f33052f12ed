package jobs

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/format/stored"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// What is saved has this header, the facts in gob, and then the matrix row by row.
type header struct{ Facts, Rows, Cols int64 }

const (
	headerSize = 24
	// mostPacked is the size up to which what is saved goes into the ledger. A larger output
	// is worth a file, whose room is freed when it is made again.
	mostPacked = 256 << 10
	bufferSize = 64 << 10
)

// Save gives the output some facts and a matrix, which may be the zero one.
func (o *Product) Save(facts any, m kernel.Matrix) error {
	var text bytes.Buffer
	if err := gob.NewEncoder(&text).Encode(facts); err != nil {
		return err
	}
	sum := folder.NewChecksum()
	write := func(to io.Writer) { // a buffer, which keeps its first error
		to = io.MultiWriter(to, sum)
		_ = binary.Write(to, binary.LittleEndian, header{int64(text.Len()), int64(m.Rows()), int64(m.Cols())})
		_, _ = to.Write(text.Bytes())
		for i := range m.Rows() {
			_ = stored.WriteFloats(to, m.Row(i))
		}
	}
	r := &o.receipt
	r.Size = int64(headerSize + text.Len() + 4*m.Rows()*m.Cols())
	r.Apart = r.Size > mostPacked
	if r.Apart {
		if err := writeFile(o.scratch.fileOf(r.Name), write); err != nil {
			return o.scratch.explain(err)
		}
	} else {
		packed := bytes.NewBuffer(make([]byte, 0, r.Size))
		write(packed)
		o.packed = packed.Bytes()
	}
	r.Saved = sum.String()
	return nil
}

func writeFile(path string, write func(io.Writer)) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriterSize(file, bufferSize)
	write(buffer)
	return errors.Join(buffer.Flush(), file.Close())
}

// Saved is what Save wrote, open for reading.
type Saved struct {
	Rows, Cols int

	scratch *Scratch
	file    *os.File
	content *io.SectionReader
	start   int64 // of the matrix
}

// Open reads an output's facts, unless facts is nil.
func (s *Scratch) Open(name string, facts any) (*Saved, error) {
	r := s.ledgerOf(name).latest(name)
	if r.Fingerprint == "" {
		return nil, s.lost(fmt.Errorf("%s has no receipt", name))
	}
	file, content, err := s.open(r)
	if err != nil {
		return nil, s.lost(err)
	}
	var h header
	err = binary.Read(content, binary.LittleEndian, &h)
	if err == nil && facts != nil {
		err = gob.NewDecoder(io.LimitReader(content, h.Facts)).Decode(facts)
	}
	if err != nil {
		_ = file.Close()
		return nil, s.lost(err)
	}
	return &Saved{int(h.Rows), int(h.Cols), s, file, content, headerSize + h.Facts}, nil
}

func (s *Scratch) lost(err error) error {
	return fmt.Errorf("%s: an earlier stage's work cannot be read (%w); give the same command again", s.Dir, err)
}

// Close releases the file.
func (s *Saved) Close() { _ = s.file.Close() }

// Row reads a row of the matrix.
func (s *Saved) Row(i int, dst []float32) error { return s.read(s.rows(i, i+1), dst) }

// Into reads as many rows as m has.
func (s *Saved) Into(m kernel.Matrix) error {
	rows := s.rows(0, m.Rows())
	for i := range m.Rows() {
		if err := s.read(rows, m.Row(i)); err != nil {
			return err
		}
	}
	return nil
}

// rows has the matrix from one row to before another.
func (s *Saved) rows(first, end int) io.Reader {
	size := 4 * int64(s.Cols)
	rows := io.NewSectionReader(s.content, s.start+int64(first)*size, int64(end-first)*size)
	return bufio.NewReaderSize(rows, int(min(rows.Size(), bufferSize)))
}

func (s *Saved) read(from io.Reader, dst []float32) error {
	if err := stored.ReadFloats(from, dst); err != nil {
		return s.scratch.lost(err)
	}
	return nil
}

// Facts reads only the facts of an output.
func (s *Scratch) Facts(name string, facts any) error {
	saved, err := s.Open(name, facts)
	if err == nil {
		saved.Close()
	}
	return err
}

// Load reads all that was saved.
func (s *Scratch) Load(name string, facts any) (kernel.Matrix, error) {
	saved, err := s.Open(name, facts)
	if err != nil {
		return kernel.Matrix{}, err
	}
	defer saved.Close()
	m := kernel.NewMatrix(saved.Rows, saved.Cols)
	return m, saved.Into(m)
}

// EachRow reads an output's rows from first to before end into row, and calls visit after each.
func (s *Scratch) EachRow(name string, first, end int, row []float32, visit func(i int)) error {
	saved, err := s.Open(name, nil)
	if err != nil {
		return err
	}
	defer saved.Close()
	rows := saved.rows(first, end)
	for i := first; i < end; i++ {
		if err := saved.read(rows, row); err != nil {
			return err
		}
		visit(i)
	}
	return nil
}
