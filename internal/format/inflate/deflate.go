package inflate

import (
	"encoding/binary"
	"errors"
	"io"
	"unsafe"
)

const (
	window  = 32 << 10
	inSize  = 64 << 10
	outSize = 256 << 10
	// The buffers have slack, so that the inner loop checks its bounds once a turn.
	inSlack, outSlack = 64, 512
	// headerRoom is more than the header of a block can take.
	headerRoom = 1024
)

// decoder inflates blocks.
type decoder struct {
	from       io.Reader
	err        error // that ended the input, which then continues with zeros
	at, filled int   // of in
	bits       uint64
	count      uint32 // of the bits, which come from the bytes before at

	written, first int // of out; the stream has nothing before first
	stored         int // bytes left of a stored block
	coded, final   bool

	symbols, distances table
	in                 [inSize + headerRoom + inSlack]byte
	out                [outSize + outSlack]byte
}

// overran reports whether bits past the end of the input have been used.
func (d *decoder) overran() bool { return d.at-int(d.count/8) > d.filled }

func (d *decoder) shortage() error {
	if errors.Is(d.err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return d.err
}

// fill makes sure of headerRoom bytes of input, unless it ends first.
func (d *decoder) fill() {
	if d.filled-d.at >= headerRoom || d.err != nil {
		return
	}
	kept := max(0, d.at-8) // those that bits may hold
	d.at, d.filled = d.at-kept, copy(d.in[:], d.in[kept:d.filled])
	for d.filled-d.at < headerRoom && d.err == nil {
		var n int
		n, d.err = d.from.Read(d.in[d.filled:inSize])
		d.filled += n
	}
	clear(d.in[d.filled:][:headerRoom+inSlack])
}

// take fills b from the next whole byte on, and reports whether there were enough.
func (d *decoder) take(b []byte) bool {
	d.at, d.bits, d.count = d.at-int(d.count/8), 0, 0
	for len(b) > 0 {
		if d.fill(); d.at >= d.filled {
			return false
		}
		n := copy(b, d.in[d.at:d.filled])
		b, d.at = b[n:], d.at+n
	}
	return true
}

// get returns the next n bits, and leaves at least 16 ready.
func (d *decoder) get(n uint32) uint32 {
	d.bits |= binary.LittleEndian.Uint64(d.in[d.at:]) << d.count
	d.at, d.count = d.at+int(63-d.count)/8, d.count|56
	value := uint32(d.bits) & (1<<n - 1)
	d.bits, d.count = d.bits>>n, d.count-n
	return value
}

// inflate writes up to limit or a little past it, and reports whether the stream has ended.
func (d *decoder) inflate(limit int) (ended bool, err error) {
	for d.written < limit && err == nil && !d.overran() {
		switch d.fill(); {
		case d.coded:
			err = d.decode(limit)
		case d.stored > 0:
			n := min(d.stored, limit-d.written)
			if !d.take(d.out[d.written:][:n]) {
				return false, d.shortage()
			}
			d.written, d.stored = d.written+n, d.stored-n
		case d.final:
			return true, nil
		default:
			err = d.beginBlock()
		}
	}
	return false, err
}

func (d *decoder) beginBlock() error {
	var lengths [288 + 32]uint8
	symbols, distances := 288, 32
	switch d.final = d.get(1) == 1; d.get(2) {
	case 0:
		var size [4]byte
		if !d.take(size[:]) {
			return d.shortage()
		} else if size[0] != ^size[2] || size[1] != ^size[3] {
			return ErrCorrupt
		}
		d.stored = int(binary.LittleEndian.Uint16(size[:]))
		return nil
	case 1:
		from := 0
		for _, run := range [][2]int{{144, 8}, {256, 9}, {280, 7}, {288, 8}, {320, 5}} {
			for ; from < run[0]; from++ {
				lengths[from] = uint8(run[1])
			}
		}
	case 2:
		symbols, distances = 257+int(d.get(5)), 1+int(d.get(5))
		if symbols > 286 || distances > 30 || !d.readLengths(lengths[:symbols+distances]) {
			return ErrCorrupt
		}
	default:
		return ErrCorrupt
	}
	d.coded = d.symbols.build(lengths[:symbols], symbolEntries[:], symbolBits) && d.distances.build(lengths[symbols:][:distances], distanceEntries[:], distanceBits)
	if !d.coded {
		return ErrCorrupt
	}
	return nil
}

// readLengths reads the lengths of a block's codes, which have a code of their own.
func (d *decoder) readLengths(lengths []uint8) bool {
	const width = 7
	var own [19]uint8
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:4+d.get(4)] {
		own[symbol] = uint8(d.get(3))
	}
	if !d.distances.build(own[:], lengthEntries[:], width) {
		return false
	}
	for i := 0; i < len(lengths); {
		entry := d.distances[d.bits&(1<<width-1)]
		d.get(entry & 63)
		length, times := uint8(entry>>16), uint32(1)
		switch {
		case entry&invalid != 0 || length == 16 && i == 0:
			return false
		case length == 16:
			length, times = lengths[i-1], 3+d.get(2)
		case length == 17:
			length, times = 0, 3+d.get(3)
		case length == 18:
			length, times = 0, 11+d.get(7)
		}
		if i+int(times) > len(lengths) {
			return false
		}
		for ; times > 0; i, times = i+1, times-1 {
			lengths[i] = length
		}
	}
	return true
}

