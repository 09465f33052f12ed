package kernel

import (
	"math"
	"sync"
)

const (
	tanhBins  = 256 // for a unit of x
	tanhReach = 8   // past which tanh is ±1 to 3e-7
)

// tanhTable has log cosh, tanh and its slope at the middle of each bin.
var tanhTable = sync.OnceValue(func() *[tanhBins * tanhReach][4]float32 {
	var table [tanhBins * tanhReach][4]float32
	for i := range table {
		x := (float64(i) + 0.5) / tanhBins
		tanh := math.Tanh(x)
		table[i] = [4]float32{float32(math.Log(math.Cosh(x))), float32(tanh), float32((1 - tanh*tanh) / 2), float32(x)}
	}
	table[len(table)-1][1], table[len(table)-1][2] = 1, 0 // it stands for all that lies beyond
	return &table
})

// Tanh sets x = tanh(x − offset) for a row without its padding, and returns the sums of
// log cosh(x − offset) and of the new x. It expands about a table's entries, to within 2e-6.
func Tanh(x []float32, offset float32) (logCosh, tanh float64) {
	const sign = 1 << 31
	table := tanhTable()
	var logCoshSum, tanhSum float32
	for j, v := range x {
		bits := math.Float32bits(v - offset)
		size := math.Float32frombits(bits &^ sign)
		entry := &table[min(uint(int(size*tanhBins)), tanhBins*tanhReach-1)]
		away := size - entry[3]
		half := entry[2] * away
		logCoshSum += entry[0] + away*(entry[1]+half)
		x[j] = math.Float32frombits(math.Float32bits(entry[1]+half+half) ^ bits&sign)
		tanhSum += x[j]
		if j%32 == 31 { // short sums keep their digits
			logCosh, tanh = logCosh+float64(logCoshSum), tanh+float64(tanhSum)
			logCoshSum, tanhSum = 0, 0
		}
	}
	return logCosh + float64(logCoshSum), tanh + float64(tanhSum)
}
