package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// combine emits dst[r][:] = (dst[r][:] +) Σ w[k][r]·src[k][:] for a few rows r.
// Its numbers have size bytes.
func (s isa) combine(name string, rows, size int) {
	s.function(name, fmt.Sprintf("func(dst *float%d, dstStride int, w *float%[1]d, wStride int, src *float%[1]d, srcStride, depth, width int, add bool)", 8*size))
	broadcast, multiplyAdd, plus := VBROADCASTSS, VFMADD231PS, VADDPS
	if size == 8 {
		broadcast, multiplyAdd, plus = VBROADCASTSD, VFMADD231PD, VADDPD
	}
	loadBytes := func(name string) reg.Register {
		r := load(name)
		SHLQ(U8(1+size/4), r)
		return r
	}
	wide, inputs := s.bytes/16, s.bytes/16 // registers side by side, for each row and for src
	if rows == 1 {
		// One row needs a whole lane of sums to hide the latency of a multiply-add. It uses src once, straight from memory.
		wide, inputs = 256/s.bytes, 0
	}
	sum := func(r, c int) reg.VecPhysical { return s.vec(r*wide + c) }
	weight := s.vec(rows*wide + inputs)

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
			in := make([]Op, wide)
			for c := range wide {
				in[c] = Mem{Base: src, Disp: c * s.bytes}
				if c < inputs {
					VMOVUPS(in[c], s.vec(rows*wide+c))
					in[c] = s.vec(rows*wide + c)
				}
				if c*s.bytes%64 == 0 {
					PREFETCHT1(Mem{Base: src, Disp: 256 + c*s.bytes})
				}
			}
			each(func(r, c int) {
				if c == 0 {
					broadcast(Mem{Base: w, Disp: size * r}, weight)
				}
				multiplyAdd(in[c], weight, sum(r, c))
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
		output(func(v reg.VecPhysical, m Mem) { plus(m, v, v) })
		Label(store)
		output(func(v reg.VecPhysical, m Mem) { VMOVUPS(v, m) })
	})
	finish()
}

// dots emits sum[r][c] += a[r]·b[c] for a few rows of a and groups of four rows
// of b. Each product is summed in 16 lanes, which AVX2 takes as two passes of 8.
func (s isa) dots(rows int) {
	s.function(fmt.Sprintf("dots%d", rows),
		"func(sum *float64, sumStride int, a *float32, aStride int, b *float32, bStride, groups, width int)")
	first := 4 // the registers below it are for loads
	if s == avx512 {
		first = 8
	}
	lanes := func(r, c int) int { return first + 4*r + c }
	var low Mem
	if s == avx2 {
		low = AllocLocal(32 * 4 * rows)
	}
	sum, group, aStride, bStride := load("sum"), load("b"), loadBytes("aStride"), loadBytes("bStride")
	// row addresses one of three rows from a pointer.
	row := func(p, stride reg.Register, i int) Mem {
		if i == 0 {
			return Mem{Base: p}
		}
		return Mem{Base: p, Index: stride, Scale: uint8(i)}
	}
	third := func(p, stride reg.Register) reg.Register {
		next := GP64()
		LEAQ(row(p, stride, 2), next)
		ADDQ(stride, next)
		return next
	}
	pass := func(disp int) {
		for i := range 4 * rows {
			zero(s.vec(first + i))
		}
		a, b, steps := []reg.Register{load("a")}, []reg.Register{copyOf(group)}, load("width")
		a, b = append(a, third(a[0], aStride)), append(b, third(b[0], bStride))
		SHRQ(U8(4), steps)
		repeat(steps, func() {
			for r := range rows {
				VMOVUPS(row(a[r/3], aStride, r%3).Offset(disp), s.vec(r))
			}
			for c := range 4 {
				VMOVUPS(row(b[c/3], bStride, c%3).Offset(disp), s.vec(first-1))
				for r := range rows {
					VFMADD231PS(s.vec(r), s.vec(first-1), s.vec(lanes(r, c)))
				}
			}
			for _, p := range append(a, b...) {
				ADDQ(U8(64), p)
			}
		})
	}
	repeat(load("groups"), func() {
		pass(0)
		if s == avx2 {
			for i := range 4 * rows {
				VMOVUPS(ymm(first+i), low.Offset(32*i))
			}
			pass(32)
		}
		out, stride := copyOf(sum), load("sumStride")
		for r := range rows {
			for c := range 4 {
				if s == avx2 {
					VADDPS(low.Offset(32*(4*r+c)), ymm(lanes(r, c)), ymm(c))
				} else {
					VEXTRACTF32X8(U8(1), s.vec(lanes(r, c)), ymm(c))
					VADDPS(ymm(lanes(r, c)), ymm(c), ymm(c))
				}
			}
			VHADDPS(ymm(1), ymm(0), ymm(0))
			VHADDPS(ymm(3), ymm(2), ymm(2))
			VHADDPS(ymm(2), ymm(0), ymm(0))
			VEXTRACTF128(U8(1), ymm(0), xmm(1))
			VADDPS(xmm(1), xmm(0), xmm(0))
			VCVTPS2PD(xmm(0), ymm(0))
			VADDPD(Mem{Base: out}, ymm(0), ymm(0))
			VMOVUPD(ymm(0), Mem{Base: out})
			LEAQ(row(out, stride, 8), out)
		}
		ADDQ(U8(32), sum)
		LEAQ(row(group, bStride, 4), group)
	})
	finish()
}
