// Package inflate reads gzip streams (RFC 1952 and 1951). Inflating is most of a default run's time, on
// one processor, and this decoder is quicker than Go's libraries because it works on whole buffers.
package inflate

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

// The errors for a damaged stream, besides io.ErrUnexpectedEOF.
var (
	ErrCorrupt  = errors.New("the gzip data are corrupt")
	ErrChecksum = errors.New("the gzip checksum is wrong")
)

// Magic is how a gzip member begins.
const Magic = "\x1f\x8b\x08"

// Reader reads one member after another, and checks each one's checksum. What follows the last is passed over.
type Reader struct {
	decoder
	read          int // of out
	inside, began bool
	sum, size     uint32
	failure       error
}

// NewReader reads from the start of a member.
func NewReader(from io.Reader) *Reader { return &Reader{decoder: decoder{from: from}} }

func (r *Reader) Read(p []byte) (int, error) {
	for r.read == r.written {
		if r.failure != nil {
			return 0, r.failure
		}
		r.failure = r.advance(len(p))
	}
	n := copy(p, r.out[r.read:r.written])
	r.read += n
	return n, nil
}

// advance inflates more: only a little if little is wanted at first, since that may be all that a header needs.
func (r *Reader) advance(wanted int) error {
	if !r.inside {
		if err := r.readHeader(); err != nil {
			return err
		}
	}
	if r.written >= outSize {
		r.written, r.first = copy(r.out[:], r.out[r.written-window:r.written]), max(0, r.first-(r.written-window))
	}
	r.read = r.written
	ended, err := r.inflate(min(outSize, r.written+max(wanted, 1024, int(min(r.size, outSize)))))
	if r.overran() {
		r.written, err = r.read, r.shortage()
	}
	r.sum, r.size = crc32.Update(r.sum, crc32.IEEETable, r.out[r.read:r.written]), r.size+uint32(r.written-r.read)
	if err != nil || !ended {
		return err
	}
	var trailer [8]byte
	if r.inside = false; !r.take(trailer[:]) {
		return r.shortage()
	} else if binary.LittleEndian.Uint64(trailer[:]) != uint64(r.size)<<32|uint64(r.sum) {
		return ErrChecksum
	}
	return nil
}

func (r *Reader) readHeader() error {
	const hasSum, hasExtra, hasName, hasComment = 2, 4, 8, 16
	var head [10]byte
	if !r.take(head[:3]) || string(head[:3]) != Magic {
		if r.err != nil && !errors.Is(r.err, io.EOF) {
			return r.err
		} else if r.began {
			return io.EOF
		}
		return ErrCorrupt
	}
	sum, whole := crc32.ChecksumIEEE(head[:3]), true
	take := func(b []byte) []byte {
		whole, sum = whole && r.take(b), crc32.Update(sum, crc32.IEEETable, b)
		return b
	}
	flags := take(head[3:])[0]
	if flags&hasExtra != 0 {
		take(make([]byte, binary.LittleEndian.Uint16(take(head[:2]))))
	}
	for _, text := range []byte{hasName, hasComment} {
		for more := flags&text != 0; more; {
			more = take(head[:1])[0] != 0 && whole
		}
	}
	if want := uint16(sum); flags&hasSum != 0 && binary.LittleEndian.Uint16(take(head[:2])) != want && whole {
		return ErrCorrupt
	} else if !whole {
		return r.shortage()
	}
	r.inside, r.began, r.sum, r.size, r.first, r.final = true, true, 0, 0, r.written, false
	return nil
}
