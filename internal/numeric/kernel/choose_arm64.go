//go:build !purego

package kernel

// Every arm64 processor has NEON.
func vectorRoutines() []routines {
	return []routines{{
		name: "NEON",
		combine: func(dst Matrix, w []float32, wStride int, src Matrix, add bool) {
			combineNEON(&dst.data[0], dst.stride, &w[0], wStride, &src.data[0], src.stride, src.rows, padded(src.cols), add, dst.rows)
		},
		dots: dotsByTiles, dotsRows: 4, combineWide: combineWideNEON,
		sub: elementwise(subNEON), mul: elementwise(mulNEON), mulSquare: elementwise(mulSquareNEON),
		addSquare: elementwise(addSquareNEON), maxAbs: elementwise(maxAbsNEON),
		shrink: elementwise(shrinkNEON), squash: elementwise(squashNEON), lorentz: elementwise(lorentzNEON),
		keepLargest: keepLargestWith(keepLargestNEON),
		panelNorm:   panelsWith(panelNormNEON), panelUpdate: panelsWith(panelUpdateNEON),
	}}
}

// dotsByTiles works on tiles of 4 × 4 rows. A tile that reaches past the last row repeats it.
func dotsByTiles(sum []float64, stride int, a, b Matrix) {
	const most = 256 // columns that are summed in float32: 64 in each lane
	four := func(m Matrix, row, column int) (starts [4]*float32) {
		for i := range starts {
			starts[i] = &m.data[min(row+i, m.rows-1)*m.stride+column]
		}
		return starts
	}
	var tile [4][4]float32
	for c := 0; c < b.rows; c += 4 {
		for r := 0; r < a.rows; r += 4 {
			for from := 0; from < a.cols; from += most {
				left, right := four(a, r, from), four(b, c, from)
				dotsNEON(&tile, &left, &right, min(most, padded(a.cols)-from))
				for i := range min(4, a.rows-r) {
					for j := range min(4, b.rows-c) {
						sum[(r+i)*stride+c+j] += float64(tile[i][j])
					}
				}
			}
		}
	}
}

//go:noescape
func combineNEON(dst *float32, dstStride int, w *float32, wStride int, src *float32, srcStride, depth, width int, add bool, rows int)

//go:noescape
func combineWideNEON(dst *float64, dstStride int, w *float64, wStride int, src *float64, srcStride, depth, width int, add bool)

//go:noescape
func dotsNEON(tile *[4][4]float32, a, b *[4]*float32, width int)

//go:noescape
func keepLargestNEON(x *float32, stride, rows, width, keep int, list *float32)

//go:noescape
func panelNormNEON(counts, columns *int32, values *float32, panels int, v, dual, sums *float32)

//go:noescape
func panelUpdateNEON(counts, columns *int32, values *float32, panels int, v, dual, sums *float32)

//go:noescape
func subNEON(x, y *float32, n int)

//go:noescape
func mulNEON(x, y *float32, n int)

//go:noescape
func mulSquareNEON(x, y *float32, n int)

//go:noescape
func addSquareNEON(x, y *float32, n int)

//go:noescape
func maxAbsNEON(x, y *float32, n int)

//go:noescape
func shrinkNEON(x, y *float32, n int)

//go:noescape
func squashNEON(x, y *float32, n int)

//go:noescape
func lorentzNEON(x, y *float32, n int)
