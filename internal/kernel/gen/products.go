package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// combine emits dst[r][:] = (dst[r][:] +) Σ w[k][r]·src[k][:] for a few rows r.
func (s isa) combine(rows int) {
	s.function(fmt.Sprintf("combine%d", rows),
		"func(dst *float32, dstStride int, w *float32, wStride int, src *float32, srcStride, depth, width int, add bool)")
	wide := s.bytes / 16 // registers side by side
	sum := func(r, c int) reg.VecPhysical { return s.vec(r*wide + c) }
	in := func(c int) reg.VecPhysical { return s.vec(rows*wide + c) }
	weight := s.vec((rows + 1) * wide)

	dstStride, wStride, srcStride := loadBytes("dstStride"), loadBytes("wStride"), loadBytes("srcStride")
	depth, add := load("depth"), Load(Param("add"), GP8())
	each := func(f func(r, c int)) {
		for r := range rows {
			for c := range wide {
				f(r, c)
			}
		}
	}
	across(loadBytes("width"), wide*s.bytes, func(offset reg.Register) {
		each(func(r, c int) { zero(sum(r, c)) })
		w, src := load("w"), load("src")
		ADDQ(offset, src)
		repeat(depth, func() {
			for c := range wide {
				VMOVUPS(Mem{Base: src, Disp: c * s.bytes}, in(c))
				if c*s.bytes%64 == 0 {
					PREFETCHT1(Mem{Base: src, Disp: 256 + c*s.bytes})
				}
			}
			each(func(r, c int) {
				if c == 0 {
					VBROADCASTSS(Mem{Base: w, Disp: 4 * r}, weight)
				}
				VFMADD231PS(in(c), weight, sum(r, c))
			})
			ADDQ(srcStride, src)
			ADDQ(wStride, w)
		})
		output := func(f func(sum reg.VecPhysical, m Mem)) {
			dst := load("dst")
			each(func(r, c int) {
				f(sum(r, c), at(dst, offset).Offset(c*s.bytes))
				if c == wide-1 {
					ADDQ(dstStride, dst)
				}
			})
		}
		store := newLabel("store")
		TESTB(add, add)
		JZ(LabelRef(store))
		output(func(v reg.VecPhysical, m Mem) { VADDPS(m, v, v) })
		Label(store)
		output(func(v reg.VecPhysical, m Mem) { VMOVUPS(v, m) })
	})
	finish()
}

// dots emits the dot products of a few rows of a with four rows b0..b3. Each
// is summed in 16 lanes, which AVX2 takes as two passes of 8.
func (s isa) dots(rows int) {
	s.function(fmt.Sprintf("dots%d", rows),
		"func(out *[24]float32, a *float32, aStride int, b0, b1, b2, b3 *float32, width int)")
	first := 4 // the registers below it are for loads
	if s == avx512 {
		first = 8
	}
	sum := func(r, c int) int { return first + 4*r + c }
	a, stride := []reg.Register{load("a")}, loadBytes("aStride")
	for r := 1; r < rows; r++ {
		a = append(a, copyOf(a[r-1]))
		ADDQ(stride, a[r])
	}
	b := []reg.Register{load("b0"), load("b1"), load("b2"), load("b3")}
	end := loadBytes("width")
	pass := func(disp int) {
		for i := range 4 * rows {
			zero(s.vec(first + i))
		}
		across(end, 64, func(offset reg.Register) {
			for r := range rows {
				VMOVUPS(at(a[r], offset).Offset(disp), s.vec(r))
			}
			for c := range 4 {
				VMOVUPS(at(b[c], offset).Offset(disp), s.vec(first-1))
				for r := range rows {
					VFMADD231PS(s.vec(r), s.vec(first-1), s.vec(sum(r, c)))
				}
			}
		})
	}
	pass(0)
	var low Mem
	if s == avx2 {
		low = AllocLocal(32 * 4 * rows)
		for i := range 4 * rows {
			VMOVUPS(ymm(first+i), low.Offset(32*i))
		}
		pass(32)
	}
	out := load("out")
	for r := range rows {
		for c := range 4 {
			if s == avx2 {
				VADDPS(low.Offset(32*(4*r+c)), ymm(sum(r, c)), ymm(c))
			} else {
				VEXTRACTF32X8(U8(1), s.vec(sum(r, c)), ymm(c))
				VADDPS(ymm(sum(r, c)), ymm(c), ymm(c))
			}
		}
		VHADDPS(ymm(1), ymm(0), ymm(0))
		VHADDPS(ymm(3), ymm(2), ymm(2))
		VHADDPS(ymm(2), ymm(0), ymm(0))
		VEXTRACTF128(U8(1), ymm(0), xmm(1))
		VADDPS(xmm(1), xmm(0), xmm(0))
		VMOVUPS(xmm(0), Mem{Base: out, Disp: 16 * r})
	}
	finish()
}
