package inflate

import "math/bits"

// An entry of a table says what the next bits of the input mean:
//
//	bits 0–5    how many bits to consume, the extra ones included
//	bits 8–11   the length of the code itself, or the width of a subtable
//	bits 12–15  the flags below
//	bits 16–31  a literal, the least length or distance, or where the subtable starts
const (
	literal  = 1 << 15
	subtable = 1 << 14
	end      = 1 << 13
	invalid  = 1 << 12
)

const (
	longestCode  = 15
	symbolBits   = 11 // that index the main table of literals and lengths
	distanceBits = 8
	tableSize    = 1 << 13 // which no code's subtables can outgrow
)

type table [tableSize]uint32

// The entries of each symbol, without its code's length.
var symbolEntries, distanceEntries, lengthEntries = func() (symbols [288]uint32, distances [32]uint32, lengths [19]uint32) {
	for i := range uint32(256) {
		symbols[i] = i<<16 | literal
	}
	for i, least := uint32(0), uint32(3); i < 28; i++ {
		extra := max(i/4, 1) - 1
		symbols[257+i], least = least<<16|extra, least+1<<extra
	}
	for i, least := uint32(0), uint32(1); i < 30; i++ {
		extra := max(i/2, 1) - 1
		distances[i], least = least<<16|extra, least+1<<extra
	}
	symbols[256], symbols[285], symbols[286], symbols[287], distances[30], distances[31] = end, 258<<16, invalid, invalid, invalid, invalid
	for i := range uint32(len(lengths)) {
		lengths[i] = i << 16
	}
	return symbols, distances, lengths
}()

// build fills the table for the canonical code with these lengths. It reports whether
// they make one: a complete code, a single code of one bit, or none.
func (t *table) build(lengths []uint8, entries []uint32, width uint32) bool {
	var counts, next [longestCode + 2]uint32
	var sorted [288]uint16
	longest, room := uint32(0), 1
	for _, n := range lengths {
		counts[n]++
		longest = max(longest, uint32(n))
	}
	for n := 1; n <= longestCode; n++ {
		next[n+1], room = next[n]+counts[n], 2*room-int(counts[n])
	}
	if room < 0 || room > 0 && longest > 1 {
		return false
	}
	for symbol, n := range lengths {
		if n > 0 {
			sorted[next[n]] = uint16(symbol)
			next[n]++
		}
	}
	t[0], t[1] = invalid, invalid
	code, free, symbols := uint32(0), uint32(1)<<width, sorted[:]
	for n := uint32(1); n <= max(longest, width); n, code = n+1, code<<1 {
		if 1 < n && n <= width { // a short code holds whatever bits follow it
			copy(t[1<<(n-1):1<<n], t[:])
		}
		for _, symbol := range symbols[:counts[n]] {
			reversed := bits.Reverse32(code) >> (32 - n)
			if code++; n <= width {
				t[reversed] = entries[symbol] + n<<8 + n
				continue
			}
			link, rest := &t[reversed&(1<<width-1)], n-width
			if *link&subtable == 0 {
				*link, free = free<<16|subtable|(longest-width)<<8|width, free+1<<(longest-width)
			}
			for at := reversed >> width; at < 1<<(longest-width); at += 1 << rest {
				t[*link>>16+at] = entries[symbol] + rest<<8 + rest
			}
		}
		symbols = symbols[counts[n]:]
	}
	return true
}
