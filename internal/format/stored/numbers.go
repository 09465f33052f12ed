// Package stored holds what NIfTI, CIFTI and GIFTI files have in common.
package stored

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"unsafe"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

type number interface {
	int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

// Codec converts values in the machine's byte order. Encode reports whether they all fit.
type Codec struct {
	Name   string
	Size   int
	Decode func(dst []float32, src []byte, slope, intercept float64)
	Encode func(dst []byte, src []float32, slope, intercept float64) (ok bool)
}

// Codecs has each datatype by its NIfTI code.
var Codecs = map[int]Codec{
	2:    newCodec[uint8]("uint8", 0, 1<<8),
	256:  newCodec[int8]("int8", -1<<7, 1<<7),
	512:  newCodec[uint16]("uint16", 0, 1<<16),
	4:    newCodec[int16]("int16", -1<<15, 1<<15),
	768:  newCodec[uint32]("uint32", 0, 1<<32),
	8:    newCodec[int32]("int32", -1<<31, 1<<31),
	1280: newCodec[uint64]("uint64", 0, 1<<64),
	1024: newCodec[int64]("int64", -1<<63, 1<<63),
	16:   newCodec[float32]("float32", 0, 0),
	64:   newCodec[float64]("float64", 0, 0),
}

// newCodec takes the range [low, high) of an integer type, or zeros.
func newCodec[T number](name string, low, high float64) Codec {
	return Codec{
		Name: name,
		Size: int(unsafe.Sizeof(T(0))),
		Decode: func(dst []float32, src []byte, slope, intercept float64) {
			numbers := view[T](src)[:len(dst)]
			if slope == 1 && intercept == 0 {
				if same, ok := any(numbers).([]float32); ok {
					copy(dst, same)
					return
				}
				if whole, ok := any(numbers).([]int16); ok {
					kernel.FromInt16(dst, whole)
					return
				}
				for i, v := range numbers {
					dst[i] = float32(v)
				}
				return
			}
			for i, v := range numbers {
				dst[i] = float32(float64(v)*slope + intercept)
			}
		},
		Encode: func(dst []byte, src []float32, slope, intercept float64) bool {
			numbers := view[T](dst)[:len(src)]
			if same, ok := any(numbers).([]float32); ok && slope == 1 && intercept == 0 {
				copy(same, src)
				return true
			}
			for i, v := range src {
				x := (float64(v) - intercept) / slope
				if high != 0 {
					if x = math.RoundToEven(x); !(low <= x && x < high) {
						return false
					}
				}
				numbers[i] = T(x)
			}
			return true
		},
	}
}

// NewBuffer returns n bytes that are aligned for any datatype.
func NewBuffer(n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&make([]uint64, n/8+1)[0])), n)
}

// view reads a buffer from NewBuffer as numbers.
func view[T number](b []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/int(unsafe.Sizeof(T(0))))
}

var machineIsBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// SwapIfForeign converts b between the machine's byte order and a file's.
func SwapIfForeign(b []byte, size int, bigEndian bool) {
	if bigEndian == machineIsBigEndian || size == 1 {
		return
	}
	for ; len(b) >= size; b = b[size:] {
		for i, j := 0, size-1; i < j; i, j = i+1, j-1 {
			b[i], b[j] = b[j], b[i]
		}
	}
}

// Reader reads a stream of numbers.
type Reader struct {
	From             io.Reader
	Codec            Codec
	BigEndian        bool
	Slope, Intercept float64

	buffer []byte
}

// Read fills dst.
func (r *Reader) Read(dst []float32) error {
	const step = 32 << 10 // values, which stay in the cache
	if need := min(len(dst), step) * r.Codec.Size; len(r.buffer) < need {
		r.buffer = NewBuffer(need)
	}
	for part := range slices.Chunk(dst, step) {
		raw := r.buffer[:len(part)*r.Codec.Size]
		if _, err := io.ReadFull(r.From, raw); err != nil {
			return err
		}
		SwapIfForeign(raw, r.Codec.Size, r.BigEndian)
		r.Codec.Decode(part, raw, r.Slope, r.Intercept)
	}
	return nil
}

// WriteFloats writes values as little-endian float32.
func WriteFloats(w io.Writer, values []float32) error {
	raw := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 4*len(values))
	if machineIsBigEndian {
		raw = slices.Clone(raw)
		SwapIfForeign(raw, 4, false)
	}
	_, err := w.Write(raw)
	return err
}

// ReadFloats undoes WriteFloats.
func ReadFloats(r io.Reader, values []float32) error {
	raw := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 4*len(values))
	_, err := io.ReadFull(r, raw)
	SwapIfForeign(raw, 4, false)
	return err
}
