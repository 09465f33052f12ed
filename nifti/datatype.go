package nifti

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/format/stored"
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

// String is the datatype's name in Go and NumPy.
func (d Datatype) String() string {
	if c, ok := stored.Codecs[int(d)]; ok {
		return c.Name
	}
	return fmt.Sprintf("datatype %d", int(d))
}

func (d Datatype) size() int { return stored.Codecs[int(d)].Size }

// check explains why a datatype cannot be used.
func (d Datatype) check() error {
	switch _, ok := stored.Codecs[int(d)]; {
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
