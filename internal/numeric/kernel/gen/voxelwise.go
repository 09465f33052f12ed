package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// elementwise emits the routines x[i] = f(x[i], y[i]).
func (s isa) elementwise() {
	v, u, t := s.vec(0), s.vec(1), s.vec(2)
	emit := func(name string, body func(y Mem)) {
		s.function(name, "func(x, y *float32, n int)")
		if name == "overRest" {
			s.constant(13, math.Float32bits(1e-7)) // the kernel's leastRest
		}
		s.constant(14, absBits)
		s.constant(15, oneBits)
		x, y := load("x"), load("y")
		across(loadBytes("n"), s.bytes, func(offset reg.Register) {
			VMOVUPS(at(x, offset), v)
			body(at(y, offset))
			VMOVUPS(v, at(x, offset))
		})
		finish()
	}
	abs, one := s.vec(14), s.vec(15)
	emit("sub", func(y Mem) { VSUBPS(y, v, v) })
	emit("mul", func(y Mem) { VMULPS(y, v, v) })
	emit("mulSquare", func(y Mem) {
		VMOVUPS(y, u)
		VMULPS(u, u, u)
		VMULPS(u, v, v)
	})
	emit("addSquare", func(y Mem) {
		VMOVUPS(y, u)
		VFMADD231PS(u, u, v)
	})
	emit("maxAbs", func(y Mem) {
		VANDPS(y, abs, u)
		VPMAXUD(u, v, v)
	})
	emit("shrink", func(y Mem) {
		VMINPS(y, v, u)
		zero(t)
		VSUBPS(y, t, t)
		VMAXPS(t, u, u)
		VSUBPS(u, v, v)
	})
	emit("overRest", func(y Mem) {
		VSUBPS(y, one, u)
		VMAXPS(s.vec(13), u, u)
		VSQRTPS(u, u)
		VDIVPS(u, v, v)
	})
	emit("lorentz", func(y Mem) {
		VMOVAPS(one, u)
		VFMADD231PS(v, v, u)
		VDIVPS(u, one, u)
		VMULPS(u, v, v)
		VMOVUPS(u, y)
	})
	emit("squash", func(y Mem) {
		VMOVAPS(one, u)
		VFMADD231PS(v, v, u)
		VSQRTPS(u, u)
		VDIVPS(u, one, u)
		VMULPS(u, v, v)
		VMULPS(u, u, t)
		VMULPS(u, t, t)
		VMOVUPS(t, y)
	})
}

// keepLargest emits the top-k: each voxel's magnitudes fall through a sorted
// list of keep entries, whose last is then the bar that an entry must reach.
func (s isa) keepLargest() {
	s.function("keepLargest", "func(x *float32, stride, rows, width, keep int, list *float32)")
	const wide = 4
	abs := s.constant(15, absBits)
	stride, rows, keep := loadBytes("stride"), load("rows"), load("keep")
	// walk visits count rows of wide registers each.
	walk := func(p, count reg.Register, step Op, body func(c int, m Mem)) {
		repeat(count, func() {
			for c := range wide {
				body(c, Mem{Base: p, Disp: c * s.bytes})
			}
			ADDQ(step, p)
		})
	}
	entry := U32(wide * s.bytes)
	held, high := s.vec(8), s.vec(9)
	across(loadBytes("width"), wide*s.bytes, func(offset reg.Register) {
		column := func() reg.Register {
			p := load("x")
			ADDQ(offset, p)
			return p
		}
		zero(held)
		last := load("list")
		walk(last, keep, entry, func(_ int, m Mem) { VMOVUPS(held, m) })
		walk(column(), rows, stride, func(c int, m Mem) {
			VANDPS(m, abs, s.vec(c))
			if c < wide-1 {
				return
			}
			walk(load("list"), keep, entry, func(c int, m Mem) {
				VMOVUPS(m, held)
				VMAXPS(held, s.vec(c), high)
				VMINPS(held, s.vec(c), s.vec(c))
				VMOVUPS(high, m)
			})
		})
		walk(column(), rows, stride, func(c int, m Mem) {
			const greaterOrEqual = U8(13)
			bar := Mem{Base: last, Disp: (c - wide) * s.bytes}
			VMOVUPS(m, held)
			VANDPS(held, abs, high)
			if s == avx512 {
				VCMPPS(greaterOrEqual, bar, high, reg.K1)
				VMOVAPS_Z(held, reg.K1, held)
			} else {
				VCMPPS(greaterOrEqual, bar, high, high)
				VANDPS(high, held, held)
			}
			VMOVUPS(held, m)
		})
	})
	finish()
}

