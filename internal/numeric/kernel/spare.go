package kernel

import (
	"slices"
	"sync"
)

// leastSpare is the number of values from which an array is worth keeping.
const leastSpare = 4 << 20

// spare has large arrays that are done with. The collector would give their pages back
// to the system, and faulting those in again takes a tenth of a study's time.
var spare struct {
	sync.Mutex
	arrays [][]float32
}

// Recycle lets a later NewMatrix have m's memory. Nothing may use m, or any part of its matrix, afterwards.
func Recycle(m Matrix) {
	if cap(m.data) < leastSpare {
		return
	}
	spare.Lock()
	defer spare.Unlock()
	spare.arrays = append(spare.arrays, m.data)
}

// DropSpare frees what Recycle has kept.
func DropSpare() {
	spare.Lock()
	defer spare.Unlock()
	spare.arrays = nil
}

// zeros returns n of them, in a spare array if one is of about that size.
func zeros(n int) []float32 {
	if data := takeSpare(n); cap(data) >= n && data != nil {
		clear(data[:n])
		return data[:n]
	}
	data := make([]float32, n)
	preferHugePages(data)
	return data
}

// takeSpare may return an array that is too small. That one is dropped, so that arrays do not pile up.
func takeSpare(n int) []float32 {
	if n < leastSpare {
		return nil
	}
	spare.Lock()
	defer spare.Unlock()
	at := slices.IndexFunc(spare.arrays, func(data []float32) bool { return cap(data) <= 2*n })
	if at < 0 {
		return nil
	}
	data := spare.arrays[at]
	spare.arrays = slices.Delete(spare.arrays, at, at+1)
	return data
}