// word is the 8 bytes at an offset from the decoder.
func (d *decoder) word(offset uintptr) *[8]byte {
	return (*[8]byte)(unsafe.Add(unsafe.Pointer(d), offset))
}

// decode is the inner loop. A turn reads at most 24 bytes and writes at most 290, which the buffers' slack
// allows, and every distance is checked against what has been written; so it indexes them unchecked.
func (d *decoder) decode(limit int) (err error) {
	const in, out, mainMask = unsafe.Offsetof(d.in), unsafe.Offsetof(d.out), 1<<symbolBits - 1
	at, written, bits, count := in+uintptr(d.at), out+uintptr(d.written), d.bits, d.count
	inEnd, outEnd := in+uintptr(d.filled+9), out+uintptr(limit)
	if d.err == nil {
		inEnd -= inSlack
	}
	// Only the low 6 bits of count are kept right here, so a whole entry can be taken from it.
	refill := func() {
		bits |= binary.LittleEndian.Uint64(d.word(at)[:]) << (count & 63)
		at, count = at+uintptr(^count>>3&7), count|56
	}
	refill()
	entry := d.symbols[bits&mainMask]
	for at < inEnd && written < outEnd {
		if entry&literal != 0 { // up to three are taken from one refill
			d.word(written)[0], bits, count, written = byte(entry>>16), bits>>(entry&63), count-entry, written+1
			if entry = d.symbols[bits&mainMask]; entry&literal != 0 {
				d.word(written)[0], bits, count, written = byte(entry>>16), bits>>(entry&63), count-entry, written+1
				if entry = d.symbols[bits&mainMask]; entry&literal != 0 {
					d.word(written)[0], bits, count, written = byte(entry>>16), bits>>(entry&63), count-entry, written+1
					entry = d.symbols[bits&mainMask]
					refill()
					continue
				}
			}
			refill()
		}
		if entry&(subtable|end|invalid) != 0 {
			if entry&subtable != 0 {
				bits, count = bits>>symbolBits, count-symbolBits
				entry = d.symbols[(entry>>16+uint32(bits)&(1<<(entry>>8&15)-1))%tableSize]
			}
			if entry&literal != 0 {
				d.word(written)[0], bits, count, written = byte(entry>>16), bits>>(entry&63), count-entry, written+1
				entry = d.symbols[bits&mainMask]
				refill()
				continue
			} else if entry&(end|invalid) != 0 {
				if bits, count, d.coded = bits>>(entry&63), count-entry, false; entry&invalid != 0 {
					err = ErrCorrupt
				}
				break
			}
		}
		length := uintptr(entry>>16) + uintptr(bits&(1<<(entry&63)-1)>>(entry>>8&15))
		bits, count = bits>>(entry&63), count-entry
		if entry = d.distances[bits&(1<<distanceBits-1)]; entry&subtable != 0 {
			bits, count = bits>>distanceBits, count-distanceBits
			entry = d.distances[(entry>>16+uint32(bits)&(1<<(entry>>8&15)-1))%tableSize]
		}
		distance := uintptr(entry>>16) + uintptr(bits&(1<<(entry&63)-1)>>(entry>>8&15))
		if bits, count = bits>>(entry&63), count-entry; distance-1 >= written-out-uintptr(d.first) { // an invalid entry has the distance 0
			err = ErrCorrupt
			break
		}
		refill()
		entry = d.symbols[bits&mainMask]
		to, from := written, written-distance
		if written += length; distance >= 8 {
			for *d.word(to) = *d.word(from); to+8 < written; to, from = to+16, from+16 {
				*d.word(to + 8) = *d.word(from + 8)
				*d.word(to + 16) = *d.word(from + 16)
			}
			continue
		}
		// A short pattern is repeated through a word, which is then stored at multiples of its length.
		pattern := binary.LittleEndian.Uint64(d.word(from)[:]) & (1<<(8*distance&63) - 1) * repeaters[distance&7]
		for step := strides[distance&7]; to < written; to += step {
			binary.LittleEndian.PutUint64(d.word(to)[:], pattern)
		}
	}
	d.at, d.written, d.bits, d.count = int(at-in), int(written-out), bits, count&63
	return err
}

var (
	repeaters = [8]uint64{1: 0x0101010101010101, 0x0001000100010001, 1 | 1<<24 | 1<<48, 1 | 1<<32, 1 | 1<<40, 1 | 1<<48, 1 | 1<<56}
	strides   = [8]uintptr{1: 8, 8, 6, 8, 5, 6, 7}
)
