package kernel

import (
	"bytes"
	"math"
	"unsafe"
)

// The routines of this file take rows with their padding: see Matrix.Lanes.

// Sub sets x -= y.
func Sub(x, y []float32) { active.sub(x, y) }

// ScaleColumns multiplies each column of m by its factor.
func ScaleColumns(m Matrix, factors []float32) {
	for i := range m.rows {
		active.mul(m.Lanes(i), factors)
	}
}

// Cube sets x = x³.
func Cube(x []float32) { active.mulSquare(x, x) }

// AddSquare sets x += y².
func AddSquare(x, y []float32) { active.addSquare(x, y) }

// Square sets x = x².
func Square(x []float32) { active.mul(x, x) }

// ColumnSquares sets sums to the sum of squares of each column of m.
func ColumnSquares(sums []float32, m Matrix) {
	clear(sums)
	for i := range m.rows {
		active.addSquare(sums, m.Lanes(i))
	}
}

// Lorentz sets y = 1/(1+x²) and x = x·y. The padding of y becomes 1.
func Lorentz(x, y []float32) { active.lorentz(x, y) }

// LogSum returns Σ log x for positive x, by one logarithm of their product.
func LogSum(x []float32) float64 {
	const one = 1023 << 52
	product, exponent := 1.0, 0
	for ; len(x) >= 8; x = x[8:] { // eight factors cannot leave the range of a float64
		bits := math.Float64bits(product * (float64(x[0]) * float64(x[1]) * (float64(x[2]) * float64(x[3])) *
			(float64(x[4]) * float64(x[5]) * (float64(x[6]) * float64(x[7])))))
		product, exponent = math.Float64frombits(bits&(1<<52-1)|one), exponent+int(bits>>52)-one>>52
	}
	return math.Log(product) + float64(exponent)*math.Ln2
}

// MaxAbs sets x = max(x, |y|) for x ≥ 0. A NaN counts as the largest value.
func MaxAbs(x, y []float32) { active.maxAbs(x, y) }

// Shrink moves each x toward zero by y ≥ 0, and no further: soft thresholding.
func Shrink(x, y []float32) { active.shrink(x, y) }

// Squash sets x = x/√(1+x²), and slope to the derivative of that function.
// The padding of slope becomes 1.
func Squash(x, slope []float32) { active.squash(x, slope) }

// KeepLargest zeroes all but the keep entries of largest magnitude in each
// column of m; entries that tie with the last of them stay too. scratch needs
// keep rows.
func KeepLargest(m Matrix, keep int, scratch Matrix) {
	if keep < m.rows {
		active.keepLargest(m, keep, scratch.data[:keep*lane])
	}
}

// Total adds up a row without its padding.
func Total(x []float32) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+float64(x[0]), b+float64(x[1]), c+float64(x[2]), d+float64(x[3])
	}
	for _, v := range x {
		a += float64(v)
	}
	return a + b + c + d
}

// AddWide sets sums += x, for a row without its padding.
func AddWide(sums []float64, x []float32) {
	x = x[:len(sums)]
	if whole := len(x) / lane * lane; active.addWide != nil && whole > 0 {
		active.addWide(&sums[0], &x[0], whole)
		sums, x = sums[whole:], x[whole:]
	}
	for i, v := range x {
		sums[i] += float64(v)
	}
}

// FromInt16 converts the numbers that most scanners store.
func FromInt16(dst []float32, src []int16) {
	src = src[:len(dst)]
	if whole := len(src) / lane * lane; active.fromInt16 != nil && whole > 0 {
		active.fromInt16(&dst[0], &src[0], whole)
		dst, src = dst[whole:], src[whole:]
	}
	for i, v := range src {
		dst[i] = float32(v)
	}
}

// leastRest is the smallest share of a sum of squares that float32 resolves.
const leastRest = 1e-7

// OverRest sets x = x/√(1 − y), with the root's argument at least leastRest.
func OverRest(x, y []float32) {
	if active.overRest != nil {
		active.overRest(x, y)
		return
	}
	for i, v := range y[:len(x)] {
		x[i] /= float32(math.Sqrt(float64(max(1-v, leastRest))))
	}
}

// Rotate sets x, y = c·x + s·y, c·y − s·x.
func Rotate(x, y []float64, c, s float64) {
	y = y[:len(x)]
	if whole := len(x) &^ 7; active.rotate != nil && whole > 0 {
		active.rotate(&x[0], &y[0], whole, c, s)
		x, y = x[whole:], y[whole:]
	}
	for i := range x {
		x[i], y[i] = c*x[i]+s*y[i], c*y[i]-s*x[i]
	}
}

// AllZero reports whether every value is +0.
func AllZero(x []float32) bool {
	if len(x) == 0 {
		return true
	}
	raw := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 4*len(x))
	return raw[0] == 0 && bytes.Equal(raw[1:], raw[:len(raw)-1])
}
