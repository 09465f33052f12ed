package nifti

// This file is the one description of the two header layouts, for reading and
// writing alike. Offsets are those of nifti1.h and nifti2.h.

import (
	"encoding/binary"
	"math"
)

const (
	size1 = 348 // also Analyze's
	size2 = 540
)

// glmin has the length of FreeSurfer's long rows, for which dim[1] is −1.
var glmin = field{144, Int32}

// field is a number, or the first of an array of numbers, in a header.
type field struct {
	offset int
	kind   Datatype
}

type layout struct {
	size, magic, description int

	datatype, bitpix, dim, pixdim, voxOffset, slope, intercept field
	calMax, calMin, units, intent, intentParameters, toffset   field
	qformCode, sformCode, quaternion, offset, srow             field
}

var layout1 = layout{
	size: size1, magic: 344, description: 148,
	dim: field{40, Int16}, intent: field{68, Int16}, datatype: field{70, Int16}, bitpix: field{72, Int16},
	intentParameters: field{56, Float32}, pixdim: field{76, Float32}, voxOffset: field{108, Float32},
	slope: field{112, Float32}, intercept: field{116, Float32}, units: field{123, Uint8},
	calMax: field{124, Float32}, calMin: field{128, Float32}, toffset: field{136, Float32},
	qformCode: field{252, Int16}, sformCode: field{254, Int16},
	quaternion: field{256, Float32}, offset: field{268, Float32}, srow: field{280, Float32},
}

var layout2 = layout{
	size: size2, magic: 4, description: 240,
	datatype: field{12, Int16}, bitpix: field{14, Int16}, dim: field{16, Int64},
	pixdim: field{104, Float64}, voxOffset: field{168, Int64},
	slope: field{176, Float64}, intercept: field{184, Float64},
	calMax: field{192, Float64}, calMin: field{200, Float64}, toffset: field{216, Float64},
	qformCode: field{344, Int32}, sformCode: field{348, Int32},
	quaternion: field{352, Float64}, offset: field{376, Float64}, srow: field{400, Float64},
	units: field{500, Int32}, intent: field{504, Int32}, intentParameters: field{80, Float64},
}

// Fields that only Analyze has.
var (
	analyzeRange  = field{140, Int32} // glmax, glmin
	analyzeOrigin = field{253, Int16}
)

const (
	descriptionSize = 80
	lineEndCheck    = "\r\n\x1a\n" // follows the NIfTI-2 magic
)

// Units by their codes in xyzt_units.
var (
	spaceUnits = map[int]string{1: "m", 2: "mm", 3: "um"}
	timeUnits  = map[int]string{8: "s", 16: "ms", 24: "us", 32: "Hz", 40: "ppm", 48: "rad/s"}
)

// block is the bytes of a header.
type block struct {
	bytes []byte
	order binary.ByteOrder
}

// get returns element i of a field.
func (b block) get(f field, i int) float64 {
	return f.kind.value(b.bytes[f.offset+i*f.kind.size():], b.order)
}

// whole is get for a field of whole numbers, limited so that it cannot overflow.
func (b block) whole(f field, i int) int {
	return int(max(-math.MaxInt32, min(b.get(f, i), math.MaxInt32)))
}

// put sets the first elements of a field.
func (b block) put(f field, values ...float64) {
	for i, v := range values {
		f.kind.store(b.bytes[f.offset+i*f.kind.size():], b.order, v)
	}
}
