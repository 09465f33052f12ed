package kernel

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
