package page

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/klauspost/compress/gzip"

	"github.com/fmrica/fmrica/internal/view"
)

// packedMap is a view.Overlay. The page cuts it where Cut says, until its user moves that.
type packedMap struct {
	// Values has a whole number for each row, which times Step is its value. They are gzipped as
	// zigzag codes: the low bytes, and then the high ones, which are mostly zero.
	Values []byte       `json:"values"`
	Step   float64      `json:"step"`
	Cut    view.Numbers `json:"cut"`  // below and above; null where nothing passes
	Peak   view.Number  `json:"peak"` // the largest size
	Unit   string       `json:"unit"`
	// PeakRow is the row that slices go through, or -1.
	PeakRow int32 `json:"peakRow"`
}

// pack rounds a map's values to steps, without taking any across the cut.
func pack(o *view.Overlay, on *view.Scene) packedMap {
	const finestStep = 0.01 // a page shows two decimals
	m := packedMap{Cut: view.Numbers{o.Below, o.Above}, Unit: o.Unit, PeakRow: -1}
	if on.Volume != nil {
		m.PeakRow = o.Peak(on.Volume.Sliced)
	}
	peak := float64(max(slices.Max(o.Values), -slices.Min(o.Values)))
	m.Peak, m.Step = view.Number(peak), finestStep
	if widest := peak / (math.MaxInt16 - 1); widest > m.Step && !math.IsInf(widest, 0) {
		m.Step = widest
	}
	packed := make([]byte, 2*len(o.Values))
	for row, v := range o.Values {
		steps := math.RoundToEven(float64(v) / m.Step)
		if o.Passes(v) != o.Passes(float32(steps*m.Step)) {
			steps += math.Copysign(1, float64(v)-steps*m.Step)
		}
		code := int16(steps)<<1 ^ int16(steps)>>15
		packed[row], packed[len(o.Values)+row] = byte(code), byte(code>>8)
	}
	m.Values = compress(packed)
	return m
}

// packInts gzips differences between neighbours as int32, a byte plane at a time.
func packInts(values []int32) []byte {
	packed, last := make([]byte, 4*len(values)), int32(0)
	for i, v := range values {
		d := v - last
		var code [4]byte
		binary.LittleEndian.PutUint32(code[:], uint32(d<<1^d>>31))
		for plane, b := range code {
			packed[plane*len(values)+i] = b
		}
		last = v
	}
	return compress(packed)
}

// compressors are kept for reuse, since each takes a megabyte.
var compressors = make(chan *gzip.Writer, 4)

func compress(data []byte) []byte {
	var out bytes.Buffer
	var w *gzip.Writer
	select {
	case w = <-compressors:
		w.Reset(&out)
	default:
		w, _ = gzip.NewWriterLevel(&out, gzip.BestSpeed) // a valid level, and a buffer takes everything
	}
	_, _ = w.Write(data)
	_ = w.Close()
	select {
	case compressors <- w:
	default:
	}
	return out.Bytes()
}
