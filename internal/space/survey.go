package space

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/fmrica/fmrica/internal/format/stored"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// Overview is what a pass over a run shows of its whole domain.
type Overview struct {
	Mean []float32
	Peak []float32 // the largest magnitude; not finite if any value is not
	// Signature tells runs apart by a sample of their values, in whatever order they are read. Results keep it, so it never changes.
	Signature string
}

// Survey makes an Overview of tiles.
type Survey struct {
	frames, done int
	sum          []float64
	peak         kernel.Matrix
	signature    uint64
	progress     func(done, total int)
}

// NewSurvey starts a survey of that many frames. progress may be nil.
func NewSurvey(d Domain, frames int, progress func(done, total int)) *Survey {
	return &Survey{frames: frames, sum: make([]float64, d.Len()), peak: kernel.NewMatrix(1, d.Len()), progress: progress}
}

// Add takes in a tile.
func (s *Survey) Add(tile Tile) {
	const every = 61 // positions, for the signature: a prime, so that the sample keeps to no plane
	const block = 1024
	width := tile.Values.Cols()
	sums, peak := s.sum[tile.Position:][:width], s.peak.Span(kernel.Block{Lo: tile.Position, Hi: tile.Position + width}).Lanes(0)
	for t := range tile.Values.Rows() {
		values := tile.Values.Row(t)
		lanes := tile.Values.Lanes(t)
		for lo := 0; lo < width; lo += block {
			hi, padded := min(lo+block, width), min(lo+block, len(lanes))
			if !kernel.AllZero(values[lo:hi]) { // as is much of a masked run
				kernel.AddWide(sums[lo:hi], values[lo:hi])
				kernel.MaxAbs(peak[lo:padded], lanes[lo:padded])
			}
		}
		for i := (every - tile.Position%every) % every; i < width; i += every {
			place := uint64(tile.Frame+t)<<32 | uint64(tile.Position+i)
			mixed := (place*0x9e3779b97f4a7c15 ^ uint64(math.Float32bits(values[i]+0))) * 0xbf58476d1ce4e5b9
			s.signature += mixed ^ mixed>>29
		}
	}
	if s.done += tile.Values.Rows() * width; s.progress != nil {
		s.progress(s.done/len(s.sum), s.frames)
	}
}

// Overview returns what the tiles have shown.
func (s *Survey) Overview() *Overview {
	o := &Overview{Mean: make([]float32, len(s.sum)), Peak: s.peak.Row(0), Signature: fmt.Sprintf("%016x", s.signature)}
	for i, total := range s.sum {
		o.Mean[i] = float32(total / float64(s.frames))
	}
	return o
}

// ErrChanged is wrapped by the error for a run whose two passes did not give the same Digest.
var ErrChanged = errors.New("has changed while it was being used; call again once nothing else writes to it")

// Digest is the same for two passes over the same values, and as good as never for others.
func (o *Overview) Digest() string {
	digest := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	_ = stored.WriteFloats(digest, o.Mean) // a digest takes everything
	return fmt.Sprintf("%s%08x", o.Signature, digest.Sum32())
}
