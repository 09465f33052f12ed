package nifti

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/internal/format/inflate"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// source is the content of a file, inflated if it is gzip.
type source struct {
	path string
	file *os.File
	size int64 // on disk
	raw  *bufio.Reader
	gzip *inflate.Reader // nil for a plain file
}

func openSource(path string) (*source, error) {
	file, size, err := inputs.Open(path)
	if err != nil {
		return nil, err
	}
	return &source{path: path, file: file, size: size, raw: bufio.NewReaderSize(file, int(min(size, 32<<10)))}, nil
}

// inflate starts inflating, if gzip begins here.
func (s *source) inflate() {
	if magic, _ := s.raw.Peek(len(inflate.Magic)); string(magic) == inflate.Magic {
		s.gzip = inflate.NewReader(s.raw)
	}
}

func (s *source) Read(b []byte) (int, error) {
	if s.gzip == nil {
		return s.raw.Read(b)
	}
	return s.gzip.Read(b)
}

// capacity is the most content that the file can hold.
func (s *source) capacity() int64 {
	const bestRatio = 1032 // of deflate
	if s.gzip != nil {
		return s.size * bestRatio
	}
	return s.size
}

// explain turns an error from reading content into a cause and a remedy.
func explain(err error) error {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the file is cut off (truncated); copy or download it again")
	case errors.Is(err, inflate.ErrChecksum):
		return errors.New("its gzip checksum is wrong, so the data are corrupt; copy or download it again")
	case errors.Is(err, inflate.ErrCorrupt):
		return errors.New("its gzip data are corrupt; copy or download it again")
	}
	return err
}

// extension is ".nii", ".hdr", ".img" or the like, in lower case and without any .gz.
func extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// partner finds the other half of a .hdr/.img pair.
func partner(path, ext string) (string, error) {
	stem := filepath.Join(filepath.Dir(path), inputs.Stem(path))
	zips := []string{"", ".gz", ".GZ"}
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		zips = []string{".gz", ".GZ", ""}
	}
	for _, zip := range zips {
		for _, e := range []string{ext, strings.ToUpper(ext)} {
			if _, err := os.Lstat(stem + e + zip); err == nil {
				return stem + e + zip, nil
			}
		}
	}
	return "", fmt.Errorf("%s: is half of a .hdr/.img pair, and %s is missing; put both in one folder",
		path, filepath.Base(stem)+ext)
}
