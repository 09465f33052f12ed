package nifti

import (
	"encoding/binary"
	"fmt"
	"math"
	"unsafe"
)

// Datatype is how a voxel is stored.
type Datatype int

// The datatypes that can be read and written, with their NIfTI codes.
const (
	Uint8   Datatype = 2
	Int16   Datatype = 4
	Int32   Datatype = 8
	Float32 Datatype = 16
	Float64 Datatype = 64
	Int8    Datatype = 256
	Uint16  Datatype = 512
	Uint32  Datatype = 768
	Int64   Datatype = 1024
	Uint64  Datatype = 1280
)

type number interface {
	int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

// codec converts whole volumes, in the machine's byte order.
type codec struct {
	name   string
	size   int
	decode func(dst []float32, src []byte, slope, intercept float64)
	encode func(dst []byte, src []float32, slope, intercept float64) (ok bool)
}

var codecs = map[Datatype]codec{
	Uint8:   newCodec[uint8]("uint8", 0, 1<<8),
	Int8:    newCodec[int8]("int8", -1<<7, 1<<7),
	Uint16:  newCodec[uint16]("uint16", 0, 1<<16),
	Int16:   newCodec[int16]("int16", -1<<15, 1<<15),
	Uint32:  newCodec[uint32]("uint32", 0, 1<<32),
	Int32:   newCodec[int32]("int32", -1<<31, 1<<31),
	Uint64:  newCodec[uint64]("uint64", 0, 1<<64),
	Int64:   newCodec[int64]("int64", -1<<63, 1<<63),
	Float32: newCodec[float32]("float32", 0, 0),
	Float64: newCodec[float64]("float64", 0, 0),
}

// newCodec takes the range [low, high) of an integer type, or zeros.
func newCodec[T number](name string, low, high float64) codec {
	return codec{
		name: name,
		size: int(unsafe.Sizeof(T(0))),
		decode: func(dst []float32, src []byte, slope, intercept float64) {
			stored := view[T](src)[:len(dst)]
			if slope == 1 && intercept == 0 {
				for i, v := range stored {
					dst[i] = float32(v)
				}
				return
			}
			for i, v := range stored {
				dst[i] = float32(float64(v)*slope + intercept)
			}
		},
		encode: func(dst []byte, src []float32, slope, intercept float64) bool {
			stored := view[T](dst)[:len(src)]
			if same, ok := any(stored).([]float32); ok && slope == 1 && intercept == 0 {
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
				stored[i] = T(x)
			}
			return true
		},
	}
}

// newBuffer returns n bytes that are aligned for any datatype.
func newBuffer(n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&make([]uint64, n/8+1)[0])), n)
}

// view reads a buffer from newBuffer as numbers.
func view[T number](b []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/int(unsafe.Sizeof(T(0))))
}

var machineIsBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// swapIfForeign converts b between the machine's byte order and a file's.
func swapIfForeign(b []byte, size int, bigEndian bool) {
	if bigEndian == machineIsBigEndian || size == 1 {
		return
	}
	for ; len(b) >= size; b = b[size:] {
		for i, j := 0, size-1; i < j; i, j = i+1, j-1 {
			b[i], b[j] = b[j], b[i]
		}
	}
}

// String is the datatype's name in Go and NumPy.
func (d Datatype) String() string {
	if c, ok := codecs[d]; ok {
		return c.name
	}
	return fmt.Sprintf("datatype %d", int(d))
}

func (d Datatype) size() int { return codecs[d].size }

// check explains why a datatype cannot be used.
func (d Datatype) check() error {
	switch _, ok := codecs[d]; {
	case ok:
		return nil
	case d == 32 || d == 1792 || d == 2048:
		return fmt.Errorf("holds complex numbers (%v); give the magnitude image", d)
	case d == 128 || d == 2304:
		return fmt.Errorf("holds RGB colours (%v), not intensities; give the original image", d)
	case d == 1 || d == 1536:
		return fmt.Errorf("holds 1-bit or 128-bit values (%v), whose layout differs between programs; save it as float32", d)
	default:
		return fmt.Errorf("has the unknown %v; the header is damaged, so convert or copy the file again", d)
	}
}

// value reads one header number.
func (d Datatype) value(b []byte, order binary.ByteOrder) float64 {
	switch d {
	case Uint8:
		return float64(b[0])
	case Int16:
		return float64(int16(order.Uint16(b)))
	case Int32:
		return float64(int32(order.Uint32(b)))
	case Int64:
		return float64(int64(order.Uint64(b)))
	case Float32:
		return float64(math.Float32frombits(order.Uint32(b)))
	default:
		return math.Float64frombits(order.Uint64(b))
	}
}

// store writes one header number.
func (d Datatype) store(b []byte, order binary.ByteOrder, v float64) {
	switch d {
	case Uint8:
		b[0] = byte(v)
	case Int16:
		order.PutUint16(b, uint16(int16(v)))
	case Int32:
		order.PutUint32(b, uint32(int32(v)))
	case Int64:
		order.PutUint64(b, uint64(int64(v)))
	case Float32:
		order.PutUint32(b, math.Float32bits(float32(v)))
	default:
		order.PutUint64(b, math.Float64bits(v))
	}
}