// panels emits a pass over panels of 16 voxels: the fused ADMM update, or
// else the ℓ1 norm alone. See Sparse in package kernel.
func (s isa) panels(update bool) {
	name := "panelNorm"
	if update {
		name = "panelUpdate"
	}
	s.function(name, "func(counts, columns *int32, values *float32, panels int, v, dual, sums *float32)")
	parts := 64 / s.bytes
	each := func(f func(h, disp int)) {
		for h := range parts {
			f(h, h*s.bytes)
		}
	}
	image := s.vec
	total := func(h int) reg.VecPhysical { return s.vec(2 + h) }
	t, u := s.vec(4), s.vec(5)
	abs, one, minusOne := s.constant(13, absBits), s.constant(14, oneBits), s.constant(15, minusOneBits)
	counts, columns, values := load("counts"), load("columns"), load("values")
	v, dual, sums := load("v"), load("dual"), load("sums")
	each(func(h, _ int) { zero(total(h)) })
	repeat(load("panels"), func() {
		count := GP64()
		MOVLQSX(Mem{Base: counts}, count)
		entries := func(columns, values reg.Register, body func(column reg.Register, value Mem)) {
			repeat(count, func() {
				column := GP64()
				MOVLQSX(Mem{Base: columns}, column)
				body(column, Mem{Base: values})
				ADDQ(U8(4), columns)
				ADDQ(U8(64), values)
			})
		}
		product := func(column reg.Register, value Mem) {
			VBROADCASTSS(Mem{Base: v, Index: column, Scale: 4}, t)
			each(func(h, disp int) { VFMADD231PS(value.Offset(disp), t, image(h)) })
		}
		each(func(h, _ int) { zero(image(h)) })
		if update {
			entries(copyOf(columns), copyOf(values), product)
			each(func(h, disp int) {
				VMOVUPS(Mem{Base: dual, Disp: disp}, u)
				VADDPS(u, image(h), image(h))
				VMINPS(one, image(h), image(h))
				VMAXPS(minusOne, image(h), image(h))
				VMOVUPS(image(h), Mem{Base: dual, Disp: disp})
				VSUBPS(u, image(h), u)
				VFMADD231PS(u, u, total(h))
			})
			entries(columns, values, func(column reg.Register, value Mem) {
				SHLQ(U8(6), column)
				each(func(h, disp int) {
					slot := at(sums, column).Offset(64 + disp)
					VMOVUPS(value.Offset(disp), t)
					VFMADD213PS(slot, image(h), t)
					VMOVUPS(t, slot)
				})
			})
			ADDQ(U8(64), dual)
		} else {
			entries(columns, values, product)
			each(func(h, _ int) {
				VANDPS(abs, image(h), t)
				VADDPS(t, total(h), total(h))
			})
		}
		ADDQ(U8(4), counts)
	})
	each(func(h, disp int) { VMOVUPS(total(h), Mem{Base: sums, Disp: disp}) })
	finish()
}

// conversions emits the routines whose result is twice as wide as their source. n counts the source's values.
func (s isa) conversions() {
	emit := func(name, signature string, sourceSize uint8, body func(from, to Mem)) {
		s.function(name, signature)
		dst, src, end := load("dst"), load("src"), load("n")
		SHLQ(U8(sourceSize/2), end)
		across(end, s.bytes/2, func(offset reg.Register) { body(at(src, offset), Mem{Base: dst, Index: offset, Scale: 2}) })
		finish()
	}
	v := s.vec(0)
	emit("fromInt16", "func(dst *float32, src *int16, n int)", 2, func(from, to Mem) {
		VPMOVSXWD(from, v)
		VCVTDQ2PS(v, v)
		VMOVUPS(v, to)
	})
	emit("addWide", "func(dst *float64, src *float32, n int)", 4, func(from, to Mem) {
		VCVTPS2PD(from, v)
		VADDPD(to, v, v)
		VMOVUPD(v, to)
	})
}

// rotate emits a plane rotation of two rows of float64. It does not fuse, so it rounds as plain Go does.
func (s isa) rotate() {
	s.function("rotate", "func(x, y *float64, n int, c, s float64)")
	cosine, sine := s.vec(14), s.vec(15)
	VBROADCASTSD(Load(Param("c"), xmm(14)), cosine)
	VBROADCASTSD(Load(Param("s"), xmm(15)), sine)
	x, y, end := load("x"), load("y"), load("n")
	SHLQ(U8(3), end)
	across(end, s.bytes, func(offset reg.Register) {
		cx, sx, cy, sy := s.vec(0), s.vec(1), s.vec(2), s.vec(3)
		VMULPD(at(x, offset), cosine, cx)
		VMULPD(at(x, offset), sine, sx)
		VMULPD(at(y, offset), cosine, cy)
		VMULPD(at(y, offset), sine, sy)
		VADDPD(sy, cx, cx)
		VSUBPD(sx, cy, cy)
		VMOVUPD(cx, at(x, offset))
		VMOVUPD(cy, at(y, offset))
	})
	finish()
}
