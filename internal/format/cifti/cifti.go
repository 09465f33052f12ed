// Package cifti reads and writes CIFTI-2 series and maps, dense or parcellated.
// A file holds row after row, and a row is one place's values at every time.
package cifti

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"sync"

	"github.com/fmrica/fmrica/internal/format/stored"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

const (
	headerSize    = 540
	extensionCode = 32
	maxXML        = 32 << 20
	maxTags       = 200_000
	maxFrames     = 1 << 20
)

// header has the fields of a NIfTI-2 header that CIFTI uses.
type header struct {
	Size             int32
	Magic            [8]byte
	Datatype, Bits   int16
	Dim              [8]int64
	_                [3]float64
	Spacing          [8]float64
	Offset           int64
	Slope, Intercept float64
	_                [312]byte
	Intent           int32
	IntentName       [16]byte
	_                [16]byte
	Extended         [4]byte
}

// Header describes a file.
type Header struct {
	*Axis
	Frames int
	// A series has a Unit such as SECOND, in which Start and Step are. Maps have Names instead.
	Unit        string
	Start, Step float64
	Names       []string
	Labels      map[int]string // of the first map, if the maps are labels
	Description string
}

// Reader reads a file's values in order. Every error begins with the file's name.
type Reader struct {
	Header
	Stored stored.Reader
	file   *os.File
}

// Is reports whether a file that starts with these bytes, 512 or more, is CIFTI.
func Is(start []byte) bool {
	if len(start) < 508 {
		return false
	}
	order := byteOrder(start)
	return order.Uint32(start) == headerSize && order.Uint32(start[504:])/100 == 30
}

func byteOrder(start []byte) binary.ByteOrder {
	if start[0] == 0 {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("is damaged CIFTI: %s; convert or copy the file again", fmt.Sprintf(format, args...))
}

var errCutOff = errors.New("the file is cut off (truncated); copy or download it again")

// Open reads and checks everything but the values.
func Open(path string) (*Reader, error) {
	file, size, err := inputs.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file}
	if err := r.parse(size); err != nil {
		r.Close()
		return nil, inputs.Explain(path, err)
	}
	return r, nil
}

// Close releases the file.
func (r *Reader) Close() { _ = r.file.Close() }

// Read fills dst with the next values.
func (r *Reader) Read(dst []float32) error {
	if err := r.Stored.Read(dst); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return inputs.Explain(r.file.Name(), errCutOff)
	} else if err != nil {
		return inputs.Explain(r.file.Name(), err)
	}
	return nil
}

func (r *Reader) parse(size int64) error {
	var h header
	start := make([]byte, headerSize+4)
	if _, err := r.file.ReadAt(start, 0); err != nil {
		return errCutOff
	}
	order := byteOrder(start)
	_, _ = binary.Decode(start, order, &h) // the bytes are all there
	codec, known := stored.Codecs[int(h.Datatype)]
	frames, rows := h.Dim[5], h.Dim[6]
	switch {
	case !Is(start) || string(h.Magic[:4]) != "n+2\x00":
		return damaged("its NIfTI-2 signature is wrong")
	case h.Offset > size:
		return errCutOff
	case !known:
		return damaged("its datatype is %d", h.Datatype)
	}
	buffer := xmlBuffers.Get().(*[]byte)
	defer xmlBuffers.Put(buffer)
	text, err := r.findXML(order, h.Offset, buffer)
	if err != nil {
		return err
	}
	described, err := describe(text)
	if err == nil {
		r.Header = described
	}
	switch {
	case err != nil:
		return err
	case h.Dim[0] < 6 || h.Dim[0] > 7 || h.Dim[0] == 7 && h.Dim[7] != 1 || [4]int64(h.Dim[1:]) != [4]int64{1, 1, 1, 1} || frames < 1 || frames > maxFrames || rows < 1:
		return damaged("its dimensions are %v", h.Dim)
	case rows > (size-h.Offset)/frames/int64(codec.Size):
		return errCutOff
	case r.Frames != int(frames):
		return damaged("its XML describes %d time points or maps, and its header has %d", r.Frames, frames)
	}
	r.Stored = stored.Reader{From: io.NewSectionReader(r.file, h.Offset, size), Codec: codec, BigEndian: order == binary.BigEndian, Slope: 1}
	if h.Slope != 0 && math.Abs(h.Slope) <= math.MaxFloat64 {
		if r.Stored.Slope = h.Slope; math.Abs(h.Intercept) <= math.MaxFloat64 {
			r.Stored.Intercept = h.Intercept
		}
	}
	if r.Rows != int(rows) {
		return damaged("its XML describes %d rows, and its header has %d", r.Rows, rows)
	}
	return nil
}

// xmlBuffers spares the collector: a file of parcels is mostly XML.
var xmlBuffers = sync.Pool{New: func() any { return new([]byte) }}

// findXML returns the content of CIFTI's header extension, in buffer.
func (r *Reader) findXML(order binary.ByteOrder, end int64, buffer *[]byte) ([]byte, error) {
	const mostExtensions = 1000
	head := make([]byte, 8)
	for at, n := int64(headerSize+4), 0; at+8 <= end && n < mostExtensions; n++ {
		if _, err := r.file.ReadAt(head, at); err != nil {
			return nil, err
		}
		switch size := int64(order.Uint32(head)); {
		case size < 8 || at+size > end:
			return nil, damaged("a header extension has the size %d", size)
		case order.Uint32(head[4:]) != extensionCode:
			at += size
		case size > maxXML:
			return nil, fmt.Errorf("its XML is too large: %d MiB, and at most %d are read; check that it is the right file", size>>20, maxXML>>20)
		default:
			*buffer = slices.Grow((*buffer)[:0], int(size))
			text := (*buffer)[:size-8]
			_, err := r.file.ReadAt(text, at+8)
			return bytes.TrimRight(text, "\x00"), err
		}
	}
	return nil, damaged("it has no XML")
}
