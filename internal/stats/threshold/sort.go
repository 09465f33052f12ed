package threshold

import "math"

// radixSorted returns a sorted copy, several times as fast as comparing would for a whole map.
func radixSorted(values []float32) []float32 {
	const digit = 11 // bits
	// Flipping a negative's bits, and a positive's sign, puts the numbers in the order of their bits.
	keys, next := make([]uint32, len(values)), make([]uint32, len(values))
	for i, v := range values {
		bits := math.Float32bits(v)
		keys[i] = bits ^ (uint32(int32(bits)>>31) | 1<<31)
	}
	for shift := 0; shift < 32; shift += digit {
		var starts [1<<digit + 1]int32
		for _, key := range keys {
			starts[key>>shift%(1<<digit)+1]++
		}
		for d := range 1 << digit {
			starts[d+1] += starts[d]
		}
		for _, key := range keys {
			d := key >> shift % (1 << digit)
			next[starts[d]] = key
			starts[d]++
		}
		keys, next = next, keys
	}
	sorted := make([]float32, len(values))
	for i, key := range keys {
		sorted[i] = math.Float32frombits(key ^ (uint32(int32(^key)>>31) | 1<<31))
	}
	return sorted
}
