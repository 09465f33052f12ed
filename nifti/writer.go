package nifti

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/pgzip"

	"github.com/fmrica/fmrica/internal/format/stored"
)

// Write creates the single-file image path, gzipped if its name ends in .gz.
// It calls fill for each volume in turn, with one buffer that starts as zeros
// and keeps its content between calls.
//
// The format is NIfTI-2 if the header's is or if a dimension needs it, and
// otherwise NIfTI-1. Write never replaces a file, and leaves none if it fails.
// A value that the datatype cannot hold is an error.
func Write(path string, h Header, fill func(index int, volume []float32) error) error {
	if err := h.Datatype.check(); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if min(h.Shape[0], h.Shape[1], h.Shape[2], h.Volumes) < 1 {
		return fmt.Errorf("%s: cannot write %d volumes of shape %v", path, h.Volumes, h.Shape)
	}
	return stored.Create(path, func(file io.Writer) error {
		if strings.HasSuffix(strings.ToLower(path), ".gz") {
			return compress(file, func(w io.Writer) error { return encode(w, h, fill) })
		}
		return encode(file, h, fill)
	})
}

// compress makes one gzip member on several processors. Its blocks have a fixed
// size, so the bytes do not depend on how many.
func compress(w io.Writer, write func(io.Writer) error) error {
	zip, err := pgzip.NewWriterLevel(w, pgzip.BestSpeed)
	if err != nil {
		return err
	}
	if err := zip.SetConcurrency(256<<10, min(runtime.GOMAXPROCS(0), 4)); err != nil {
		return err
	}
	err = write(zip)
	if closed := zip.Close(); err == nil {
		err = closed
	}
	return err
}

func encode(w io.Writer, h Header, fill func(int, []float32) error) error {
	if h.Slope == 0 {
		h.Slope, h.Intercept = 1, 0
	}
	if _, err := w.Write(headerBytes(h)); err != nil {
		return err
	}
	c := stored.Codecs[int(h.Datatype)]
	volume, raw := make([]float32, h.Voxels()), stored.NewBuffer(min(h.Voxels(), 16<<10)*c.Size)
	for index := range h.Volumes {
		if err := fill(index, volume); err != nil {
			return err
		}
		for part := range slices.Chunk(volume, len(raw)/c.Size) {
			out := raw[:len(part)*c.Size]
			if !c.Encode(out, part, h.Slope, h.Intercept) {
				return errors.New("a value does not fit " + c.Name)
			}
			stored.SwapIfForeign(out, c.Size, h.BigEndian)
			if _, err := w.Write(out); err != nil {
				return err
			}
		}
	}
	return nil
}

func headerBytes(h Header) []byte {
	lay, magic := &layout1, "n+1\x00"
	first := h.Shape[0]
	if h.longRow && h.Format == NIfTI1 && h.Volumes <= math.MaxInt16 && h.Shape[1]*h.Shape[2] == 1 {
		first = -1
	}
	if h.Format == NIfTI2 || max(first, h.Shape[1], h.Shape[2], h.Volumes) > math.MaxInt16 {
		lay, magic = &layout2, "n+2\x00"+lineEndCheck
	}
	if h.origin != [3]int{} {
		// NIfTI has no field for SPM's origin, and only an sform keeps the image over its source.
		const aligned = 2
		h.Sform, h.SformCode = h.Affine(), aligned
	}
	b := block{make([]byte, lay.size+4), binary.LittleEndian}
	if h.BigEndian {
		b.order = binary.BigEndian
	}
	b.order.PutUint32(b.bytes, uint32(lay.size))
	copy(b.bytes[lay.magic:], magic)
	copy(b.bytes[lay.description:][:descriptionSize-1], h.Description)
	rank := 4.0
	if h.Volumes == 1 && h.TimeStep == 0 {
		rank = 3
	}
	b.put(lay.dim, rank, float64(first), float64(h.Shape[1]), float64(h.Shape[2]), float64(h.Volumes), 1, 1, 1)
	if first < 0 {
		b.put(glmin, float64(h.Shape[0]))
	}
	b.put(lay.pixdim, h.Qfac, h.Spacing[0], h.Spacing[1], h.Spacing[2], h.TimeStep, 1, 1, 1)
	b.put(lay.datatype, float64(h.Datatype))
	b.put(lay.bitpix, float64(8*h.Datatype.size()))
	b.put(lay.voxOffset, float64(len(b.bytes)))
	b.put(lay.slope, h.Slope)
	b.put(lay.intercept, h.Intercept)
	b.put(lay.calMin, h.DisplayMin)
	b.put(lay.calMax, h.DisplayMax)
	b.put(lay.toffset, h.TimeOffset)
	b.put(lay.intent, float64(h.Intent))
	b.put(lay.intentParameters, h.IntentParameters[:]...)
	b.put(lay.units, float64(unitCode(spaceUnits, h.SpaceUnit)|unitCode(timeUnits, h.TimeUnit)))
	b.put(lay.qformCode, float64(h.QformCode))
	b.put(lay.sformCode, float64(h.SformCode))
	b.put(lay.quaternion, h.Quaternion[:]...)
	b.put(lay.offset, h.Offset[:]...)
	b.put(lay.srow, slices.Concat(h.Sform[0][:], h.Sform[1][:], h.Sform[2][:])...)
	return b.bytes
}

func unitCode(units map[int]string, name string) int {
	for code, unit := range units {
		if unit == name {
			return code
		}
	}
	return 0
}
