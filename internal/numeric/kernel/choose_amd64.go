//go:build amd64 && !purego

package kernel

import "golang.org/x/sys/cpu"

func vectorRoutines() []routines {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	found := []routines{{
		name:    "AVX2",
		combine: combineWith([]combineFunc{combine1AVX2, combine2AVX2, combine3AVX2, combine4AVX2, combine5AVX2, combine6AVX2}),
		dots:    dotsWith(3, false), combineWide: combineWideAVX2,
		sub: elementwise(subAVX2), mul: elementwise(mulAVX2), mulSquare: elementwise(mulSquareAVX2),
		addSquare: elementwise(addSquareAVX2), maxAbs: elementwise(maxAbsAVX2),
		shrink: elementwise(shrinkAVX2), squash: elementwise(squashAVX2), lorentz: elementwise(lorentzAVX2),
		overRest: elementwise(overRestAVX2), fromInt16: fromInt16AVX2, addWide: addWideAVX2, rotate: rotateAVX2,
		keepLargest: keepLargestWith(keepLargestAVX2),
		panelNorm:   panelsWith(panelNormAVX2), panelUpdate: panelsWith(panelUpdateAVX2),
	}}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL {
		return found
	}
	return append(found, routines{
		name:    "AVX-512",
		combine: combineWith([]combineFunc{combine1AVX512, combine2AVX512, combine3AVX512, combine4AVX512, combine5AVX512, combine6AVX512}),
		dots:    dotsWith(6, true), combineWide: combineWideAVX512,
		sub: elementwise(subAVX512), mul: elementwise(mulAVX512), mulSquare: elementwise(mulSquareAVX512),
		addSquare: elementwise(addSquareAVX512), maxAbs: elementwise(maxAbsAVX512),
		shrink: elementwise(shrinkAVX512), squash: elementwise(squashAVX512), lorentz: elementwise(lorentzAVX512),
		overRest: elementwise(overRestAVX512), fromInt16: fromInt16AVX512, addWide: addWideAVX512, rotate: rotateAVX512,
		keepLargest: keepLargestWith(keepLargestAVX512),
		panelNorm:   panelsWith(panelNormAVX512), panelUpdate: panelsWith(panelUpdateAVX512),
	})
}

type combineFunc func(dst *float32, dstStride int, w *float32, wStride int, src *float32, srcStride, depth, width int, add bool)

func combineWith(byRows []combineFunc) func(Matrix, []float32, int, Matrix, bool) {
	return func(dst Matrix, w []float32, wStride int, src Matrix, add bool) {
		byRows[dst.rows-1](&dst.data[0], dst.stride, &w[0], wStride, &src.data[0], src.stride, src.rows, padded(src.cols), add)
	}
}

func dotsWith(tileRows int, wide bool) func([]float64, int, Matrix, Matrix) {
	return func(sum []float64, stride int, a, b Matrix) {
		whole := b.rows &^ 3
		for r := 0; r < a.rows; r += tileRows {
			rows := min(tileRows, a.rows-r)
			add := func(sum []float64, stride, from, bStride, groups int) {
				_ = sum[(rows-1)*stride+4*groups-1]
				dotsTile(wide, rows, &sum[0], stride, &a.data[r*a.stride], a.stride, &b.data[from*b.stride], bStride, groups, padded(a.cols))
			}
			if whole > 0 {
				add(sum[r*stride:], stride, 0, b.stride, whole/4)
			}
			// The rows left over come from a group that ends at the last one, or from one row four times.
			var tile [24]float64
			for c := whole; c < b.rows; c++ {
				from := b.rows - 4
				if whole == 0 {
					from, tile = c, [24]float64{}
					add(tile[:], 4, from, 0, 1)
				} else if c == whole {
					add(tile[:], 4, from, b.stride, 1)
				}
				for i := range rows {
					sum[(r+i)*stride+c] += tile[4*i+c-from]
				}
			}
		}
	}
}

// dotsTile calls by name, since a call through a table would move sum to the heap.
func dotsTile(wide bool, rows int, sum *float64, stride int, a *float32, aStride int, b *float32, bStride, groups, width int) {
	switch {
	case wide && rows == 6:
		dots6AVX512(sum, stride, a, aStride, b, bStride, groups, width)
	case wide && rows == 5:
		dots5AVX512(sum, stride, a, aStride, b, bStride, groups, width)
	case wide && rows == 4:
		dots4AVX512(sum, stride, a, aStride, b, bStride, groups, width)
	case wide && rows == 3:
		dots3AVX512(sum, stride, a, aStride, b, bStride, groups, width)
	case wide && rows == 2:
		dots2AVX512(sum, stride, a, aStride, b, bStride, groups, width)
	case wide && rows == 1:
		dots1AVX512(sum, stride, a, aStride, b, bStride, groups, width)
	case rows == 3:
		dots3AVX2(sum, stride, a, aStride, b, bStride, groups, width)
	case rows == 2:
		dots2AVX2(sum, stride, a, aStride, b, bStride, groups, width)
	case rows == 1:
		dots1AVX2(sum, stride, a, aStride, b, bStride, groups, width)
	}
}
